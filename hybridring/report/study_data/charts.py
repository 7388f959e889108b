"""What to draw of a study, as plain data that the page and the figures both take."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hybridring.errors import InputError, suggest
from hybridring.report import style
from hybridring.report.study_data import keys
from hybridring.report.study_data.contour import Unity, about_unity
from hybridring.report.study_data.labels import Labels
from hybridring.report.study_data.run_counts import RunCount, causes, run_counts
from hybridring.scenario.equilibrium import steady_gap
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.study.columns import AMPLIFICATIONS, LABELS, margin_column
from hybridring.study.folder import StudyFolder
from hybridring.study.other_modes import about_other_modes
from hybridring.theory.fundamental_diagram import traffic

KINDS = ("curves", "heat-map", "fundamental")
MOST_CURVES = 24
_PREFERRED = ("formation_time", "amplification", "min_gap", "settling_time", "speed")
_SIGNED = ("min_acceleration", "max_acceleration")  # no other built-in metric can be negative
_TOUCHING = 0.012  # of the range of the values: markers this close hide each other

Values = list[float | None]


@dataclass
class Curve:
    label: str
    x: Values
    mean: Values
    low: Values
    high: Values
    run_counts: list[RunCount | None]
    theory: tuple[Values, Values] | None = None
    colour: str = ""
    covered: list[int] = field(default_factory=list)  # at each point, by so many later curves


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
    unity: Unity | None = None  # of a heat map of amplification
    missing: str = ""  # why runs have no value, if any has none
    seeds: int | None = None  # None if the studies differ in it


def usual_kind(studies: Sequence[StudyFolder], metric: str | None, x: str | None = None) -> str:
    if x is None and metric in (None, "", "flow") and _has_diagram(studies):
        return "fundamental"
    return "heat-map" if len(studies) == 1 and len(keys.varied(studies[0])) > 1 else "curves"


def usual_metric(studies: Sequence[StudyFolder]) -> str:
    """The first of the preferred metrics that differs between cells, in its mean or in having one."""
    if _has_diagram(studies):
        return "flow"
    cells = [cell["metrics"] for study in studies for cell in study.cells if cell["runs"] > cell["failed"]]
    shared = [name for name in studies[0].metrics if all(name in study.metrics for study in studies)]
    means = {name: {cell[name]["mean"] for cell in cells} for name in shared}
    predicted = means["amplification"] - {None} and studies[0].theory("amplification")
    own = [name for name in studies[0].properties if {name, margin_column(name)} <= means.keys()]
    names = [*["amplification"] * bool(predicted), "collided", *own, *map(margin_column, own)]
    names += [*_PREFERRED, *means]
    fallback = "min_gap" if cells else "end_time"  # all that a run which diverged has
    return next((name for name in names if len(means[name]) > 1), fallback)


def measured(study: StudyFolder) -> list[str]:
    return [name for name in study.metrics if any(cell["metrics"][name]["n"] for cell in study.cells)]


def chart(
    studies: Sequence[StudyFolder],
    kind: str | None = None,
    metric: str | None = None,
    x: str | None = None,
    labels: Labels | None = None,
) -> Chart:
    kind = kind or usual_kind(studies, metric, x)
    _require_fit(studies, kind, metric, x)
    key = "" if kind == "fundamental" else keys.x_key(studies, x)
    metric = "flow" if kind == "fundamental" else metric or usual_metric(studies)
    _require_values(studies, metric)
    drawn = _fundamental(studies) if kind == "fundamental" else _by_key(studies, kind, metric, key)
    if kind != "heat-map" and len(drawn.curves) > max(MOST_CURVES, len(studies)):
        which = f"{len(studies)} studies have" if studies[1:] else f"{studies[0].path}: has"
        advice = "name fewer, or plot each by itself" if studies[1:] else "use --kind heat-map"
        raise InputError(f"{which} {len(drawn.curves)} curves, too many to read; {advice}")
    for curve, colour in zip(drawn.curves, style.curve_colours(len(drawn.curves)), strict=True):
        curve.colour = colour
    drawn.missing = causes(count for curve in drawn.curves for count in curve.run_counts)
    seeds = {study.design.seeds for study in studies}
    drawn.seeds = seeds.pop() if len(seeds) == 1 else None
    if kind != "heat-map":
        _count_covers(drawn.curves)
    if labels:
        _relabel(drawn, labels, key, [k for k in keys.varied(studies[0]) if k != key])
    return drawn


def about_theory(study: StudyFolder) -> list[str]:
    """Why cells lack theory's overlay."""
    if not (switched := list(filter(None, study.other_modes))):
        return []
    where = f"{len(switched)} of the {len(study.cells)} cells"
    return [f"No theory is drawn for {where}, since {about_other_modes(set().union(*switched))}."]


def interval(estimate: dict[str, Any], metric: str) -> tuple[float | None, float | None]:
    """Student's interval, less the part in which the mean cannot lie."""
    low = estimate["low"]
    signed = metric in _SIGNED or metric not in LABELS
    return low if low is None or signed else max(low, 0.0), estimate["high"]


def _count_covers(curves: Sequence[Curve]) -> None:
    means = [mean for curve in curves for mean in curve.mean if mean is not None]
    near = _TOUCHING * (max(means, default=0) - min(means, default=0))
    above: dict[float | None, list[float]] = {}
    for curve in reversed(curves):
        for x, mean in zip(curve.x, curve.mean, strict=True):
            others = above.setdefault(x, [])
            curve.covered.append(0 if mean is None else sum(abs(mean - other) <= near for other in others))
            others += [] if mean is None else [mean]


def _relabel(drawn: Chart, labels: Labels, key: str, others: Sequence[str]) -> None:
    drawn.x, drawn.y = labels.of(key or "density", drawn.x), labels.of(drawn.metric, drawn.y)
    if drawn.rows and len(others) == 1:
        drawn.rows = labels.of(others[0], drawn.rows)
    for curve in drawn.curves:
        curve.label = labels.of(curve.label)
    drawn.ticks = list(map(labels.of, drawn.ticks))


def _has_diagram(studies: Sequence[StudyFolder]) -> bool:
    return all(map(keys.density_key, studies)) and any("flow" in measured(study) for study in studies)


def _require_fit(studies: Sequence[StudyFolder], kind: str, metric: str | None, x: str | None) -> None:
    if kind not in KINDS:
        raise InputError(f"--kind {kind}: is not a figure of a study; {suggest(kind, KINDS)}")
    if kind == "fundamental" and (
        metric not in (None, "", "flow") or not all(map(keys.density_key, studies))
    ):
        raise InputError(
            "--kind fundamental: shows flow alone, of a study that varies fleet.count or road.perimeter"
        )
    if kind == "fundamental" and x is not None:
        raise InputError(f"--x {x}: the fundamental diagram has density along x; use --kind curves")
    if kind == "heat-map" and studies[1:]:
        raise InputError("--kind heat-map: shows one study; name one, or overlay them with --kind curves")


def _require_values(studies: Sequence[StudyFolder], metric: str) -> None:
    """One study with values is enough: that another has none is what the figure must show."""
    known = list(dict.fromkeys(name for study in studies for name in measured(study)))
    if metric in known:
        for study in (study for study in studies if metric not in study.metrics):
            raise InputError(f"{study.path}: has no property that gives {metric!r}; leave that study out")
        return
    if not known:
        advice = "no run has finished, so see its error column or sweep again"
    elif metric in studies[0].metrics:
        why = causes(count for study in studies for count in run_counts(study, metric))
        advice = f"of the runs, {why}; give --metric one of {', '.join(known)}"
    else:
        advice = suggest(metric, known)
    raise InputError(f"{studies[0].path}: has no values of {metric!r}; {advice}")


def _by_key(studies: Sequence[StudyFolder], kind: str, metric: str, key: str) -> Chart:
    values = list(
        dict.fromkeys(cell["values"].get(key, "all runs") for study in studies for cell in study.cells)
    )
    numeric = keys.numeric(values)
    values = sorted(values) if numeric else values
    place = {value: value if numeric and kind == "curves" else index for index, value in enumerate(values)}
    theories = {study: study.theory(metric) for study in studies}
    counts = {study: run_counts(study, metric) for study in studies}
    rows, groups = keys.groups(studies, [key] * len(studies))
    curves = []
    for study, label, cells in groups:
        x = {cell: place[study.cells[cell]["values"].get(key, "all runs")] for cell in cells}
        curve, theory = _curve(label, study, x, metric, counts[study]), theories[study]
        if theory and any(theory[cell] is not None for cell in cells):
            curve.theory = curve.x, [theory[cell] for cell in sorted(x, key=x.__getitem__)]
        curves.append(curve)
    first, y = studies[0], studies[0].metrics[metric]
    y = y if metric in first.properties else y[0].upper() + y[1:]  # a user's name keeps its spelling
    drawn = Chart(kind, metric, key and keys.key_label(first, key), y, rows, curves)
    if numeric and kind == "curves":
        drawn.logarithmic = _looks_logarithmic(values)
    else:
        drawn.ticks = list(map(keys.value_label, values))
    if kind == "heat-map" and metric in AMPLIFICATIONS:
        others = [axis.labels for axis in first.design.axes if axis.key != key and len(axis.labels) > 1]
        continuous = numeric and len(others) == 1 and keys.numeric(others[0])
        drawn.unity = about_unity(np.array([curve.mean for curve in curves], dtype=float), continuous)
    return drawn


def _looks_logarithmic(values: Sequence[float]) -> bool:
    """Whether the sorted values span a wide range, with half of them crowded at its low end."""
    return (
        len(values) > 2
        and 0 < 30 * values[0] <= values[-1]
        and 5 * values[len(values) // 2 - 1] <= values[-1]
    )


def _fundamental(studies: Sequence[StudyFolder]) -> Chart:
    counts = {study: run_counts(study, "flow") for study in studies}
    rows, groups = keys.groups(studies, list(map(keys.density_key, studies)))
    found = []
    for study, label, cells in groups:
        scenarios = {cell: keys.scenario_of(study, cell) for cell in cells}
        density = {cell: 1000 * one.fleet.count / one.road.perimeter for cell, one in scenarios.items()}
        curve, scenario = _curve(label, study, density, "flow", counts[study], 3600), scenarios[cells[-1]]
        curve.theory = None if any(study.other_modes[cell] for cell in cells) else _triangle(scenario)
        found.append((scenario.v2v is not None, curve))
    found.sort(key=lambda pair: pair[0])  # blue without V2V and red with it, as in the paper
    if [has_v2v for has_v2v, _ in found] == [False, True]:
        rows, found[0][1].label, found[1][1].label = "", "without V2V", "with V2V"
    curves = [curve for _, curve in found]
    return Chart("fundamental", "flow", "Density (vehicles/km)", "Flow (vehicles/h)", rows, curves)


def _triangle(scenario: Scenario) -> tuple[Values, Values] | None:
    """Uniform flow from an empty road to a jam: a triangle for a constant time headway."""
    if traffic(scenario) is None:
        return None
    specs, limit = vehicle_specs(scenario), scenario.road.speed_limit
    speeds = np.linspace(limit, 0, 61)
    room = [sum(steady_gap(spec.controller, v, limit) + spec.body.length for spec in specs) for v in speeds]
    density = len(specs) / np.array(room)
    return [0.0, *(1000 * density).tolist()], [0.0, *(3600 * density * speeds).tolist()]


def _curve(
    label: str,
    study: StudyFolder,
    x: dict[int, float],
    metric: str,
    counts: list[RunCount | None],
    factor: float = 1,
) -> Curve:
    cells = sorted(x, key=x.__getitem__)
    estimates = [study.cells[cell]["metrics"][metric] for cell in cells]
    points = [(estimate["mean"], *interval(estimate, metric)) for estimate in estimates]
    mean, low, high = ([value and value * factor for value in row] for row in zip(*points, strict=True))
    return Curve(label, [x[cell] for cell in cells], mean, low, high, [counts[cell] for cell in cells])
