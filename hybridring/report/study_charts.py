"""What to draw of a study, as plain data that the page and the figures both take."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hybridring.errors import InputError, suggest
from hybridring.report import style
from hybridring.scenario.channels import ConstantLatency
from hybridring.scenario.equilibrium import steady_gap
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.study.folder import StudyFolder
from hybridring.theory.prediction import traffic

KINDS = ("curves", "heat-map", "fundamental")
MOST_CURVES = 24
_DENSITY_KEYS = ("fleet.count", "road.perimeter")
_TELLING = ("collided", "formation_time", "amplification", "min_gap", "settling_time", "speed")
_UNIT = re.compile(r"(?:^|, )(m/s²|m/s|kg/m|1/s²|1/s|s/s|kg|Hz|N|m|s)(?:[.:;]|$)")

Values = list[float | None]


@dataclass
class Curve:
    label: str
    x: Values
    mean: Values
    low: Values
    high: Values
    theory: tuple[Values, Values] | None
    colour: str = ""


@dataclass
class Chart:
    """In a heat map each curve is a row, and `rows` names what differs between them."""

    kind: str
    metric: str
    x: str
    y: str
    rows: str
    curves: list[Curve]
    ticks: list[str] = field(default_factory=list)  # if there are any, x counts them from 0
    logarithmic: bool = False


def usual_kind(studies: Sequence[StudyFolder], metric: str | None) -> str:
    if metric in (None, "", "flow") and all(_density_key(study) for study in studies):
        return "fundamental"
    return "heat-map" if len(studies) == 1 and len(_varied(studies[0])) > 1 else "curves"


def usual_metric(study: StudyFolder) -> str:
    """The first of the telling metrics that differs between cells."""
    if _density_key(study):
        return "flow"
    means = {name: {cell["metrics"][name]["mean"] for cell in study.cells} - {None} for name in study.metrics}
    names = [*["amplification"] * bool(means["amplification"] and study.theory("amplification")), *_TELLING]
    return next((name for name in (*names, *means) if len(means[name]) > 1), "min_gap")


def measured(study: StudyFolder) -> list[str]:
    return [name for name in study.metrics if any(cell["metrics"][name]["n"] for cell in study.cells)]


def chart(studies: Sequence[StudyFolder], kind: str | None = None, metric: str | None = None) -> Chart:
    first = studies[0]
    kind = kind or usual_kind(studies, metric)
    if kind not in KINDS:
        raise InputError(f"--kind {kind}: is no figure of a study; {suggest(kind, KINDS)}")
    if kind == "fundamental" and (metric not in (None, "", "flow") or not all(map(_density_key, studies))):
        raise InputError(
            "--kind fundamental: shows flow alone, of a study that varies fleet.count or road.perimeter"
        )
    if kind == "heat-map" and studies[1:]:
        raise InputError("--kind heat-map: shows one study; name one, or compare two with --kind curves")
    metric = "flow" if kind == "fundamental" else metric or usual_metric(first)
    for study in studies:
        if metric not in (known := measured(study)):
            mend = (
                suggest(metric, known)
                if known
                else "no run has finished, so see its error column or sweep again"
            )
            raise InputError(f"{study.path}: has no values of {metric!r}; {mend}")
    drawn = _fundamental(studies) if kind == "fundamental" else _by_key(studies, kind, metric)
    if kind != "heat-map" and len(drawn.curves) > MOST_CURVES:
        raise InputError(
            f"{first.path}: has {len(drawn.curves)} curves, too many to read; use --kind heat-map"
        )
    for curve, colour in zip(drawn.curves, style.curve_colours(len(drawn.curves)), strict=True):
        curve.colour = colour
    return drawn


def key_label(study: StudyFolder, key: str) -> str:
    """A key with the unit that the scenario's own description of it gives."""
    *path, name = re.findall(r"[^.\[\]]+", key)
    try:
        table: Any = _scenario(study, 0)
        for part in path:
            table = table[int(part)] if part.isdigit() else getattr(table, part)
        if name == "latency":  # a bare time stands for the table
            table, name = ConstantLatency(), "value"
        unit = _UNIT.search(type(table).model_fields[name].description or "")
    except (AttributeError, LookupError, TypeError, InputError):
        unit = None
    symbol = "probability" if name == "loss" else unit and unit[1]
    numeric = all(_numeric(axis.labels) for axis in study.design.axes if axis.key == key)
    return f"{key} ({symbol})" if symbol and numeric else key


def value_label(value: Any) -> str:
    return style.label(
        f"{value:g}" if type(value) is float else json.dumps(value) if type(value) is bool else str(value), 40
    )


def _by_key(studies: Sequence[StudyFolder], kind: str, metric: str) -> Chart:
    axes = studies[0].design.axes
    key = max(axes, key=lambda axis: (_numeric(axis.labels), len(axis.labels))).key if axes else ""
    if missing := [study.path for study in studies if key and key not in study.keys]:
        raise InputError(f"{missing[0]}: does not vary {key}, as {studies[0].path} does; plot each by itself")
    values = list(
        dict.fromkeys(cell["values"].get(key, "all runs") for study in studies for cell in study.cells)
    )
    numeric = _numeric(values)
    values = sorted(values) if numeric else values
    place = {value: value if numeric and kind == "curves" else index for index, value in enumerate(values)}
    curves = []
    for study in studies:
        theory = study.theory(metric)
        for label, cells in _groups(study, key, studies).items():
            x = {cell: place[study.cells[cell]["values"].get(key, "all runs")] for cell in cells}
            curve = _curve(label, study, x, metric)
            if theory and any(theory[cell] is not None for cell in cells):
                curve.theory = curve.x, [theory[cell] for cell in sorted(x, key=x.__getitem__)]
            curves.append(curve)
    others = dict.fromkeys(key_label(study, k) for study in studies for k in _varied(study) if k != key)
    y = studies[0].metrics[metric]
    drawn = Chart(
        kind,
        metric,
        key and key_label(studies[0], key),
        y[0].upper() + y[1:],
        ", ".join(others),
        curves,
    )
    if numeric and kind == "curves":
        drawn.logarithmic = (
            len(values) > 2 and 0 < 30 * values[0] <= values[-1] >= 5 * values[len(values) // 2 - 1]
        )
    else:
        drawn.ticks = list(map(value_label, values))
    return drawn


def _fundamental(studies: Sequence[StudyFolder]) -> Chart:
    found = []
    for study in studies:
        for label, cells in _groups(study, _density_key(study), studies).items():
            scenarios = {cell: _scenario(study, cell) for cell in cells}
            density = {cell: 1000 * one.fleet.count / one.road.perimeter for cell, one in scenarios.items()}
            curve, scenario = _curve(label, study, density, "flow", 3600), scenarios[cells[-1]]
            curve.theory = _triangle(scenario)
            found.append((scenario.v2v is not None, curve))
    found.sort(key=lambda pair: pair[0])  # blue without V2V and red with it, as in the paper
    rows = ", ".join({key_label(s, k): 0 for s in studies for k in _varied(s) if k != _density_key(s)})
    if [has_v2v for has_v2v, _ in found] == [False, True]:
        rows, found[0][1].label, found[1][1].label = "", "without V2V", "with V2V"
    return Chart(
        "fundamental",
        "flow",
        "Density (vehicles/km)",
        "Flow (vehicles/h)",
        rows,
        [curve for _, curve in found],
    )


def _triangle(scenario: Scenario) -> tuple[Values, Values] | None:
    """Uniform flow from an empty road to a jam: a triangle for a constant time headway."""
    if traffic(scenario) is None:
        return None
    specs, limit = vehicle_specs(scenario), scenario.road.speed_limit
    speeds = np.linspace(limit, 0, 61)
    room = [sum(steady_gap(spec.controller, v, limit) + spec.body.length for spec in specs) for v in speeds]
    density = len(specs) / np.array(room)
    return [0.0, *(1000 * density).tolist()], [0.0, *(3600 * density * speeds).tolist()]


def _curve(label: str, study: StudyFolder, x: dict[int, float], metric: str, factor: float = 1) -> Curve:
    cells = sorted(x, key=x.__getitem__)
    estimates = [study.cells[cell]["metrics"][metric] for cell in cells]
    mean, low, high = ([e[name] and e[name] * factor for e in estimates] for name in ("mean", "low", "high"))
    return Curve(label, [x[cell] for cell in cells], mean, low, high, None)


def _groups(study: StudyFolder, key: str, studies: Sequence[StudyFolder]) -> dict[str, list[int]]:
    """The cells that differ only in `key`, under a label for what they share."""
    names = [style.label(one.path.resolve().name, 40) for one in studies]
    prefix = [names[studies.index(study)] + f" ({'AB'[studies.index(study)]})" * (len(set(names)) == 1)]
    groups: dict[tuple[Any, ...], list[int]] = {}
    others = [other for other in _varied(study) if other != key]
    for index, cell in enumerate(study.cells):
        groups.setdefault(tuple(cell["values"][other] for other in others), []).append(index)
    labelled: dict[str, list[int]] = {}
    for shared in sorted(groups) if all(map(_numeric, groups)) else groups:
        label = ", ".join([*prefix * (len(studies) > 1), *map(value_label, shared)])
        labelled[label if label not in labelled else f"{label} ({len(labelled) + 1})"] = groups[shared]
    return labelled


def _scenario(study: StudyFolder, cell: int) -> Scenario:
    return study.design.scenario(cell * study.design.seeds + 1, study.path)


def _varied(study: StudyFolder) -> list[str]:
    return [axis.key for axis in study.design.axes if len(axis.labels) > 1]


def _density_key(study: StudyFolder) -> str:
    return next((key for key in _DENSITY_KEYS if key in _varied(study)), "")


def _numeric(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)
