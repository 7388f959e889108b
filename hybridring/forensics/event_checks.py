"""Checks what the reader leaves open: nested values and vehicle numbers. Past here, events can be trusted."""

from collections.abc import Collection, Iterator
from types import NoneType
from typing import Any, NamedTuple

from hybridring import limits
from hybridring.forensics.passage import ADDED, is_pending, was_on_air
from hybridring.runs.chunks import needing
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FIELDS, PASSAGE, PAYLOADS, RADIO_DELAYS, Event
from hybridring.runs.lines import Line
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.signals import FLAGS, SIGNALS
from hybridring.scenario.topology import Topology
from hybridring.supervisor.inputs import VARYING_INPUTS, Inputs
from hybridring.supervisor.rulebook import logged_signals
from hybridring.supervisor.rules import DERIVED

_NUMBER = (float, int)
_INPUTS = {
    name: (bool,) if Inputs.__annotations__.get(name) is bool else _NUMBER
    for name in (*Inputs._fields, *(work.__name__ for work in DERIVED.values()))
}
_SENSED = {name: _INPUTS[name] for name in VARYING_INPUTS}
# A law's command may be no number, which is logged as null before the run is found to have diverged.
_SIGNALS: dict[str, Any] = dict.fromkeys(SIGNALS, _NUMBER) | {"command": (*_NUMBER, NoneType)}
_OWN_GUARD = _SIGNALS | dict.fromkeys(FLAGS, (bool,)) | {"mode": (str,)}
_PAYLOADS: dict[str, dict[str, tuple[type, ...]]] = {
    "beacon": dict.fromkeys(PAYLOADS["beacon"], _NUMBER),
    "status": {"mode": (str,)},
    "command": {"version": (int,), "leader": (int,), "formed": (bool,)},
}
_PASSAGE = dict.fromkeys(PASSAGE, _NUMBER) | dict.fromkeys(("distance", "power"), (*_NUMBER, NoneType))


class Parties(NamedTuple):
    vehicles: int
    beacon_links: frozenset[tuple[int, int]]  # sender and receiver
    signals: dict[str, Any]  # the types of those that each tick has
    has_radio: bool = False
    imported: bool = False


def parties_of(scenario: Scenario) -> Parties:
    specs = vehicle_specs(scenario)
    signals = {name: _SIGNALS[name] for name in logged_signals(scenario)}
    return Parties(
        len(specs), frozenset(Topology(scenario, specs).links()), signals, scenario.radio is not None
    )


def parties_in(run: RunFolder) -> Parties:
    if run.imported:
        return Parties(run.count, frozenset(run.imported.links), {}, imported=True)
    return parties_of(run.scenario)


def sound_events(run: RunFolder, types: Collection[str] = ()) -> Iterator[tuple[int, Event]]:
    """Each event, or each of `types`, with its line number. A flawed one is an error."""
    for line, event in run.undamaged(checked_lines(run, types)):
        if not types or event["event"] in types:
            yield line, event


def checked_lines(run: RunFolder, types: Collection[str] = ()) -> Iterator[Line]:
    """All lines, or those of `types` and perhaps a few more. A flawed one has a problem and no event."""
    parties = parties_in(run)
    return (checked(line, parties) for line in run.lines(needing(types)))


def checked(line: Line, parties: Parties) -> Line:
    problem = line.event and flaw(line.event, parties)
    return line._replace(event=None, problem=problem) if problem else line


def flaw(event: Event, parties: Parties) -> str:
    """What is wrong with an event, or nothing."""
    name, count = event["event"], parties.vehicles
    fields = FIELDS.get(name, ())
    if "sender" in fields:
        return _link_flaw(event, parties)
    for field in ("vehicle", "lead", "leaders", "members"):
        if field in fields:
            named = event[field] if type(event[field]) is list else [event[field]]
            if not all(type(vehicle) is int and 1 <= vehicle <= count for vehicle in named):
                return f"its `{field}` names no vehicle of this run"
    if name in ("sensed", "consulted"):
        return _inputs_flaw(event, _SENSED, "") or _signals_flaw(event, parties)
    if name == "mode_switch":
        return _switch_flaw(event)
    if name == "diverged" and "circle" in event:
        circle = event["circle"]
        sound = type(circle) is list and circle and all(type(reason) is str for reason in circle)
        return "" if sound else "its `circle` is no list of reasons"
    if name == "vehicle_summary" and not all(map(_is_extreme, event["extremes"].values())):
        return "one of its `extremes` lacks a value or a time"
    if name == "vehicle_summary" and not parties.imported:
        return _wrong(event, {"gap": _NUMBER, "speed": _NUMBER}, "")
    return ""


def _signals_flaw(event: Event, parties: Parties) -> str:
    if not parties.signals:
        return ""
    return _wrong(event, {"signals": (dict,)}, "") or _wrong(event["signals"], parties.signals, "signals.")


def _switch_flaw(event: Event) -> str:
    optional = {name: (kind,) for name, kind in (("when", str), ("timing", dict)) if name in event}
    if problem := _wrong(event, optional, ""):
        return problem
    guard, timing = event["guard"], event.get("timing", {})
    if "when" in event:  # its other names are the user's constants
        problem = _wrong(guard, {name: _OWN_GUARD.get(name, _NUMBER) for name in guard}, "guard.")
    else:
        problem = _inputs_flaw(guard, {name: _INPUTS[name] for name in guard if name in _INPUTS}, "guard.")
    return (
        problem
        or _wrong(timing, dict.fromkeys(timing, _NUMBER), "timing.")
        or _wrong(event["measurement"], {"source": (str,), "age": _NUMBER}, "measurement.")
    )


def _link_flaw(event: Event, parties: Parties) -> str:
    kind, sender, receiver = event["kind"], event["sender"], event["receiver"]
    if kind == "beacon":
        linked = (sender, receiver) in parties.beacon_links
    else:
        vehicle, coordinator = (sender, receiver) if kind == "status" else (receiver, sender)
        linked = kind in _PAYLOADS and coordinator == 0 and 1 <= vehicle <= parties.vehicles
    if not linked:
        return "its kind, sender and receiver name no link of this run"
    if problem := _radio_flaw(event, parties):
        return problem
    for field in ("latency", "duplicate_latency", *ADDED, *RADIO_DELAYS):
        latency = event.get(field)
        if latency is not None and not (type(latency) in _NUMBER and 0 <= latency <= limits.MAGNITUDE):
            return f"its `{field}` is no latency"
    if event["event"] != "message_sent" or (parties.imported and not event["payload"]):
        return ""
    return _wrong(event["payload"], _PAYLOADS[kind], "payload.")


def _radio_flaw(event: Event, parties: Parties) -> str:
    by_radio = parties.has_radio and event["kind"] == "beacon"
    if event["event"] == "message_sent" and is_pending(event):
        return _wrong(event, {ADDED[0] if by_radio else "latency": _NUMBER}, "")
    if "interferer" in event and type(event["interferer"]) is not int:
        return "its `interferer` is no station"
    if not was_on_air(event):
        return ""
    return _wrong(event, _PASSAGE, "") if by_radio else "it has an `airtime`, but did not go by radio"


def _inputs_flaw(values: Event, types: dict[str, Any], prefix: str) -> str:
    if problem := _wrong(values, types, prefix):
        return problem
    for name in ("braking_capability", "lead_braking"):  # the guards divide by these
        if name in types and values[name] <= 0:
            return f"its `{prefix}{name}` is not positive"
    return ""


def _wrong(values: Event, types: dict[str, Any], prefix: str) -> str:
    for name, allowed in types.items():
        if name not in values or type(values[name]) not in allowed:
            return f"its `{prefix}{name}` is missing or of the wrong type"
    return ""


def _is_extreme(extreme: Any) -> bool:
    return type(extreme) is dict and not _wrong(extreme, {"value": _NUMBER, "t": _NUMBER}, "")
