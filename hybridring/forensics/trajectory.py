"""The trajectory in blocks of whole instants, rebuilt from the log where the folder has none."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from hybridring import limits
from hybridring.errors import InputError
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import AHEAD, LOG, TRAJECTORY
from hybridring.runs.progress import Progress
from hybridring.scenario.requirements import QUIET_PERIOD
from hybridring.scenario.signals import SIGNALS

STATE = ("position", "speed", "acceleration", "gap")
_NUMBERS = SIGNALS.keys() - {"mode"}
_ROWS = 16_384

Block = dict[str, Any]  # for each column, an array with a row an instant and a column a vehicle
Window = tuple[float, float]  # from and to, in seconds, both included
ALL_TIMES = (-math.inf, math.inf)
MODE_INDEX = "mode_index"  # a column to ask for: the mode's place in `run.modes`, or -1 where it has none


def with_trajectory(
    run: RunFolder, allow_import: bool = False, progress: Progress | None = None
) -> RunFolder:
    """The run itself, or a temporary replay of it that keeps no events."""
    if run.has_trajectory:
        return run
    run.require_simulated(f"its trajectory is gone; {run.rebuild_hint}")
    from hybridring.forensics.replay import replay

    if not run.scenario.output.sample_period:
        end = max(run.last_time, limits.SHORTEST_PERIOD)
        changes = {"output.sample_period": QUIET_PERIOD, "duration": min(end, run.scenario.duration)}
        return replay(run, overrides=changes, allow_import=allow_import, progress=progress, omit=[LOG]).folder
    again = replay(run, allow_import=allow_import, progress=progress, omit=[LOG])
    if again.mismatch:
        problem = f"holds no trajectory, and its log does not replay past line {again.mismatch['line']}"
        raise InputError(f"{run.path}: {problem}; restore the original log")
    return again.folder


def stored_columns(run: RunFolder) -> list[str]:
    """Older folders have fewer, and a property can add some."""
    return list(run.trajectory_file().schema_arrow.names)


def instant_count(run: RunFolder) -> int:
    return int(run.trajectory_file().metadata.num_rows) // run.count


def blocks(
    run: RunFolder,
    columns: Sequence[str],
    window: Window = ALL_TIMES,
    *,
    multiple_of: int = 1,
    require_finite: bool = True,
) -> Iterator[Block]:
    """The `columns`, with `t` and `vehicle`, at the instants within `window`. The arrays may be read-only.

    No block is empty, and each but the last holds a multiple of `multiple_of` instants.
    A missing cell is NaN, or None for a mode. A simulated run's motion that is not finite counts as damage,
    unless `require_finite` is off.
    """
    finite = ("t", *STATE) if require_finite and not run.imported else ("t",)
    instants = max(_ROWS // (run.count * multiple_of), 1) * multiple_of
    held: Block = {}
    for block in _read(run, list(dict.fromkeys(["t", "vehicle", *columns])), finite, window[0], instants):
        t = block["t"][:, 0]
        inside = (window[0] <= t) & (t <= window[1])
        block = block if inside.all() else _rows(block, inside)
        if held:
            block = {name: np.vstack([held[name], block[name]]) for name in block}
        spare = len(block["t"]) % multiple_of
        ready = len(block["t"]) - spare
        held = _rows(block, slice(ready, None)) if spare else {}
        if ready:
            yield _rows(block, slice(ready))
        if t[-1] > window[1]:
            break
    if held:
        yield held


def blocks_with_leads(run: RunFolder, columns: Sequence[str], window: Window = ALL_TIMES) -> Iterator[Block]:
    """With `speed`, `lead` and `lead_speed`. Only a record, whose order can change, stores the last two."""
    for block in blocks(run, (*columns, "speed", *(AHEAD if run.imported else ())), window):
        if not run.imported:
            block["lead"] = np.roll(block["vehicle"], -1, axis=1)
            block["lead_speed"] = np.roll(block["speed"], -1, axis=1)
        yield block


def numeric_blocks(run: RunFolder, columns: Iterable[str], end: float) -> Iterator[Block]:
    """For expressions, which read `mode` as MODE_INDEX. The trajectory must last until `end`."""
    last = -math.inf
    for block in blocks(run, [MODE_INDEX if name == "mode" else name for name in columns]):
        last = block["t"][-1, 0]
        yield {"mode" if name == MODE_INDEX else name: column for name, column in block.items()}
    if last < end - 1e-8:
        raise InputError(f"{run.path}: its trajectory ends before its log; {run.rebuild_hint}")


def _rows(block: Block, chosen: Any) -> Block:
    return {name: column[chosen] for name, column in block.items()}


def _read(
    run: RunFolder, names: list[str], finite: Sequence[str], start: float, instants: int
) -> Iterator[Block]:
    """Checked blocks, from `start` or earlier."""
    import pyarrow as pa

    count, file = run.count, run.trajectory_file()
    stored = list(dict.fromkeys("mode" if name == MODE_INDEX else name for name in names))
    # Named now, since a generator may be closed after the interpreter has taken pyarrow down.
    damage = (pa.ArrowException, OSError, KeyError, TypeError, ValueError)
    try:
        groups = range(_first_row_group(file, start, count), file.num_row_groups)
        for batch in file.iter_batches(instants * count, groups, stored, use_threads=False):
            block = {name: _column(batch, name, run.modes).reshape(-1, count) for name in names}
            if (
                any(block[name].dtype == object for name in names if name in _NUMBERS)
                or not all(np.isfinite(block[name]).all() for name in names if name in finite)
                or (block["vehicle"] != np.arange(1, count + 1)).any()
            ):
                raise ValueError
            yield block
    except damage:
        raise InputError(
            f"{run.path / TRAJECTORY}: is damaged, or belongs to another run; {run.rebuild_hint}"
        ) from None


def _first_row_group(file: Any, start: float, count: int) -> int:
    """The last that begins with a whole instant, and before which every time is earlier than `start`."""
    first, rows, column = 0, 0, file.schema_arrow.names.index("t")
    for index in range(file.num_row_groups):
        group = file.metadata.row_group(index)
        times = group.column(column).statistics
        if not (times and times.has_min_max and times.max < start):
            break
        rows += group.num_rows
        if not rows % count:  # a file that another tool saved may split an instant
            first = index + 1
    return first


def _column(batch: Any, name: str, modes: Sequence[str]) -> Any:
    if name != MODE_INDEX:
        return batch[name].to_numpy(zero_copy_only=False)
    encoded = batch["mode"].dictionary_encode()
    places = [modes.index(mode) if mode in modes else -1 for mode in encoded.dictionary.to_pylist()]
    codes = np.nan_to_num(encoded.indices.to_numpy(zero_copy_only=False), nan=-1).astype(int)
    return np.array([*places, -1])[codes]
