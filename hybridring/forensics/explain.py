"""Why a switch happened: its rule, its numbers, its measurement, and the messages behind it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics import sentences
from hybridring.forensics.audit.switches import as_inputs, holds, rows_for
from hybridring.forensics.findings import handlers
from hybridring.forensics.history import History, unfolded
from hybridring.forensics.selection import checked_time, checked_vehicle
from hybridring.forensics.soundness import sound_events
from hybridring.forensics.wording import seconds
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FIELDS, Event

_COMMANDED = ("named_leader", "platoon_formed", "command_replaced", "platoon_lock", "coordinator_timeout")


@dataclass(frozen=True)
class Explanation:
    text: str
    switch: Event
    line: int
    chain: list[Event]  # the events behind it, oldest first, each with its `line` and `text`
    # Its beacon links beside the lead's, each with `sender`, `roles`, `stale`, `newest` and `text`.
    listening: list[Event] = field(default_factory=list)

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
        mend = f"`hybridring events {run.path} --type mode_switch` lists the switches"
        raise InputError(
            f"vehicle {vehicle} has no switch: it stays in {run.header['initial_modes'][vehicle - 1]}; {mend}"
        )
    return nearest


def explain_all(run: RunFolder, vehicle: int | None = None) -> Iterator[Explanation]:
    """Every switch, or every one of a vehicle, in one pass over the log."""
    vehicle = None if vehicle is None else checked_vehicle(run, vehicle)
    history = History(run)
    table = handlers(history)
    for line, event in sound_events(run):
        name = event["event"]
        if name == "mode_switch" and vehicle in (None, event["vehicle"]):
            yield _explained(event, line, history)
        for handle in table.get(name, ()):
            handle({"t": event["t"], "event": name, "line": line} | {key: event[key] for key in FIELDS[name]})


def _explained(switch: Event, line: int, history: History) -> Explanation:
    vehicle, guard, reason, scenario = switch["vehicle"], switch["guard"], switch["reason"], history.scenario
    lead = vehicle % scenario.fleet.count + 1
    text = [sentences.headline(switch, line)]
    if rule := next((row for row in rows_for(switch) if holds(row, guard)), None):
        text.append(f"Rule {reason}: {rule.meaning}.")
        if reason in sentences.NUMBERS:
            text.append(sentences.NUMBERS[reason](as_inputs(guard)))
    else:
        text.append(f"The log gives the reason {reason}, which no rule bears out; run `hybridring audit`.")
    if "visible" in guard:
        text.append(sentences.measurement(switch, lead, scenario.sensing.range))
    chain: list[Event] = [
        event | {"text": sentences.step(event)} for event in unfolded(_causes(switch, lead, history))
    ]
    if chain:
        text.append("What led to it:")
        text += [f"  {seconds(event['t'])}, line {event['line']}: {event['text']}" for event in chain]
    if heard := _other_beacons(vehicle, switch["t"], history):
        text.append("Its law was also listening to:")
        text += [f"  {one['text']}" for one in heard]
    by_message = (
        heard or switch["message"] or any(not event["event"].startswith("disturbance") for event in chain)
    )
    if by_message and scenario.output.log == "switches":
        text.append(
            "This log is at level switches and holds no messages, so latencies and lost attempts are "
            "not shown; `hybridring replay RUN --set output.log=messages` recovers them."
        )
    return Explanation("\n".join(text), switch, line, chain, heard)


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
    if "visible" not in switch["guard"]:
        return causes
    # The emergency rules take the lead's braking from its beacons, whatever measured the gap.
    if switch["measurement"]["source"] in ("beacon", "none") or "lead_braking" in switch["guard"]:
        causes += [history.stale[beacons]] if beacons in history.stale else history.delivery(beacons)
    for disturbed in {vehicle, lead} if reason not in _COMMANDED else ():
        event = history.disturbance.get(disturbed)
        if event and (event["event"] == "disturbance_started" or event["t"] == switch["t"]):
            causes.append(event)
    return causes
