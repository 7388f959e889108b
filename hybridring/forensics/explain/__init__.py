"""Why a switch happened: its rule, its numbers, its measurement, and the messages behind it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.events.selection import checked_time, checked_vehicle
from hybridring.forensics.explain import radio_sentences, rule_sentences, sentences
from hybridring.forensics.explain.history import LISTED, History, unfolded
from hybridring.forensics.explain.passing_over import needed_lines
from hybridring.forensics.findings import handlers
from hybridring.forensics.rulebooks import Rules, as_inputs, rules_by_vehicle
from hybridring.forensics.wording import seconds
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FIELDS, PASSAGE, Event
from hybridring.supervisor.rulebook import OwnRow

_COMMANDED = ("named_leader", "platoon_formed", "command_replaced", "platoon_lock", "coordinator_timeout")
_MEASURED = {"gap", "lead_speed", "visible", "spacing_error"}
_HEARD = ("beacon_age", "beacons_missed", "link_stale")  # of the lead's link; with leader_, of the leader's


@dataclass(frozen=True)
class Explanation:
    text: str
    switch: Event
    line: int
    chain: list[Event]  # the events behind it, oldest first, each with its `line` and `text`
    # Its beacon links beside the lead's, each with `sender`, `roles`, `stale`, `newest` and `text`.
    listening: list[Event] = field(default_factory=list)
    # The links that a user's rule read, each with `sender`, `roles`, `linked`, `stale`, `newest` and `text`,
    # and how many beacons since the newest were `lost`, `too_old` or `in_flight`.
    links_read: list[Event] = field(default_factory=list)

    def __str__(self) -> str:
        return self.text

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def explain(run: RunFolder, vehicle: int, at: float | str) -> Explanation:
    """The vehicle's switch nearest `at`."""
    vehicle, time, nearest = checked_vehicle(run, vehicle), checked_time("at", at), None
    for found in explain_all(run, vehicle):
        t = found.switch["t"]
        if nearest is None or t < time or t - time < time - nearest.switch["t"]:
            nearest = found
        if t >= time:
            break
    if nearest is None:
        mode = run.header["initial_modes"][vehicle - 1]
        advice = f"`hybridring events {run.path} --type mode_switch` lists the switches"
        raise InputError(f"vehicle {vehicle} has no switch: it stays in {mode}; {advice}")
    return nearest


def explain_all(run: RunFolder, vehicle: int | None = None) -> Iterator[Explanation]:
    """Every switch, or every one of a vehicle, in one pass over the log."""
    vehicle = None if vehicle is None else checked_vehicle(run, vehicle)
    history, rules = History(run), rules_by_vehicle(run.scenario)
    table = handlers(history)
    by_radio = (*PASSAGE, "interferer") if run.scenario.radio else ()
    for line, event in run.undamaged(needed_lines(run, vehicle)):
        name = event["event"]
        if name == "mode_switch" and vehicle in (None, event["vehicle"]):
            yield _explained(event, line, history, rules[event["vehicle"]])
        for handle in table.get(name, ()):
            known = {key: event[key] for key in (*FIELDS[name], *by_radio) if key in event}
            handle({"t": event["t"], "event": name, "line": line} | known)
        if name == "change_applied":
            rules = rules_by_vehicle(history.stage.scenario)


def _explained(switch: Event, line: int, history: History, rules: Rules) -> Explanation:
    vehicle, guard, reason, scenario = switch["vehicle"], switch["guard"], switch["reason"], history.scenario
    lead = vehicle % scenario.fleet.count + 1
    text = [sentences.headline(switch, line)]
    if row := rules.row_behind(switch):
        text.append(f"Rule {reason}: {' '.join(row.meaning.split())}.")
        if isinstance(row, OwnRow):
            text += rule_sentences.values(row, guard)
        elif reason in sentences.NUMBERS:
            text.append(sentences.NUMBERS[reason](as_inputs(guard)))
        text += rule_sentences.waiting(row, switch) + rule_sentences.own_modes(rules, row, switch)
    else:
        text.append(
            f"The log gives the reason {reason}, but no rule with that reason holds; run `hybridring audit`."
        )
    if _is_measured(switch):
        text.append(sentences.measurement(switch, lead, scenario.sensing.range))
    read, causes = _links_read(switch, lead, history)
    text += [one["text"] for one in read]
    causes += _causes(switch, lead, history)
    causes += history.changes[-LISTED:]
    chain: list[Event] = [event | {"text": sentences.step(event)} for event in unfolded(causes)]
    if chain:
        text.append("What led to it:")
        text += [f"  {seconds(event['t'])}, line {event['line']}: {event['text']}" for event in chain]
    told = [one["sender"] for one in read]
    if heard := [one for one in _other_beacons(vehicle, switch["t"], history) if one["sender"] not in told]:
        text.append("Its law was also listening to:")
        text += [f"  {one['text']}" for one in heard]
    by_message = any(not event["event"].startswith(("disturbance", "change")) for event in chain)
    by_message |= bool(heard or switch["message"]) or any(one["linked"] for one in read)
    if by_message and scenario.radio:
        text += radio_sentences.channel_load(history.run, switch["t"])
    if by_message and scenario.output.log == "switches":
        text.append(
            "This log is at level switches and holds no messages, so latencies and lost attempts are "
            "not shown; `hybridring replay RUN --set output.log=messages` recovers them."
        )
    return Explanation("\n".join(text), switch, line, chain, heard, read)


def _is_measured(switch: Event) -> bool:
    return not (_MEASURED if "when" in switch else {"visible"}).isdisjoint(switch["guard"])


def _links_read(switch: Event, lead: int, history: History) -> tuple[list[Event], list[Event]]:
    """The state of each link that a user's rule read, and the events that brought it there."""
    vehicle, guard = switch["vehicle"], switch["guard"] if "when" in switch else {}
    roles: dict[int, list[str]] = {}
    timed = set()  # the senders whose beacons it counted or timed
    for role, prefix, sender in (("lead", "", lead), ("leader", "leader_", history.leader_heard(vehicle))):
        if sender and (read := [name for name in _HEARD if prefix + name in guard]):
            roles.setdefault(sender, []).append(role)
            timed |= {sender} if read != ["link_stale"] else set()
    found, causes, logged = [], [], history.scenario.output.log != "switches"
    for sender, played in roles.items():
        link = "beacon", sender, vehicle
        heard_as = history.beacon_links(vehicle).get(link, [])
        linked = "ahead[0]" in heard_as or ("leader" in played and "leader" in heard_as)
        delivery, missing, stale = history.delivery(link), history.missing(link), history.stale.get(link)
        state = {"sender": sender, "roles": played, "linked": linked, "stale": bool(stale) or not linked}
        state["newest"] = unfolded(delivery)[0] if delivery and linked else None
        state |= {fate: count if logged and linked else None for fate, (count, _) in missing.items()}
        found.append(state | {"text": rule_sentences.silence(state, switch["t"])})
        if linked and (stale or sender in timed):
            causes += delivery + [event for _, events in missing.values() for event in events]
            causes += [stale] if stale else []
        recovery = history.recovered.get(link)
        if linked and recovery and recovery["line"] > history.switched.get(vehicle, 0):
            causes.append(recovery)
    return found, causes


def _other_beacons(vehicle: int, t: float, history: History) -> list[Event]:
    """No guard reads them, but they have shaped the motion that the guard did read."""
    found = []
    for link, roles in history.beacon_links(vehicle).items():
        if "ahead[0]" not in roles:
            stale, newest = history.stale.get(link), next(iter(unfolded(history.delivery(link))), None)
            text = sentences.neighbour(
                link[1], roles, t, stale, newest, history.scenario.output.log != "switches"
            )
            found.append(
                {"sender": link[1], "roles": roles, "stale": bool(stale), "newest": newest, "text": text}
            )
    return found


def _causes(switch: Event, lead: int, history: History) -> list[Event]:
    vehicle, reason, message = switch["vehicle"], switch["reason"], switch["message"]
    causes, beacons = [], ("beacon", lead, vehicle)
    applied = history.applied.get(vehicle)
    if applied and (reason in _COMMANDED or message == applied["message"]):
        causes.append(applied)
    if reason == "coordinator_timeout" and (silence := history.stale.get(("command", 0, vehicle))):
        causes.append(silence)
    if (message or "").startswith("beacon"):  # a recovery may set off a rule that does not read its link
        recoveries = (history.recovered.get(link) for link in history.beacon_links(vehicle))
        causes += [one for one in recoveries if one and (one["message"], one["t"]) == (message, switch["t"])]
    if not _is_measured(switch) and {"speed", "acceleration"}.isdisjoint(switch["guard"]):
        return causes
    # The emergency rules take the lead's braking from its beacons, whatever measured the gap.
    unseen = switch["measurement"]["source"] in ("beacon", "none")
    if _is_measured(switch) and (unseen or ("lead_braking" in switch["guard"] and "when" not in switch)):
        causes += [history.stale[beacons]] if beacons in history.stale else history.delivery(beacons)
    for disturbed in {vehicle, lead} if reason not in _COMMANDED else ():
        event = history.disturbance.get(disturbed)
        if event and (event["event"] == "disturbance_started" or event["t"] == switch["t"]):
            causes.append(event)
    return causes
