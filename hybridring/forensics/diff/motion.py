"""How the trajectories of two runs differ, at the times and vehicles that both hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hybridring.forensics.trajectory import STATE, Block, blocks
from hybridring.forensics.wording import counted
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import TRAJECTORY
from hybridring.scenario.files import file_digest

_SAME_SPEED = 1e-9  # m/s; the two integrators differ by about this


@dataclass
class MotionDifference:
    parting: dict[str, Any] | None = None
    largest: dict[str, dict[str, Any]] = field(default_factory=dict)
    one_sided: Counter[str] = field(default_factory=Counter)  # the samples that only one run has, by quantity

    @property
    def is_none(self) -> bool:
        return not self.one_sided.total() and not any(one["difference"] for one in self.largest.values())

    def add(self, times: Any, name: str, a: Any, b: Any) -> None:
        if name == "speed":
            self.parting = self.parting or _first_apart(times, a, b)
        self.one_sided[name] += int(np.count_nonzero(np.isnan(a) != np.isnan(b)))
        if np.isnan(apart := np.abs(b - a)).all():
            return
        at = np.unravel_index(np.nanargmax(apart), a.shape)
        if name not in self.largest or apart[at] > self.largest[name]["difference"]:
            where = {"t": float(times[at[0]]), "vehicle": int(at[1]) + 1}
            self.largest[name] = {
                "difference": float(apart[at]),
                **where,
                "a": float(a[at]),
                "b": float(b[at]),
            }


def compare_motion(a: RunFolder, b: RunFolder, notes: list[str]) -> MotionDifference:
    found = MotionDifference()
    if without := [str(run.path) for run in (a, b) if not run.has_trajectory]:
        notes.append(f"There is no trajectory in {' or '.join(without)}, so only the logs are compared.")
        return found
    if a.sample_period != b.sample_period:
        notes.append("The sample periods differ, so states are compared at the times that both runs hold.")
    same_file = _have_same_file(a, b)
    for samples in _shared_samples(a, b, STATE):
        found.add(*samples)
        if same_file and len(found.largest) == len(STATE):
            break
    if missing := [f"{name} at {counted(count, 'sample')}" for name, count in (+found.one_sided).items()]:
        notes.append(f"Only one of the runs has the {', '.join(missing)}; those are not compared.")
    return found


def parting(a: RunFolder, b: RunFolder) -> dict[str, Any] | None:
    """Without beacons a log says little of the motion, which can part long before any event does."""
    samples = _shared_samples(a, b, ["speed"]) if a.has_trajectory and b.has_trajectory else ()
    return next(filter(None, (_first_apart(times, one, other) for times, _, one, other in samples)), None)


def _first_apart(times: Any, a: Any, b: Any) -> dict[str, Any] | None:
    for row, index in np.argwhere(np.abs(a - b) > _SAME_SPEED)[:1]:
        return {"t": float(times[row]), "vehicle": int(index) + 1}
    return None


def _have_same_file(a: RunFolder, b: RunFolder) -> bool:
    one, other = a.path / TRAJECTORY, b.path / TRAJECTORY
    return one.stat().st_size == other.stat().st_size and file_digest(one) == file_digest(other)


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
