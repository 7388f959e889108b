"""The sentences of an explanation: why a guard held, and what each event of a chain did."""

from collections.abc import Callable
from typing import Any

from hybridring.forensics.explain import radio_sentences
from hybridring.forensics.passage import is_pending, was_on_air
from hybridring.forensics.wording import counted, party, seconds, settings_of, span
from hybridring.runs.format import Event
from hybridring.scenario.modes import CRUISE, EMERGENCY, FOLLOWING, MODES, WAITING_CRUISE, WAITING_FOLLOWING
from hybridring.supervisor import guards

_NOUNS = {"beacon": "beacon", "status": "status", "command": "broadcast"}
_LOSSES = {
    "loss": "lost",
    "trace": "lost in the trace",
    "outage": "in an outage",
    "edit": "dropped by an edit",
}


def _distance(s: Any) -> str:
    closing = max(s.speed - s.lead_speed, 0.0)
    terms = f"{s.headway:.4g} s × {s.speed:.2f} m/s + {s.standstill_gap:g} m"
    terms += f" + {s.r:g} s × {closing:.2f} m/s of closing speed" if closing >= 0.005 else ""
    return f"the switching distance of {guards.switching_distance(s):.2f} m ({terms})"


def _pace(s: Any) -> str:
    bound = (
        f"{s.speed_limit:g} + {s.release_margin:g} m/s (this vehicle's speed limit and the release margin)"
    )
    return f"The lead drove at {s.lead_speed:.2f} m/s, {'above' if guards.fast(s) else 'not above'} {bound}"


def _lead_near(s: Any) -> str:
    closing = f", but this vehicle was closing on it at {s.speed:.2f} m/s" if guards.fast(s) else ""
    return f"The gap of {s.gap:.2f} m was within {_distance(s)}. {_pace(s)}{closing}."


def _lead_fast(s: Any) -> str:
    if s.speed <= s.lead_speed:
        return f"{_pace(s)}. At {s.speed:.2f} m/s this vehicle was not closing on it, and it was not locked."
    return f"{_pace(s)}. The gap of {s.gap:.2f} m was beyond {_distance(s)}, and it was not locked."


def _stop(s: Any) -> str:
    return (
        f"With a gap of {s.gap:.2f} m at {s.speed:.2f} m/s behind a lead at {s.lead_speed:.2f} m/s, a "
        f"worst-case stop (the lead braking at {max(s.lead_braking, s.braking_capability):g} m/s², this "
        f"vehicle at {s.braking_capability:g} m/s² after {span(s.reaction_time)}) would leave "
        f"{guards.stopping_reserve(s):.2f} m"
    )


def _safe(s: Any) -> str:
    if s.prescribed:
        return "A disturbance was prescribing its speed, which overrides the emergency brake."
    if not s.visible:
        return "The lead was no longer in sight."
    return f"{_stop(s)}, at least twice the margin of {s.emergency_margin:g} m, and it was no longer closing."


# By reason, for a guard that holds on `s`.
NUMBERS: dict[str, Callable[[Any], str]] = {
    "lead_near": _lead_near,
    "lead_fast": _lead_fast,
    "unsafe_distance": lambda s: f"{_stop(s)}, less than the margin of {s.emergency_margin:g} m.",
    "safe_distance": _safe,
    "left_behind": lambda s: (
        f"The gap of {s.gap:.2f} m was more than {guards.LEFT_BEHIND:g} m beyond {_distance(s)}."
    ),
}


def headline(switch: Event, line: int) -> str:
    before, after = switch["from"], switch["to"]
    waited, waits = (mode in (WAITING_CRUISE, WAITING_FOLLOWING) for mode in (before, after))
    if EMERGENCY in (before, after):
        deed = "began emergency braking" if after == EMERGENCY else "ended emergency braking"
    elif waited != waits:
        deed = "entered platoon formation" if waits else "left platoon formation"
    elif after not in MODES:
        deed = f"entered the mode {after}"
    elif before not in MODES and after == FOLLOWING:
        deed = f"left the mode {before} for plain following"
    else:
        deed = "stopped following" if after in (CRUISE, WAITING_CRUISE) else "began following"
    return f"Vehicle {switch['vehicle']} {deed} at {seconds(switch['t'])} ({before} -> {after}, line {line})."


def measurement(switch: Event, lead: int, sensor_range: float) -> str:
    source, age = switch["measurement"]["source"], switch["measurement"]["age"]
    old = f"{span(age)} old" if age > 1e-9 else "taken at that instant"
    if source == "none":
        return f"Its sensor, whose range is {sensor_range:g} m, gave no reading of vehicle {lead}."
    if source == "beacon":
        return f"Its lead, vehicle {lead}, was beyond sensor range, so it used a beacon instead, {old}."
    if source == "held":
        return (
            f"The sensor missed its lead, vehicle {lead}, at this tick, so it used its last reading, {old}."
        )
    return f"The measurement of its lead, vehicle {lead}, was a sensor reading, {old}."


def step(event: Event) -> str:
    """One event of a chain."""
    name = event["event"]
    if name == "message_delivered":
        return _delivery(event)
    if name == "command_issued":
        leaders = f"{'leader' if len(event['leaders']) == 1 else 'leaders'} {_listed(event['leaders'])}"
        return f"The coordinator issued command {event['version']}: {event['configuration']}, with {leaders}."
    if name == "change_applied":
        values = ", ".join(settings_of(event))
        return f"The scenario's changes[{event['change']}] set {values}."
    if name == "link_stale":
        lost = (
            f", with {counted(event['lost'], _NOUNS[event['kind']])} lost since the last to arrive"
            if event["lost"]
            else ""
        )
        old = f" It had ignored {counted(event['too_old'], 'beacon')} as too old." if event["too_old"] else ""
        link = f"{event['kind']} link from {party(event['sender'])}"
        causes = radio_sentences.by_cause(event.get("lost_to", ()), event["lost"])
        return f"The {link} went stale after {span(event['silence'])} of silence{lost}.{causes}{old}"
    if name == "link_recovered":
        link = f"{event['kind']} link from {party(event['sender'])}"
        return (
            f"The {link} recovered with {event['message']}, having been stale for {span(event['stale_for'])}."
        )
    if name.startswith("message_"):
        return _missing_beacon(event)
    who = f"Vehicle {event['vehicle']}"
    if name == "mode_switch":
        deed = "emergency braking, which counts as following" if event["to"] == EMERGENCY else "following"
        deed += f" in the mode {event['to']}" * (event["to"] not in MODES)
        return f"{who} began {deed} ({event['reason']})."
    if name == "platoon_formed":
        members = event["members"]
        heard = f"vehicles {_listed(members)} were" if len(members) > 1 else f"vehicle {_listed(members)} was"
        why = f"it had heard that {heard} following" if members else "it is a platoon of one"
        return f"The coordinator declared the platoon of vehicle {event['vehicle']} formed: {why}."
    if name == "command_applied":
        state = "has formed" if event["formed"] else "has not formed yet"
        return f"{who} applied command {event['version']} from {event['message']}: its platoon {state}."
    if name == "disturbance_started":
        return f"A {event['kind']} disturbance took over the speed of vehicle {event['vehicle']}."
    return f"The {event['kind']} disturbance of vehicle {event['vehicle']} ended."


def neighbour(
    sender: int, roles: list[str], t: float, stale: Event | None, newest: Event | None, logged: bool
) -> str:
    state = "no beacon had arrived" if logged else "the link was not stale"
    if newest:
        state = f"the newest beacon, {newest['id']}, was {span(t - newest['sent'])} old"
    if stale:
        lost = f", with {counted(stale['lost'], 'beacon')} lost by then" if stale["lost"] else ""
        state = f"stale since {seconds(stale['t'])}{lost}" + f"; {state}" * logged
    return f"vehicle {sender} ({', '.join(roles)}): {state}."


def _delivery(event: Event) -> str:
    noun = _NOUNS[event["kind"]]
    took = f"after {span(event['latency'])}" if event["latency"] else "at once"
    what = f"The {noun} from {party(event['sender'])} ({event['id']}, sent at {seconds(event['sent'])})"
    text = f"{what} reached {party(event['receiver'])} {took}."
    text += f" {radio_sentences.waits(event)}" if was_on_air(event) else ""
    if lost := event["lost"]:
        drops = [
            f"{drop['id']} at {seconds(drop['t'])}" + ("" if drop["cause"] == "loss" else f", {_loss(drop)}")
            for drop in event["lost_messages"]
        ]
        named = f" ({'the last: ' * (lost > len(drops))}{'; '.join(drops)})" if drops else ""
        text += f" {counted(lost, f'earlier {noun}')} {'was' if lost == 1 else 'were'} lost{named}."
    if overtaken := event["overtaken"]:
        text += (
            f" It overtook {counted(overtaken, f'slower {noun}')} ({', '.join(event['overtaken_messages'])})."
        )
    return text


def _loss(drop: Event) -> str:
    if drop["cause"] in radio_sentences.LOSSES:
        return radio_sentences.loss(drop)
    return _LOSSES.get(drop["cause"], f"dropped ({drop['cause']})")


def _missing_beacon(event: Event) -> str:
    what = f"The beacon {event['id']}"
    if event["event"] == "message_dropped":
        sent = f", sent at {seconds(event['sent'])}," if "sent" in event else ""
        return f"{what}{sent} was {'lost ' * (event['cause'] == 'outage')}{_loss(event)}."
    if event["event"] == "message_sent" and is_pending(event):
        return f"{what} had gone to the radio, and had not arrived yet."
    took = span(event["latency"])
    if event["event"] == "message_ignored":
        return f"{what}, sent at {seconds(event['sent'])}, took {took} and was ignored as too old."
    due = seconds(event["t"] + event["latency"])
    return f"{what} was sent with a latency of {took}, and so was in flight until {due}."


def _listed(vehicles: list[int]) -> str:
    more = f" and {len(vehicles) - 8} more" if len(vehicles) > 8 else ""
    return ", ".join(map(str, vehicles[:8])) + more
