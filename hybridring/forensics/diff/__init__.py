"""How two runs differ: in their scenarios, their events, their switches and their motion."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from hybridring.forensics.event_checks import sound_events
from hybridring.forensics.events.selection import flattened
from hybridring.forensics.trajectory import STATE, Block, blocks
from hybridring.forensics.wording import counted
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.schema import LOG_LEVELS
from hybridring.supervisor.rulebook import logged_signals

KEPT_SWITCHES = 1000
_LEVEL_OF = {f"message_{what}": 1 for what in ("sent", "delivered", "dropped", "ignored")}
_LEVEL_OF |= {"sensed": 2, "consulted": 2}
_OBSERVING: tuple[str, ...] = (
    "name",
    "output.log",
    "output.sample_period",
    "properties",
)  # keys that cannot change a run
_OBSERVING += tuple(f"source.{key}" for key in ("name", "kind", "digest"))
_SAME_SPEED = 1e-9  # m/s; the two integrators differ by about this
_SWITCH = ("vehicle", "from", "to", "reason")


@dataclass(frozen=True)
class Difference:
    same: bool  # the same behaviour, from scenarios that differ at most in name and output
    same_behaviour: bool
    scenario: dict[str, dict[str, Any]]  # by dotted key: a, b
    first_divergence: dict[str, Any] | None  # t, a, b, line_a, line_b, fields
    parting: dict[str, Any] | None  # t and vehicle of the first sample whose speeds differ
    switches: list[dict[str, Any]]  # the first that differ: vehicle, from, to, reason, a, b, shift
    switches_differing: int
    switches_unchanged: int
    state: dict[str, dict[str, Any]]  # by quantity, its largest difference: difference, t, vehicle, a, b
    notes: list[str]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def diff(a: RunFolder, b: RunFolder) -> Difference:
    notes, mixed = list(_import_notes(a, b)), bool(a.imported) != bool(b.imported)
    levels = [0 if run.imported else LOG_LEVELS.index(run.scenario.output.log) for run in (a, b)]
    if levels[0] != levels[1] and not mixed:
        notes.append(f"The log levels differ, so events are compared at level {LOG_LEVELS[min(levels)]}.")
    with_signals = bool(a.imported or b.imported) or logged_signals(a.scenario) == logged_signals(b.scenario)
    if min(levels) == _LEVEL_OF["consulted"] and not with_signals:
        notes.append("The rules read different values, so `consulted` lines and `signals` are not compared.")
    first, switches = None, defaultdict[tuple[Any, ...], tuple[list[float], list[float]]](lambda: ([], []))
    logs = [_moves(run) if mixed else _events(run, min(levels), with_signals) for run in (a, b)]
    if mixed and not (a.modes and b.modes):
        logs = []
    for pair in zip_longest(*logs, fillvalue=(None, None)):
        if first is None and pair[0][1] != pair[1][1]:
            first = _divergence(*pair[0], *pair[1])
        for side, (_, event) in enumerate(pair):
            if event and event["event"] == "mode_switch":
                switches[tuple(event[name] for name in _SWITCH)][side].append(event["t"])
    shifted, unchanged = _shifted(switches)
    scenario = _differing(_settings(a, mixed), _settings(b, mixed))
    state, lopsided = _largest_differences(a, b, notes)
    alike = first is None and not lopsided and not any(largest["difference"] for largest in state.values())
    if a.imported or b.imported:  # the logs of these do not vouch for their extent
        alike &= (a.count, a.duration) == (b.count, b.duration)
        alike &= mixed or a.header["initial_modes"] == b.header["initial_modes"]
    same = alike and all(key.partition("[")[0] in _OBSERVING for key in scenario)
    return Difference(
        same,
        alike,
        scenario,
        first,
        parting(a, b),
        shifted[:KEPT_SWITCHES],
        len(shifted),
        unchanged,
        state,
        notes,
    )


def parting(a: RunFolder, b: RunFolder) -> dict[str, Any] | None:
    """Without beacons a log says little of the motion, which can part long before any event does."""
    if a.has_trajectory and b.has_trajectory:
        for times, _, one, other in _shared_samples(a, b, ["speed"]):
            for row, index in np.argwhere(np.abs(one - other) > _SAME_SPEED)[:1]:
                return {"t": float(times[row]), "vehicle": int(index) + 1}
    return None


def _import_notes(a: RunFolder, b: RunFolder) -> Iterator[str]:
    if a.imported and b.imported:
        if a.imported.names != b.imported.names:
            yield "The vehicles have other names, and are compared by their numbers."
    elif a.imported or b.imported:
        compared = "the motion, and switches without reasons" if a.modes and b.modes else "only the motion"
        yield f"{'A' if a.imported else 'B'} is imported and the other is not, so this compares {compared}."


def _moves(run: RunFolder) -> Iterator[tuple[Any, Any]]:
    """Its switches, as far as a record knows them."""
    for line, event in sound_events(run, {"mode_switch"}):
        yield line, {name: event[name] for name in ("t", "event", *_SWITCH)} | {"reason": "any"}


def _settings(run: RunFolder, mixed: bool) -> dict[str, Any]:
    """A key that is newer than the log has its default."""
    if run.imported or mixed:
        shared = {"name": run.name, "imported": bool(run.imported), "vehicles": run.count}
        shared |= {"duration": run.duration, "ring": run.perimeter}
        own = () if mixed else ("source", "names", "origin")
        return flattened(shared | {key: run.header["imported"][key] for key in own})
    logged = flattened(run.header["scenario"] | {"data_files": run.header["data_files"]})
    return flattened(run.scenario.model_dump()) | logged


def _differing(a: dict[str, Any], b: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {key: {"a": a.get(key), "b": b.get(key)} for key in a | b if a.get(key) != b.get(key)}


def _events(run: RunFolder, level: int, with_signals: bool) -> Iterator[tuple[Any, Any]]:
    for line, event in sound_events(run):
        if not with_signals and event.pop("signals", None) is not None and event["event"] == "consulted":
            continue
        if event["event"] == "run_finished":
            yield line, {name: event[name] for name in ("t", "event", "status")}
        elif line > 1 and _LEVEL_OF.get(event["event"], 0) <= level:
            yield line, event


def _divergence(line_a: int | None, a: Event | None, line_b: int | None, b: Event | None) -> dict[str, Any]:
    fields = _differing(flattened(a), flattened(b)) if a and b and a["event"] == b["event"] else {}
    t = min(event["t"] for event in (a, b) if event)
    return {"t": t, "a": a, "b": b, "line_a": line_a, "line_b": line_b, "fields": fields}


def _shifted(switches: dict[tuple[Any, ...], tuple[list[float], list[float]]]) -> tuple[list[Event], int]:
    """Sets aside the switches that both runs make at one time, and pairs the rest of each kind in order."""
    shifted: list[Event] = []
    unchanged = 0
    for kind, (in_a, in_b) in switches.items():
        common = set(in_a) & set(in_b)
        unchanged += sum(t in common for t in in_a)
        for a, b in zip_longest(*([t for t in times if t not in common] for times in (in_a, in_b))):
            shift = None if a is None or b is None else round(b - a, 9)
            shifted.append(dict(zip(_SWITCH, kind, strict=True)) | {"a": a, "b": b, "shift": shift})
    shifted.sort(key=lambda switch: min(switch[side] for side in "ab" if switch[side] is not None))
    return shifted, unchanged


def _largest_differences(
    a: RunFolder, b: RunFolder, notes: list[str]
) -> tuple[dict[str, dict[str, Any]], bool]:
    """Also whether one run has values where the other has none."""
    if without := [str(run.path) for run in (a, b) if not run.has_trajectory]:
        notes.append(f"There is no trajectory in {' or '.join(without)}, so only the logs are compared.")
        return {}, False
    if a.sample_period != b.sample_period:
        notes.append("The sample periods differ, so states are compared at the times that both runs hold.")
    largest: dict[str, dict[str, Any]] = {}
    lopsided = Counter[str]()
    for times, name, x, y in _shared_samples(a, b, STATE):
        lopsided[name] += int(np.count_nonzero(np.isnan(x) != np.isnan(y)))
        if np.isnan(apart := np.abs(y - x)).all():
            continue
        at = np.unravel_index(np.nanargmax(apart), x.shape)
        if name not in largest or abs(y[at] - x[at]) > largest[name]["difference"]:
            where = {"t": float(times[at[0]]), "vehicle": int(at[1]) + 1}
            largest[name] = {
                "difference": float(abs(y[at] - x[at])),
                **where,
                "a": float(x[at]),
                "b": float(y[at]),
            }
    if missing := [f"{name} at {counted(count, 'sample')}" for name, count in (+lopsided).items()]:
        notes.append(f"Only one of the runs has the {', '.join(missing)}; those are not compared.")
    return largest, bool(missing)


def _shared_samples(a: RunFolder, b: RunFolder, names: Sequence[str]) -> Iterator[tuple[Any, str, Any, Any]]:
    """Block by block, each named column at the times and vehicles that both runs hold."""
    count = min(a.count, b.count)
    for one, other in _overlapping(blocks(a, names), blocks(b, names)):
        times, rows_a, rows_b = np.intersect1d(one["t"][:, 0], other["t"][:, 0], return_indices=True)
        for name in names if len(times) else ():
            yield times, name, one[name][rows_a, :count], other[name][rows_b, :count]


def _overlapping(a: Iterator[Block], b: Iterator[Block]) -> Iterator[tuple[Block, Block]]:
    one, other = next(a, None), next(b, None)
    while one is not None and other is not None:
        yield one, other
        if one["t"][-1, 0] <= other["t"][-1, 0]:
            one = next(a, None)
        else:
            other = next(b, None)
