"""The Trace Event format, as Perfetto and Chrome read it: a track a vehicle, and one for the coordinator."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import chain
from typing import Any, TextIO

import orjson

from hybridring import limits
from hybridring.forensics.event_checks import sound_events
from hybridring.forensics.passage import is_pending, was_on_air
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FIELDS, PASSAGE, Event
from hybridring.runs.progress import Progress, passes_over

Record = dict[str, Any]
# A vehicle's thread has its number. Viewers give special roles to thread 0 and to the process's own number.
_COORDINATOR_TRACK, _PROCESS = limits.VEHICLES + 1, limits.VEHICLES + 2
_NOT_MARKED = (
    "run_started",
    "mode_switch",
    "sensed",
    "consulted",
    "message_sent",
    "vehicle_summary",
    "run_finished",
)


def write_trace(run: RunFolder, file: TextIO, progress: Progress | None) -> None:
    # Modes go first, so that they enclose the messages that share their first microsecond.
    parts = [_modes, _events, *([_frames] if not run.imported and run.scenario.radio else [])]
    passes = (part(one) for part, one in zip(parts, passes_over(run, len(parts), progress), strict=True))
    separator = '{"displayTimeUnit":"ms","traceEvents":[\n'
    for record in chain(_tracks(run), chain.from_iterable(passes)):
        file.write(separator + orjson.dumps(record).decode())
        separator = ",\n"
    file.write("\n]}\n")


def _record(phase: str, name: str, party: int, t: float, **more: Any) -> Record:
    # Whole microseconds add up exactly, so neighbouring slices never overlap.
    track = party or _COORDINATOR_TRACK
    return {"ph": phase, "name": name, "pid": _PROCESS, "tid": track, "ts": round(t * 1e6), **more}


def _tracks(run: RunFolder) -> Iterator[Record]:
    yield _record("M", "process_name", 1, 0, args={"name": run.name})
    label = run.imported.label if run.imported else str
    for party in range(0 if not run.imported and run.scenario.coordinator.commands else 1, run.count + 1):
        yield _record(
            "M", "thread_name", party, 0, args={"name": f"vehicle {label(party)}" if party else "coordinator"}
        )
        yield _record("M", "thread_sort_index", party, 0, args={"sort_index": party})


def _modes(run: RunFolder) -> Iterator[Record]:
    present = run.imported.present if run.imported else [(0, math.inf)] * run.count
    began: dict[int, Event] = {
        vehicle: {"t": present[vehicle - 1][0], "vehicle": vehicle, "to": mode}
        for vehicle, mode in enumerate(run.header["initial_modes"], 1)
    }

    def ended(switch: Event, t: float) -> Record:
        record = _record("X", switch["to"], switch["vehicle"], switch["t"], cat="mode", args=_details(switch))
        return record | {"dur": max(round(t * 1e6) - record["ts"], 0)}

    for _, switch in sound_events(run, ("mode_switch",)):
        yield ended(began[switch["vehicle"]], switch["t"])
        began[switch["vehicle"]] = switch
    yield from (ended(one, min(run.last_time, present[k - 1][1])) for k, one in began.items() if one["to"])


def _frames(run: RunFolder) -> Iterator[Record]:
    """Each broadcast's stages in the radio, as asynchronous slices, since they can overlap the next's."""
    sent_at: dict[str, float] = {}  # of the messages that have no fate yet
    shown: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=limits.RADIO_QUEUE))
    for line, event in sound_events(run, ("message_sent", "message_delivered", "message_dropped")):
        if event["event"] == "message_sent":
            if is_pending(event):
                sent_at[event["id"]] = event["t"]
            continue
        t, sender = sent_at.pop(event["id"], None), event["sender"]
        if t is None or not was_on_air(event) or t in shown[sender]:
            continue
        shown[sender].append(t)
        for stage, words in (("queue", "in the queue"), ("access", "in access"), ("airtime", "on the air")):
            for phase, at in (("b", t), ("e", t + event[stage])) if event[stage] else ():
                yield _record(phase, f"beacon of vehicle {sender} {words}", sender, at, cat="radio", id=line)
            t += event[stage]


def _events(run: RunFolder) -> Iterator[Record]:
    """An arrow for each delivery, and a mark for each of the rarer events."""
    for line, event in sound_events(run):
        name, t, fields = event["event"], event["t"], FIELDS.get(event["event"], ())
        if name == "message_delivered":
            yield from _arrow(event, line)
        elif fields and name not in _NOT_MARKED:
            end = "sender" if name == "message_dropped" else "receiver" if "receiver" in fields else "vehicle"
            party = event[end] if end in fields else 0
            yield _record("i", name, party, t, cat="event", s="t", args=_details(event))


def _arrow(delivery: Event, line: int) -> Iterator[Record]:
    """Each end gets a slice of no length to bind to, or the arrow would be drawn from the start of a mode."""
    kind, t = delivery["kind"], delivery["t"]
    details = {name: delivery[name] for name in ("id", "latency", *PASSAGE) if name in delivery}
    ends = (
        ("sent", "s", delivery["sender"], max(round(t - delivery["latency"], 9), 0)),
        ("delivered", "f", delivery["receiver"], t),
    )
    for verb, phase, party, at in ends:
        yield _record("X", f"{kind} {verb}", party, at, cat="message", dur=0, args=details)
        yield _record(phase, kind, party, at, cat="message", id=line, bp="e")


def _details(event: Event) -> Record:
    return {name: value for name, value in event.items() if name not in ("t", "event", "vehicle", "to")}
