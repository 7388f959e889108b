"""The scenario at each combination of values, for a question that is asked of each in this process."""

import math
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from hybridring.errors import InputError
from hybridring.scenario.loading import load
from hybridring.scenario.overrides import Overrides, as_mapping
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.study.grid import checked_grid, label_of, plain_data
from hybridring.study.grid_settings import GridSettings

MOST_CELLS = 10_000


def grid_cells(
    scenario: Scenario, vary: Mapping[str, Any], settings: Overrides | None
) -> tuple[list[tuple[dict[str, Any], Scenario]], list[str]]:
    """Each cell's values with its scenario, and the warnings about keys that have no effect in some cells."""
    grid, cells = checked_grid(vary, 1), []
    if math.prod(map(len, grid.values())) > MOST_CELLS:
        raise InputError(f"{', '.join(grid)}: more than {MOST_CELLS:,} values in all; take a longer step")
    effects = GridSettings(plain_data(scenario.model_dump(exclude_unset=True)), as_mapping(settings))
    for combination in product(*grid.values()):
        cell = load(scenario, keys := dict(zip(grid, combination, strict=True)))
        effects.add(cell, keys, vehicle_specs(cell))
        cells.append(({key: label_of(key, value, cell) for key, value in keys.items()}, cell))
    return cells, effects.warnings()


def merged_remarks(labels: list[dict[str, Any]], warnings: Iterable[list[str]]) -> list[str]:
    """Each note or warning once, with the cells that it is about unless it is about them all."""
    places: dict[str, list[str]] = {}
    for values, own in zip(labels, warnings, strict=True):
        for warning in own:
            places.setdefault(warning, []).append(", ".join(f"{k} = {v}" for k, v in values.items()))
    return [
        warning if len(cells) == len(labels) else f"With {'; '.join(cells)}: {warning}"
        for warning, cells in places.items()
    ]
