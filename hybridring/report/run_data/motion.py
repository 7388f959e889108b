"""A trajectory as lines, bands and animation frames, within a fixed budget of points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.trajectory import Window, instant_count
from hybridring.report.run_data.fleet import drawn_lengths
from hybridring.report.run_data.missing_samples import with_holes
from hybridring.report.run_data.samples import Array, drawable_blocks, signals_in
from hybridring.report.run_data.speed_field import SpeedField, empty_field
from hybridring.report.run_data.thinning import envelope, thin
from hybridring.runs.folder import RunFolder

_ALL_LINES = 12  # up to this many vehicles, each has a line in every chart
_PICKED = 6  # the vehicles that get lines in a larger fleet
_POINTS = 32_000  # in one chart
_BUCKETS = 2_000  # in one line, at most
_FRAMES, _FRAME_CELLS = 3_001, 300_000  # at most, and the positions in all of them


@dataclass
class Motion:
    vehicles: list[int]
    lines: dict[str, tuple[Array, Array]]  # times and values, a row for each of `vehicles`
    envelopes: dict[str, Array]  # rows: time, least and greatest of the fleet; empty if all have lines
    times: Array  # of the frames, which are evenly spaced and hold every vehicle
    positions: Array
    speeds: Array
    field: SpeedField | None
    bucket: int  # samples, of which a line keeps the least and the greatest
    stride: int  # samples from one frame to the next
    gaps: Array  # rows: each vehicle's least and greatest gap
    headway_changes: bool  # for any vehicle
    by_gaps: bool  # the file has no positions, so `positions` only places each vehicle behind the first

    @property
    def is_placed(self) -> bool:
        return bool(np.isfinite(self.positions).any())

    @property
    def sampled(self) -> list[str]:
        """The signals that have a value to draw."""
        return [
            name for name, line in self.lines.items() if np.isfinite(self.envelopes.get(name, line)[1]).any()
        ]


def default_vehicles(folder: RunFolder, window: Window) -> list[int]:
    """All of a small fleet. Of a large one: the disturbed, those that hold an extreme, then a spread."""
    count = folder.count
    if count <= _ALL_LINES:
        return list(range(1, count + 1))
    extremes = (("gap", 1), ("acceleration", 1), ("speed", 1), ("acceleration", -1), ("speed", -1))
    least = np.full((len(extremes), count), np.inf)
    if folder.has_trajectory:
        for _, block in drawable_blocks(folder, ("gap", "acceleration", "speed"), window):
            least = np.fmin(least, [np.fmin.reduce(sign * block[name]) for name, sign in extremes])
    disturbed = [count] if folder.imported else [one.vehicle for one in folder.scenario.disturbances[:1]]
    wanted = [*disturbed, *(least.argmin(axis=1) + 1).tolist(), *range(1, count, count // _PICKED)]
    return sorted(list(dict.fromkeys(wanted))[:_PICKED])


def read_motion(folder: RunFolder, vehicles: Sequence[int], window: Window, share: float = 1) -> Motion:
    """`share` is this run's part of the budget of points."""
    count, names, samples = folder.count, signals_in(folder), _samples_in(folder, window)
    vehicles = [vehicle for vehicle in vehicles if vehicle <= count]
    columns = np.array(vehicles, dtype=int) - 1
    bucket = math.ceil(samples / min(_BUCKETS, _POINTS * share / 2 / max(len(vehicles), 1)))
    stride = math.ceil(samples / min(_FRAMES, max(_FRAME_CELLS * share / count, 2)))
    step = folder.sample_period if folder.imported else 0  # only an imported run can lack instants
    by_gaps = folder.imported is not None and "gap" in names and "position" not in folder.imported.columns

    field, frames = empty_field(folder, window, samples, stride * folder.sample_period), _Frames(stride)
    lines: dict[str, list[Array]] = {name: [] for name in names}
    envelopes: dict[str, list[Array]] = {name: [] for name in names if len(vehicles) < count}
    ranges = {name: np.full((2, count), np.nan) for name in ("gap", "headway")}
    before = math.nan
    for t, block in drawable_blocks(folder, ("position", *names), window, bucket):
        for name, parts in lines.items():
            parts.append(thin(*with_holes(t, block[name][:, columns], step, before), bucket))
        for name, parts in envelopes.items():
            parts.append(envelope(t, block[name], bucket))
        for name in ranges.keys() & names:
            both = np.concatenate([ranges[name], block[name]])
            ranges[name] = np.stack([np.fmin.reduce(both), np.fmax.reduce(both)])
        positions = _behind_first(folder, block["gap"]) if by_gaps else block["position"]
        frames.add(t, positions, block["speed"])
        if field:
            field.add(t, positions, block["speed"])
        before = t[-1]
    if not frames.samples:
        raise InputError(
            f"{folder.path}: has no sample from {window[0]:g} to {window[1]:g} s; widen --start and --end"
        )

    joined = {name: np.concatenate(parts, axis=2) for name, parts in lines.items()}
    times, positions, speeds = frames.joined(step)
    return Motion(
        vehicles=vehicles,
        lines={name: (both[0], both[1]) for name, both in joined.items()},
        envelopes={name: _joined_envelope(parts, step * bucket) for name, parts in envelopes.items()},
        times=times,
        positions=positions,
        speeds=speeds,
        field=field,
        bucket=bucket,
        stride=stride,
        gaps=ranges["gap"],
        headway_changes=bool((np.ptp(ranges["headway"], axis=0) > 1e-9).any()),
        by_gaps=by_gaps,
    )


class _Frames:
    """Keeps every vehicle's state at one sample in `stride`, and at the last."""

    def __init__(self, stride: int) -> None:
        self.samples, self._stride = 0, stride
        self._kept: list[list[Array]] = []
        self._last: list[Array] = []

    def add(self, t: Array, positions: Array, speeds: Array) -> None:
        rows = np.arange(-self.samples % self._stride, len(t), self._stride)
        self._kept.append([t[rows], positions[rows], speeds[rows]])
        self._last = [t[-1:], positions[-1:], speeds[-1:]]
        self.samples += len(t)

    def joined(self, step: float) -> tuple[Array, Array, Array]:
        parts = [*self._kept, self._last] if (self.samples - 1) % self._stride else self._kept
        t, *states = map(np.concatenate, zip(*parts, strict=True))
        (times, positions), (_, speeds) = (with_holes(t, state, step * self._stride) for state in states)
        return times, positions, speeds


def _samples_in(folder: RunFolder, window: Window) -> int:
    samples, period = instant_count(folder), folder.sample_period
    if period and not (folder.imported and window == (0, folder.duration)):  # its steps may be uneven
        samples = min(samples, int((window[1] - window[0]) / period) + 1)
    return max(samples, 1)


def _joined_envelope(parts: list[Array], step: float) -> Array:
    rows = np.concatenate(parts, axis=1)
    return np.column_stack(with_holes(rows[0], rows[1:].T, step)).T


def _behind_first(folder: RunFolder, gaps: Array) -> Array:
    """Positions from the first vehicle's front. Behind a missing gap, none is known."""
    spacings = np.column_stack([gaps[:, :-1] + drawn_lengths(folder)[1:], np.zeros(len(gaps))])
    return -spacings[:, ::-1].cumsum(axis=1)[:, ::-1]
