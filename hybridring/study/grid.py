"""The values that a study varies, and its seeds: checked, and labelled in SI."""

import json
import math
from collections.abc import Iterable, Mapping, Sized
from itertools import islice
from typing import Any

import orjson

from hybridring import limits
from hybridring.errors import InputError
from hybridring.scenario.loading import load, resolved
from hybridring.scenario.overrides import split_key
from hybridring.scenario.schema import Scenario
from hybridring.study.values import Values, too_many


def require_count(name: str, count: Any) -> None:
    if isinstance(count, bool) or not hasattr(count, "__index__") or count < 1:
        raise InputError(f"{name}: {count!r} is not a count; give a whole number, 1 or more")


def require_seeds(scenario: Scenario, seeds: int) -> None:
    require_count("--seeds", seeds)
    if seeds > limits.SWEEP_RUNS:
        raise too_many()
    load(scenario, {"seed": scenario.seed + seeds - 1})


def checked_grid(vary: Mapping[str, Any], seeds: int) -> dict[str, list[Any]]:
    axes: dict[str, Any] = {}
    for key, values in vary.items():
        if twin := next((other for other in axes if split_key(other) == split_key(key)), None):
            raise InputError(f"--vary {key}: is given twice, once as {twin}; list all its values in one")
        if isinstance(values, str):
            values = Values(values)
        if not isinstance(values, Iterable) or isinstance(values, Mapping):
            raise InputError(f"vary: {key}: give a list of values, such as [{values!r}]")
        axes[key] = values if isinstance(values, Sized) else list(islice(values, limits.SWEEP_RUNS + 1))
    try:
        sizes = {key: len(values) for key, values in axes.items()}
    except OverflowError:
        raise too_many() from None
    if empty := [key for key, size in sizes.items() if not size]:
        raise InputError(f"vary: {empty[0]}: has no values; give at least one")
    if math.prod(sizes.values()) * int(seeds) > limits.SWEEP_RUNS:
        raise too_many()
    return {key: [v.tolist() if hasattr(v, "tolist") else v for v in values] for key, values in axes.items()}


def plain_data(value: Any) -> Any:
    def convert(other: Any) -> Any:
        return other.model_dump(exclude_unset=True) if hasattr(other, "model_dump") else float(other)

    return orjson.loads(orjson.dumps(value, default=convert))


def value_at(scenario: Scenario, key: str) -> Any:
    """A dotted key's checked value. A latency or loss table gives the number that stands for it."""
    match split_key(key):
        case ["changes", place, "set", inner]:
            stage = next(one for one in scenario.later_stages if int(place) in one.changes)
            return value_at(stage.scenario, inner)
    node: Any = resolved(scenario)
    for part in split_key(key):
        node = node[int(part)] if isinstance(node, list) else (node or {}).get(part)
    return node.get("value", node.get("probability")) if isinstance(node, dict) else node


def label_of(key: str, typed: Any, cell: Scenario) -> Any:
    """Numbers in SI however they were typed, and tables and lists as JSON."""
    if not isinstance(typed, int | float | str):
        return json.dumps(plain_data(typed), ensure_ascii=False)
    value = value_at(cell, key)
    return value if isinstance(value, int | float) else typed
