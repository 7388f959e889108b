"""How the variation of speed grows along the string. A what-if is measured as its record is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.replay.growth import variation_between
from hybridring.forensics.trajectory import Window
from hybridring.report.run_data.run import RunData


@dataclass
class Growth:
    run: RunData
    window: Window
    figures: dict[str, Any]  # as the summary of an imported run has them

    def of(self, vehicle: int) -> dict[str, Any]:
        """Empty past the end of this run's string."""
        return self.figures["string"][-vehicle] if vehicle <= self.run.count else {}


def growths(runs: Sequence[RunData]) -> list[Growth]:
    """Of those that are records or what-ifs."""
    if not (strings := [run for run in runs if run.fleet.names]):
        raise InputError(
            f"{runs[0].folder.path}: growth is drawn only for an imported run or its what-if; "
            "this run's amplification is in its summary.json"
        )
    end = min(run.window[1] for run in strings)
    paired = len(strings) == 2 and is_pair(*strings)
    windows = [(run.window[0], end) if paired else run.window for run in strings]
    return [
        Growth(run, window, variation_between(run.folder, run.fleet.ring is not None, *window))
        for run, window in zip(strings, windows, strict=True)
    ]


def is_pair(one: RunData, other: RunData) -> bool:
    """Whether they are a record and its what-if, or two what-ifs of one record."""
    same = (one.fleet.digest, one.fleet.names) == (other.fleet.digest, other.fleet.names)
    return same and (one.is_what_if or other.is_what_if)


def ratio_text(ratio: float) -> str:
    """One that would round to 1 keeps its side."""
    text = f"{ratio:.2f}"
    return f"{ratio:.4f}" if text == "1.00" and abs(ratio - 1) > 1e-4 else text
