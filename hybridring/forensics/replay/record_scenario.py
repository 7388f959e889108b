"""The scenario that drives an imported run again: its leader, its starts and its messages' fates."""

import csv
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.event_checks import sound_events
from hybridring.forensics.trajectory import Block, blocks
from hybridring.forensics.wording import counted, seconds
from hybridring.runs.folder import RunFolder
from hybridring.runs.imported import UNBROKEN, Imported
from hybridring.scenario.equilibrium import steady_gap
from hybridring.scenario.loading import Source, load
from hybridring.scenario.ring import initial_speeds, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.start import initial_gaps

HEADROOM = 5.0  # m/s above the record's top speed, for the speed limit
CLEARANCE = 2000.0  # m from the leader to the tail, at least, so that the ring is an open road
OPENING = 1.0  # s, within which each vehicle's start must have been recorded
UNLIKE = 0.2  # a law's steady gap that is this far from the recorded one causes a visible transient
_REPLACED = ("duration", "road.perimeter", "fleet.count", "fleet.speed", "fleet.gaps", "fleet.leaders")


@dataclass
class Drive:
    """What a what-if takes from the trajectory."""

    speeds: list[float]  # at the start
    gaps: list[float]
    estimated: bool  # the first instant lacks some of them
    times: Any  # of the leader's speeds
    leader: Any
    top_speed: float
    reordered: float | None  # when a vehicle first has another one ahead, or none


def record_scenario(
    run: RunFolder, imported: Imported, source: Source | None, overrides: Mapping[str, Any], scratch: Path
) -> tuple[Scenario, list[str]]:
    """Its data files are written to `scratch`. The notes say what it had to assume."""
    if source is None and not any(key.startswith(("controller", "groups")) for key in overrides):
        fix = "name one with --set controller.law=ploeg, or with --scenario FILE"
        raise InputError(f"{run.path}: was imported, so it has no controller to replay it with; {fix}")
    base, drive = load({} if source is None else source), _drive(run, imported)
    notes = [*_about_record(imported, drive), *_about_source(base)]
    keys = _road(imported, drive, base) | _leader(drive, scratch) | _lengths(imported, base, notes)
    keys |= _beacons(run, base if source is not None else None, overrides, scratch, notes)
    scenario = load(load(base, keys), overrides)
    if scenario.fleet.count != run.count:
        raise InputError(f"fleet.count: the record has {run.count}; choose vehicles with import --vehicles")
    if scenario.duration > drive.times[-1]:
        notes.append(
            f"The leader's recorded speed ends at {seconds(float(drive.times[-1]))}, before the run does."
        )
    return scenario, notes


def _drive(run: RunFolder, imported: Imported) -> Drive:
    if run.count < 2:
        raise InputError(f"{run.path}: has only one vehicle, so there is no follower; import two or more")
    opening: list[Block] = []
    times, leader, top_speed, complete_at, reordered = [], [], 0.0, None, None
    for block in blocks(run, ("speed", "gap", "lead")):
        t, speed, lead = block["t"][:, 0], block["speed"], block["lead"][:, :-1]
        block["gap"] = np.where(lead == block["vehicle"][:, 1:], block["gap"][:, :-1], np.nan)
        if t[0] <= OPENING:
            opening.append({name: column[t <= OPENING] for name, column in block.items()})
        known = ~np.isnan(speed).any(axis=1) & (block["gap"] > 0).all(axis=1)
        if complete_at is None and known.any():
            complete_at = float(t[known][0])
        others = ((lead > 0) & (lead != block["vehicle"][:, 1:])).any(axis=1)
        if reordered is None and others.any():
            reordered = float(t[others][0])
        sampled = ~np.isnan(speed[:, -1])
        times.append(t[sampled])
        leader.append(speed[sampled, -1])
        top_speed = max(top_speed, np.fmax.reduce(speed, axis=None, initial=0.0))
    speeds, gaps = _start(*(np.vstack([one[name] for one in opening]) for name in ("t", "speed", "gap")))
    if np.isnan(speeds).any() or not (gaps > 0).all():
        fix = "with --length" if "gap" not in imported.columns else "with --vehicles that drive together"
        if complete_at is not None:
            fix = f"with --start later by {complete_at:g} s, where it has them"
        problem = "a what-if starts from every vehicle's speed and gap, which the record's beginning lacks"
        raise InputError(f"{run.path}: {problem}; import it again {fix}")
    t, v = np.concatenate(times), np.maximum(np.concatenate(leader), 0)
    if len(t) < 2:
        raise InputError(f"{run.path}: has only one speed of its leader; import a longer record")
    if t[0]:
        t, v = np.append(0.0, t), np.append(v[0], v)
    return Drive(speeds.tolist(), gaps.tolist(), complete_at != 0, t, v, float(top_speed), reordered)


def _start(times: Any, speeds: Any, gaps: Any) -> tuple[Any, Any]:
    """Each vehicle's first speed and gap. A late gap is extrapolated back to 0 s by the relative speed."""
    speed = np.maximum(speeds[np.isnan(speeds).argmin(axis=0), np.arange(speeds.shape[1])], 0)
    rows = np.isnan(gaps).argmin(axis=0)
    return speed, gaps[rows, np.arange(gaps.shape[1])] - np.diff(speed) * times[rows, 0]


def _road(imported: Imported, drive: Drive, base: Scenario) -> dict[str, Any]:
    string = sum(drive.gaps) + sum(length or base.fleet.length for length in imported.lengths)
    driven = float(np.trapezoid(drive.leader, drive.times))  # while the last vehicle might stand still
    keys = {
        "name": f"{imported.name}-what-if",
        "duration": float(drive.times[-1]),
        "road.perimeter": math.ceil(string + driven + CLEARANCE),
        "fleet.count": len(drive.speeds),
        "fleet.speed": drive.speeds,
        "fleet.gaps": drive.gaps,
        "fleet.leaders": None,
        "coordinator.commands": [],
    }
    if "speed_limit" not in base.road.model_fields_set:
        keys["road.speed_limit"] = math.ceil(drive.top_speed + HEADROOM)
    if "sample_period" not in base.output.model_fields_set:
        keys["output.sample_period"] = imported.period
    return keys


def _leader(drive: Drive, scratch: Path) -> dict[str, Any]:
    rows = zip(drive.times.tolist(), drive.leader.tolist(), strict=True)
    file = _table(scratch / "leader.csv", ("time (s)", "speed (m/s)"), rows)
    return {"disturbances": [{"kind": "profile", "vehicle": len(drive.speeds), "file": file}]}


def _lengths(imported: Imported, base: Scenario, notes: list[str]) -> dict[str, Any]:
    """They affect only the positions, since the gaps are given."""
    having: dict[float, list[int]] = defaultdict(list)
    for number, length in enumerate(imported.lengths, 1):
        having[base.fleet.length if length is None else length].append(number)
    usual, *others = sorted(having, key=lambda length: -len(having[length]))
    if others and base.groups:
        notes.append(f"The scenario has groups of its own, so all vehicles are taken to be {usual:g} m long.")
    groups = [{"vehicles": having[length], "fleet": {"length": length}} for length in others]
    return {"fleet.length": usual} | ({"groups": groups} if groups and not base.groups else {})


def _beacons(
    run: RunFolder, given: Scenario | None, overrides: Mapping[str, Any], scratch: Path, notes: list[str]
) -> dict[str, Any]:
    rows = [
        (sent["t"], sent["sender"], sent["receiver"], "lost" if sent["latency"] is None else sent["latency"])
        for _, sent in sound_events(run, ("message_sent",))
    ]
    chosen = {key.partition(".")[0] for key in overrides} & {"v2v", "radio"}
    if not rows:
        if given or chosen:
            return {}
        notes.append(
            "The record has no packets, so beacons leave every 0.1 s and all arrive at once. Set v2v.latency "
            "and v2v.loss for a real network, or v2v=false for none."
        )
        return {"v2v": True}
    first = rows[0][1:3]
    if not any(row[1:3] == (1, run.count) for row in rows):
        # Nothing reads the link across the cut, but its fates count in the figures, so they must be typical.
        rows += [(row[0], 1, run.count, row[3]) for row in rows if row[1:3] == first]
    file = _table(scratch / "packets.csv", ("time (s)", "sender", "receiver", "latency (s)"), rows)
    keys: dict[str, Any] = {"v2v.latency": {"model": "trace", "file": file, "order": "timed", "start": 0}}
    if not (given and given.v2v and "period" in given.v2v.model_fields_set):
        steps = np.diff([row[0] for row in rows if row[1:3] == first])
        keys |= {"v2v.period": float(f"{np.median(steps[steps > 0]):.3g}")} if steps.any() else {}
    if not any(key in ("v2v", "v2v.latency") or key.startswith("v2v.latency.") for key in overrides):
        notes.append(
            "Each beacon is delayed or lost like the recorded packet sent nearest in time on its link."
        )
        if "radio" in chosen or (given and given.radio):
            notes.append(
                "The radio's delays and losses come on top of the recorded ones. For the radio alone, set "
                "v2v.latency=0."
            )
    return keys


def _table(path: Path, names: tuple[str, ...], rows: Iterable[tuple[Any, ...]]) -> str:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([names, *rows])
    return str(path)


def _about_record(imported: Imported, drive: Drive) -> Iterator[str]:
    leader = imported.label(len(imported.names))
    yield (
        f"Vehicle {leader} drives at its recorded speed. The others start as recorded, without acceleration."
    )
    if drive.estimated:
        yield f"The first instant lacks a speed or a gap, which is taken from within the first {OPENING:g} s."
    if imported.ring:
        yield (
            f"The ring is cut open in front of vehicle {leader}, which does not react to the vehicle ahead."
        )
    steps = np.diff(drive.times)
    if dropouts := int((steps > UNBROKEN * imported.period).sum()):
        yield (
            f"The leader's speed is interpolated across {counted(dropouts, 'dropout')} in the record, "
            f"the longest of {seconds(float(steps.max()))}."
        )
    if drive.times[-1] < imported.duration:
        yield f"The what-if ends with the leader's last recorded speed, at {seconds(float(drive.times[-1]))}."
    if drive.reordered is not None:
        yield (
            f"From {seconds(drive.reordered)} the record has another order of vehicles, which the what-if "
            "ignores."
        )


def _about_source(base: Scenario) -> Iterator[str]:
    given = base.model_dump(exclude_unset=True)
    paths = (key.partition(".") for key in (*_REPLACED, "disturbances", "coordinator.commands"))
    replaced = [
        "".join(path) for path in paths if path[0] in given and (not path[2] or path[2] in given[path[0]])
    ]
    if replaced:
        yield f"The record takes the place of the scenario's {', '.join(replaced)}."


def about_gaps(scenario: Scenario) -> str | None:
    """A note, if the recorded start is far from what the controller aims for."""
    specs, limit = vehicle_specs(scenario), scenario.road.speed_limit
    speeds, gaps = initial_speeds(scenario), np.array(initial_gaps(scenario, specs)[:-1])
    followers = zip(specs[:-1], speeds[:-1], strict=True)
    wanted = np.array([steady_gap(spec.controller, speed, limit) for spec, speed in followers])
    if (off := np.abs(wanted - gaps)).max() <= UNLIKE * gaps.mean():
        return None
    return (
        f"At the start the controller aims for gaps of {wanted.mean():.1f} m on average, and the recorded "
        f"ones are {gaps.mean():.1f} m; one differs by {off.max():.1f} m. Correcting that adds to the "
        "speed oscillations. To avoid it, set controller.headway near the recorded one."
    )
