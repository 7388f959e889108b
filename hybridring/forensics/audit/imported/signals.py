"""An imported trajectory under the names that expressions read."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hybridring.forensics.trajectory import Block, numeric_blocks
from hybridring.importing.last_known import LastKnown
from hybridring.runs.folder import RunFolder
from hybridring.runs.imported import Imported
from hybridring.scenario.signals import SIGNALS


def recorded_signals(imported: Imported) -> set[str]:
    return {*imported.columns, *(["time_in_mode"] if imported.modes else [])}


def signal_blocks(run: RunFolder, imported: Imported) -> Iterator[Block]:
    """Every signal, NaN where it is missing. `mode` is a place among the recorded words.

    `mode_before` and `stay_before` are the mode and the time in it that a sample would have without a switch.
    """
    index, modes, entries = np.arange(run.count), LastKnown(run.count), LastKnown(run.count)
    for block in numeric_blocks(
        run, [name for name in imported.columns if name in (*SIGNALS, "lead")], imported.duration
    ):
        t = block["t"]
        blank = np.full(t.shape, np.nan)
        if "mode" in block:
            codes = np.where(block["mode"] < 0, np.nan, block["mode"])
            before = modes.filled(codes, index)[:-1]
            entered = entries.filled(np.where(~np.isnan(codes) & (codes != before), t, np.nan), index)
            block |= {"mode": codes, "mode_before": before, "stay_before": (t - entered[:-1]).round(9)}
            block["time_in_mode"] = np.where(np.isnan(codes), np.nan, (t - entered[1:]).round(9))
        yield dict.fromkeys([*SIGNALS, "lead"], blank) | block


def renamed(codes: Any, names: list[float]) -> Any:
    """Each code's entry in `names`. NaN stays."""
    return np.array([*names, np.nan])[np.nan_to_num(codes, nan=-1).astype(int)]
