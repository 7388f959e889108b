"""What theory says at each combination of values."""

from collections.abc import Mapping
from typing import Any

from hybridring.runs.progress import Progress
from hybridring.scenario.overrides import Overrides
from hybridring.scenario.schema import Scenario
from hybridring.study.cells import grid_cells, merged_remarks
from hybridring.theory.analysis import analyze


def analyze_grid(
    scenario: Scenario,
    vary: Mapping[str, Any],
    settings: Overrides | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Each of the `cells` has its `values` by key, and the figures of `analyze`."""
    scenarios, without_effect = grid_cells(scenario, vary, settings)
    cells: list[dict[str, Any]] = []
    for values, cell in scenarios:
        cells.append({"values": values, **analyze(cell)})
        if progress:
            progress(len(cells) / len(scenarios))
    labels = [values for values, _ in scenarios]
    remarks = {name: merged_remarks(labels, (cell[name] for cell in cells)) for name in ("notes", "warnings")}
    remarks["warnings"] += without_effect
    return {"name": scenario.name, "keys": list(vary), "cells": cells, **remarks}
