"""The trajectory in blocks of whole instants, rebuilt from the log where the folder has none."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hybridring import limits
from hybridring.errors import InputError
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import AHEAD, TRAJECTORY
from hybridring.scenario.requirements import QUIET_PERIOD
from hybridring.scenario.signals import SIGNALS

STATE = ("position", "speed", "acceleration", "gap")
_NUMBERS = SIGNALS.keys() - {"mode"}
_ROWS = 16_384

Block = dict[str, Any]  # for each column, an array with a row an instant and a column a vehicle


def with_trajectory(run: RunFolder, allow_import: bool = False) -> RunFolder:
    """The run itself, or a temporary replay of it."""
    if run.has_trajectory:
        return run
    run.require_simulated(f"its trajectory is gone; {run.rebuild_hint}")
    from hybridring.forensics.replay import replay

    if not run.scenario.output.sample_period:
        end = max(deque(run.events(), maxlen=1)[0]["t"], limits.SHORTEST_PERIOD)
        changes = {"output.sample_period": QUIET_PERIOD, "duration": min(end, run.scenario.duration)}
        return replay(run, overrides=changes, allow_import=allow_import).folder
    again = replay(run, allow_import=allow_import)
    if again.mismatch:
        problem = f"holds no trajectory, and its log does not replay past line {again.mismatch['line']}"
        raise InputError(f"{run.path}: {problem}; restore the original log")
    return again.folder


def blocks(run: RunFolder, columns: Sequence[str]) -> Iterator[Block]:
    """What an imported run lacks is NaN, or None for a mode."""
    import pyarrow as pa

    count, file = run.count, run.trajectory_file()
    names = list(dict.fromkeys(["t", "vehicle", *columns]))
    whole = ("t",) if run.imported else ("t", *STATE)
    # Named now, since a generator may be closed after the interpreter has taken pyarrow down.
    damage = (pa.ArrowException, OSError, KeyError, TypeError, ValueError)
    try:
        for batch in file.iter_batches(max(_ROWS // count, 1) * count, columns=names):
            block = {name: batch[name].to_numpy(zero_copy_only=False).reshape(-1, count) for name in names}
            finite = all(np.isfinite(block[name]).all() for name in names if name in whole)
            numeric = all(block[name].dtype != object for name in names if name in _NUMBERS)
            if not finite or not numeric or (block["vehicle"] != np.arange(1, count + 1)).any():
                raise ValueError
            yield block
    except damage:
        raise InputError(
            f"{run.path / TRAJECTORY}: is damaged, or is not this log's; {run.rebuild_hint}"
        ) from None


def blocks_with_leads(run: RunFolder, columns: Sequence[str]) -> Iterator[Block]:
    """With `speed`, `lead` and `lead_speed`. Only a record, whose order can change, stores the last two."""
    for block in blocks(run, (*columns, "speed", *(AHEAD if run.imported else ()))):
        if not run.imported:
            block["lead"] = np.roll(block["vehicle"], -1, axis=1)
            block["lead_speed"] = np.roll(block["speed"], -1, axis=1)
        yield block
