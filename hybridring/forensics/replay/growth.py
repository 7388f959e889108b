"""How speed oscillations grow along a string, measured alike in a record and in its what-if."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hybridring.forensics.trajectory import blocks_with_leads
from hybridring.forensics.wording import seconds
from hybridring.monitoring.speed_variation import SpeedVariation
from hybridring.runs.folder import RunFolder


def variation_between(run: RunFolder, ring: bool, start: float, end: float) -> dict[str, Any]:
    """As the summary of an imported run has them."""
    variation, index = SpeedVariation(run.count, ring), np.arange(run.count)
    for block in blocks_with_leads(run, (), (start, end)):
        variation.fold(index, block)
    return variation.figures()


def about_growth(record: RunFolder, what_if: RunFolder, unsettled: bool) -> Iterator[str]:
    """`unsettled` is whether the what-if starts away from its controller's gaps."""
    if not (what_if.summary and what_if.has_trajectory):
        return
    end = what_if.summary["end_time"]
    spans = [(0.0, "Up to")]
    if unsettled:
        spans.append((end / 2, f"From {seconds(end / 2)}, which the start affects less, to"))
    for start, span in spans:
        runs = (variation_between(run, False, start, end) for run in (record, what_if))
        before, after = (figures["head_to_tail_amplification"] for figures in runs)
        if before is not None and after is not None:
            yield (
                f"{span} {seconds(end)}, the standard deviation of the last vehicle's speed is {before:.2f} "
                f"times the leader's in the record, and {after:.2f} times in the what-if."
            )
