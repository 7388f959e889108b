"""Streams a trajectory into few enough points to draw, keeping the extremes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hybridring.errors import InputError
from hybridring.report.run_data.fleet import fleet_of
from hybridring.report.run_data.missing_samples import with_holes
from hybridring.report.style import SIGNALS
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import TRAJECTORY
from hybridring.supervisor.rules import is_following

Array = np.ndarray[Any, Any]
Window = tuple[float, float]

SMALL_FLEET = 24  # up to here, every vehicle has a number on the ring and a time-space line
_ALL_LINES = 12  # and up to here a line in every chart
_ROAD_LINES = 100  # on an open road, which has no laps to crowd it, a time-space line up to here
_FAST = 40.0  # m/s, for a record, which has no speed limit
_PICKED = 6
USUAL_LENGTH = 4.5  # m, with which to draw a vehicle whose record has none
_POINTS = 32_000  # in one chart
_BUCKETS = 2_000  # in one line, at most
_FRAME_CELLS, _FRAMES = 300_000, 3_001
_FIELD = (200, 400)  # stretches of road, spans of time
_BLOCK_ROWS = 65_536


@dataclass
class Motion:
    vehicles: list[int]
    lines: dict[str, tuple[Array, Array]]  # times and values, a row for each of `vehicles`
    envelopes: dict[str, Array]  # rows: time, least and greatest of the fleet; empty if all have lines
    times: Array  # of the frames, which are evenly spaced and hold every vehicle
    positions: Array
    speeds: Array
    field: Array | None  # the least speed by place and time, where lines would not do
    extent: tuple[float, float]  # the positions that the field covers
    bucket: int  # samples, of which a line keeps the least and the greatest
    stride: int  # samples from one frame to the next
    gaps: Array  # rows: each vehicle's least and greatest gap
    headway_changes: bool  # for any vehicle
    by_gaps: bool  # a record has no positions, so `positions` only places each vehicle behind the first

    @property
    def is_placed(self) -> bool:
        return bool(np.isfinite(self.positions).any())

    @property
    def sampled(self) -> list[str]:
        """The signals that have a value to draw."""
        return [
            name for name, line in self.lines.items() if np.isfinite(self.envelopes.get(name, line)[1]).any()
        ]


def telling_vehicles(folder: RunFolder, window: Window) -> list[int]:
    """All of a small fleet. Of a large one: the disturbed, those that hold an extreme, then a spread."""
    count = folder.count
    if count <= _ALL_LINES:
        return list(range(1, count + 1))
    extremes = (("gap", 1), ("acceleration", 1), ("speed", 1), ("acceleration", -1), ("speed", -1))
    least = np.full((len(extremes), count), np.inf)
    for _, block in (
        _blocks(folder, ("gap", "acceleration", "speed"), window, 1) if folder.has_trajectory else ()
    ):
        least = np.fmin(least, [np.fmin.reduce(sign * block[name]) for name, sign in extremes])
    disturbed = [count] if folder.imported else [one.vehicle for one in folder.scenario.disturbances[:1]]
    wanted = [*disturbed, *(least.argmin(axis=1) + 1).tolist(), *range(1, count, count // _PICKED)]
    return sorted(list(dict.fromkeys(wanted))[:_PICKED])


def read_motion(folder: RunFolder, vehicles: Sequence[int], window: Window, share: float = 1) -> Motion:
    """`share` is this run's part of the budget of points."""
    count, period, ring = folder.count, folder.sample_period, fleet_of(folder).ring
    samples = folder.trajectory_file().metadata.num_rows // count
    if period and not (folder.imported and window == (0, folder.duration)):  # its steps may be uneven
        samples = min(samples, int((window[1] - window[0]) / period) + 1)
    samples, vehicles = max(samples, 1), [vehicle for vehicle in vehicles if vehicle <= count]
    bucket = math.ceil(samples / min(_BUCKETS, _POINTS * share / 2 / max(len(vehicles), 1)))
    stride = math.ceil(samples / min(_FRAMES, max(_FRAME_CELLS * share / count, 2)))
    field, extent = _empty_field(folder, ring, window, samples, stride)
    step = period if folder.imported else 0  # only a record can lack instants
    columns, seen, last = np.array(vehicles, dtype=int) - 1, 0, math.nan
    recorded = folder.trajectory_file().schema_arrow.names
    names = [name for name in SIGNALS if name != "headway" or name in recorded]  # older folders have none
    if folder.imported:
        names = [name for name in SIGNALS if name in ("speed", *folder.imported.columns)]
    by_gaps = folder.imported is not None and "gap" in names and "position" not in folder.imported.columns
    lines: dict[str, list[Array]] = {name: [] for name in names}
    envelopes: dict[str, list[Array]] = {name: [] for name in names if len(vehicles) < count}
    frames, ranges = [], {name: np.full((2, count), np.nan) for name in ("gap", "headway")}
    for t, block in _blocks(folder, ("position", *names), window, bucket):
        for name in names:
            lines[name].append(thin(*with_holes(t, block[name][:, columns], step, last), bucket))
        for name in envelopes:
            envelopes[name].append(_envelope(t, block[name], bucket))
        for name in ranges.keys() & names:
            both = np.concatenate([ranges[name], block[name]])
            ranges[name] = np.stack([np.fmin.reduce(both), np.fmax.reduce(both)])
        if by_gaps:
            block["position"] = _behind_first(folder, block["gap"])
        kept = np.arange(-seen % stride, len(t), stride)
        frames.append((t[kept], block["position"][kept], block["speed"][kept]))
        seen, last = seen + len(t), t[-1]
        if field is not None:
            _add_slowest(field, (t - window[0]) / (window[1] - window[0]), block, extent, ring)
    if not seen:
        raise InputError(
            f"{folder.path}: has no sample from {window[0]:g} to {window[1]:g} s; widen the window"
        )
    if (seen - 1) % stride:
        frames.append((t[-1:], block["position"][-1:], block["speed"][-1:]))
    instants, *states = map(np.concatenate, zip(*frames, strict=True))
    (times, positions), (_, speeds) = (with_holes(instants, state, step * stride) for state in states)
    joined = {name: np.concatenate(parts, axis=2) for name, parts in lines.items()}
    bands = {name: np.concatenate(parts, axis=1) for name, parts in envelopes.items()}
    return Motion(
        vehicles,
        {name: (both[0], both[1]) for name, both in joined.items()},
        {
            name: np.column_stack(with_holes(rows[0], rows[1:].T, step * bucket)).T
            for name, rows in bands.items()
        },
        *(times, positions, speeds, field, extent, bucket, stride, ranges["gap"]),
        bool((np.ptp(ranges["headway"], axis=0) > 1e-9).any()),
        by_gaps,
    )


def _behind_first(folder: RunFolder, gaps: Array) -> Array:
    """Positions from the first vehicle's front. Behind a missing gap, none is known."""
    assert folder.imported
    ahead = [length or USUAL_LENGTH for length in folder.imported.lengths[1:]]
    spacings = np.column_stack([gaps[:, :-1] + ahead, np.zeros(len(gaps))])
    return -spacings[:, ::-1].cumsum(axis=1)[:, ::-1]


def thin(t: Array, values: Array, bucket: int) -> Array:
    """Times and values by column, in time order: the ends, and each bucket's least, greatest and hole."""
    rows = np.broadcast_to(np.arange(len(t))[:, None], values.shape)
    if bucket > 2 and values.size:
        padded = np.pad(values, ((0, -len(t) % bucket), (0, 0)), constant_values=np.nan)
        buckets = padded.reshape(-1, bucket, values.shape[1])
        found = [
            np.nan_to_num(sign * buckets, nan=np.inf).argmin(axis=1) + rows[::bucket] for sign in (1, -1)
        ]
        if np.isnan(values).any():
            found.append(np.minimum(np.isnan(buckets).argmax(axis=1) + rows[::bucket], len(t) - 1))
        rows = np.sort(np.concatenate([rows[:1], *found, rows[-1:]]), axis=0)
    return np.stack([t[rows].T, np.take_along_axis(values, rows, axis=0).T])


def _envelope(t: Array, values: Array, bucket: int) -> Array:
    starts = np.arange(0, len(t), bucket)
    middles = (t[starts] + np.maximum.reduceat(t, starts)) / 2
    return np.stack([middles, *(f.reduceat(f.reduce(values, axis=1), starts) for f in (np.fmin, np.fmax))])


def _empty_field(
    folder: RunFolder, ring: float | None, window: Window, samples: int, stride: int
) -> tuple[Array | None, tuple[float, float]]:
    spans = min(_FIELD[1], max(samples - 1, 1))
    if ring is not None:
        # Lines would be too many in a large fleet, and too coarse where a frame takes much of a lap.
        fastest = _FAST if folder.imported else folder.scenario.road.speed_limit
        wanted = folder.count > SMALL_FLEET or stride * folder.sample_period * fastest > ring / 2
        return np.full((min(_FIELD[0], folder.count), spans), np.nan) if wanted else None, (0, ring)
    low = high = math.nan
    for _, block in _blocks(folder, ("position",), window, 1) if folder.count > _ROAD_LINES else ():
        low = np.fmin.reduce(block["position"], axis=None, initial=low)
        high = np.fmax.reduce(block["position"], axis=None, initial=high)
    return (np.full((_FIELD[0], spans), np.nan), (low, high)) if high > low else (None, (0, 1))


def _add_slowest(
    field: Array, elapsed: Array, block: dict[str, Array], extent: tuple[float, float], ring: float | None
) -> None:
    places, spans = field.shape
    along = np.nan_to_num((block["position"] - extent[0]) / (extent[1] - extent[0]))
    place = np.minimum((along % 1 if ring else along) * places, places - 1).astype(int)
    speeds = np.where(np.isnan(block["position"]), np.nan, block["speed"])
    span = np.minimum(elapsed * spans + 1e-6, spans - 1).astype(int)
    np.fmin.at(field.reshape(-1), (place * spans + span[:, None]).ravel(), speeds.ravel())


def _blocks(
    folder: RunFolder, names: Sequence[str], window: Window, bucket: int
) -> Iterator[tuple[Array, dict[str, Array]]]:
    """Whole buckets of samples: their times, and for each name an array of samples by vehicles."""
    count = folder.count
    # A what-if runs on a long ring. On its record's open road, nothing is ahead of the first vehicle.
    unled = ("gap", "spacing_error") if not folder.imported and fleet_of(folder).ring is None else ()
    rows = max(_BLOCK_ROWS // (count * bucket), 1) * count * bucket
    file, engaged = folder.trajectory_file(), pa.array(filter(is_following, folder.modes), pa.string())
    try:
        for batch in file.iter_batches(rows, columns=["t", "mode", *names], use_threads=False):
            t, *arrays = (np.asarray(batch[name], dtype=float).reshape(-1, count) for name in ("t", *names))
            for column in (names.index(name) for name in unled if name in names):
                arrays[column] = np.where(np.arange(count) < count - 1, arrays[column], np.nan)
            if "spacing_error" in names and not folder.imported:
                # It means nothing to a cruising vehicle, and would dwarf the rest.
                following = np.asarray(pc.is_in(batch["mode"], engaged)).reshape(-1, count)
                column = names.index("spacing_error")
                arrays[column] = np.where(following, arrays[column], np.nan)
            inside = (window[0] <= t[:, 0]) & (t[:, 0] <= window[1])
            if inside.any():
                # What a diverged run leaves is no number to draw.
                drawable = (np.where(abs(array) < 1e30, array, np.nan)[inside] for array in arrays)
                yield t[inside, 0], dict(zip(names, drawable, strict=True))
    except (pa.ArrowException, OSError, KeyError, ValueError):
        raise InputError(
            f"{folder.path / TRAJECTORY}: is damaged, or is another run's; {folder.rebuild_hint}"
        ) from None
