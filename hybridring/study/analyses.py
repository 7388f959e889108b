"""Asks one question at each value of a key: a margin, or what theory says."""

from collections.abc import Mapping
from typing import Any

from hybridring.scenario.overrides import Overrides
from hybridring.scenario.schema import Scenario
from hybridring.study.cells import grid_cells, merged_remarks


def analyses(
    scenario: Scenario, vary: Mapping[str, Any], settings: Overrides | None = None
) -> dict[str, Any]:
    """`analyze` at every combination of the values. Each of the `cells` has its `values` by key."""
    from hybridring.theory.analysis import analyze

    scenarios, idle = grid_cells(scenario, vary, settings)
    cells = [{"values": values, **analyze(cell)} for values, cell in scenarios]
    labels = [cell["values"] for cell in cells]
    remarks = {name: merged_remarks(labels, (cell[name] for cell in cells)) for name in ("notes", "warnings")}
    remarks["warnings"] += idle
    return {"name": scenario.name, "keys": list(vary), "cells": cells, **remarks}
