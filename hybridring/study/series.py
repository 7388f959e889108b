"""Asks one question at each value of a key: a margin, or what theory says."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.properties.built_in import Thresholds
from hybridring.scenario.loading import load
from hybridring.scenario.overrides import Overrides, as_mapping, split_key
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.study.doubts import DISAGREE
from hybridring.study.margin import Margin, Search
from hybridring.study.planning import checked_grid, label_of, plain_data
from hybridring.study.settings import GridSettings

MOST_CELLS = 10_000


@dataclass(frozen=True)
class Margins:
    """The margin of `key` at each of the `values` of the key `over`."""

    key: str
    property: str
    over: str
    values: list[Any]
    margins: list[Margin]
    warnings: list[str]


def margins(
    scenario: Scenario,
    over: Mapping[str, Any],
    key: str,
    low: float | str,
    high: float | str,
    property: str = "collision",
    seeds: int = 1,
    thresholds: Thresholds | None = None,
    tolerance: float | None = None,
    progress: Callable[[float], None] | None = None,
    settings: Overrides | None = None,
) -> Margins:
    """`settings` are the overrides that made `scenario`, which must stay in force."""
    if not isinstance(over, Mapping) or len(over) != 1:
        raise InputError("--over: takes one key with its values, such as controller.headway=0.3:1:0.1")
    (second,) = over
    if split_key(second)[: len(split_key(key))] == split_key(key):
        raise InputError(f"--over {second}: the search over {key} would overwrite it; name another key")
    cells, idle = _cells(scenario, over, settings)
    searches = [Search(cell, key, low, high, property, seeds, thresholds, tolerance) for _, cell in cells]
    found: list[Margin] = []
    for search in searches:
        found.append(search.run(progress and (lambda share: progress((len(found) + share) / len(cells)))))
    labels = [values for values, _ in cells]
    warnings = _gathered(labels, (one.warnings for one in found)) + idle
    warnings.sort(key=lambda warning: DISAGREE not in warning)
    return Margins(key, property, second, [values[second] for values in labels], found, warnings)


def analyses(
    scenario: Scenario, vary: Mapping[str, Any], settings: Overrides | None = None
) -> dict[str, Any]:
    """`analyze` at every combination of the values. Each of the `cells` has its `values` by key."""
    from hybridring.theory.analysis import analyze

    scenarios, idle = _cells(scenario, vary, settings)
    cells = [{"values": values, **analyze(cell)} for values, cell in scenarios]
    labels = [cell["values"] for cell in cells]
    remarks = {name: _gathered(labels, (cell[name] for cell in cells)) for name in ("notes", "warnings")}
    remarks["warnings"] += idle
    return {"name": scenario.name, "keys": list(vary), "cells": cells, **remarks}


def _cells(
    scenario: Scenario, vary: Mapping[str, Any], settings: Overrides | None
) -> tuple[list[tuple[dict[str, Any], Scenario]], list[str]]:
    """Each with its values, and the warnings about keys that have no effect in some of them."""
    grid, cells = checked_grid(vary, 1), []
    if math.prod(map(len, grid.values())) > MOST_CELLS:
        raise InputError(f"{', '.join(grid)}: more than {MOST_CELLS:,} values in all; take a longer step")
    effects = GridSettings(plain_data(scenario.model_dump(exclude_unset=True)), as_mapping(settings))
    for combination in product(*grid.values()):
        cell = load(scenario, keys := dict(zip(grid, combination, strict=True)))
        effects.add(cell, keys, vehicle_specs(cell))
        cells.append(({key: label_of(key, value, cell) for key, value in keys.items()}, cell))
    return cells, effects.warnings()


def _gathered(labels: list[dict[str, Any]], warnings: Iterable[list[str]]) -> list[str]:
    """Each warning once, with the cells that it is about unless it is about them all."""
    places: dict[str, list[str]] = {}
    for values, own in zip(labels, warnings, strict=True):
        for warning in own:
            places.setdefault(warning, []).append(", ".join(f"{k} = {v}" for k, v in values.items()))
    return [
        warning if len(cells) == len(labels) else f"With {'; '.join(cells)}: {warning}"
        for warning, cells in places.items()
    ]
