"""The keys of the studies in one chart: which goes along x, and how the rest name the curves."""

import json
import re
from collections.abc import Sequence
from typing import Any

from hybridring.errors import InputError, suggest
from hybridring.report import style
from hybridring.scenario.schema import Scenario
from hybridring.study.folder import StudyFolder

_DENSITY_KEYS = ("fleet.count", "road.perimeter")
_SHORTHAND_UNITS = {"latency": "s", "loss": "probability"}  # of a number that stands for a whole table
_UNIT = re.compile(r"(?:^|, )(m/s²|m/s|kg/m|1/s²|1/s|s/s|kg|Hz|N|m|s)(?:[.:;]|$)")


def x_key(studies: Sequence[StudyFolder], chosen: str | None) -> str:
    """Unless one is chosen, the numeric key with the most values of those that all the studies vary."""
    first = studies[0]
    shared = [axis for axis in first.design.axes if all(axis.key in study.keys for study in studies)]
    if first.keys and not shared:
        each = "; ".join(f"{study.path} varies {', '.join(study.keys) or 'nothing'}" for study in studies)
        raise InputError(f"the studies share no key for the x axis ({each}); plot each by itself")
    if chosen is None:
        return max(shared, key=lambda axis: (numeric(axis.labels), len(axis.labels))).key if shared else ""
    for study in studies:
        if chosen not in study.keys:
            advice = suggest(chosen, [axis.key for axis in shared]) if shared else "leave --x out"
            raise InputError(f"--x {chosen}: {study.path} does not vary that key; {advice}")
    return chosen


def groups(
    studies: Sequence[StudyFolder], keys: Sequence[str]
) -> tuple[str, list[tuple[StudyFolder, str, list[int]]]]:
    """A title for the labels, and each study's cells that differ only in its key, under their label."""
    others = [[k for k in varied(study) if k != key] for study, key in zip(studies, keys, strict=True)]
    alike = all(rest == others[0] for rest in others)  # else a bare value would not say whose it is
    found: dict[str, tuple[StudyFolder, str, list[int]]] = {}
    names = [style.shortened(name, 40) for name in style.folder_names([study.path for study in studies])]
    for study, name, rest in zip(studies, names, others, strict=True):
        cells: dict[tuple[Any, ...], list[int]] = {}
        for index, cell in enumerate(study.cells):
            cells.setdefault(tuple(cell["values"][key] for key in rest), []).append(index)
        for shared in sorted(cells) if all(map(numeric, cells)) else cells:
            values = (f"{k} = " * (not alike) + value_label(v) for k, v in zip(rest, shared, strict=True))
            label = ", ".join([*[name] * (len(studies) > 1), *values])
            label += f" ({len(found) + 1})" * (label in found)
            found[label] = study, label, cells[shared]
    titles = [key_label(studies[0], key) for key in others[0]] if alike else []
    return ", ".join(["study"] * bool(titles and studies[1:]) + titles), list(found.values())


def key_label(study: StudyFolder, key: str) -> str:
    numbers = all(numeric(axis.labels) for axis in study.design.axes if axis.key == key)
    try:
        return with_unit(scenario_of(study, 0), key) if numbers else key
    except InputError:
        return key


def with_unit(scenario: Scenario, key: str) -> str:
    """A key with the unit that the scenario's own description of it gives."""
    *path, name = re.findall(r"[^.\[\]]+", key)
    try:
        table: Any = scenario
        for part in path:
            table = table[int(part)] if part.isdigit() else getattr(table, part)
        found = _UNIT.search(type(table).model_fields[name].description or "")
    except (AttributeError, LookupError, TypeError):
        found = None
    unit = _SHORTHAND_UNITS.get(name) or (found and found[1])
    return f"{key} ({unit})" if unit else key


def value_label(value: Any) -> str:
    text = f"{value:g}" if type(value) is float else json.dumps(value) if type(value) is bool else str(value)
    return style.label(text, 40)


def scenario_of(study: StudyFolder, cell: int) -> Scenario:
    return study.design.scenario(cell * study.design.seeds + 1, study.path)


def varied(study: StudyFolder) -> list[str]:
    return [axis.key for axis in study.design.axes if len(axis.labels) > 1]


def density_key(study: StudyFolder) -> str:
    return next((key for key in _DENSITY_KEYS if key in varied(study)), "")


def numeric(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)
