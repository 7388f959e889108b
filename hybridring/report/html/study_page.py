"""The report of a study."""

from collections import Counter
from contextlib import suppress
from itertools import product
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.wording import counted
from hybridring.report.folders import warnings_of
from hybridring.report.html.rendering import render
from hybridring.report.progress import in_steps
from hybridring.report.study_data import charts
from hybridring.report.study_data.keys import key_label, value_label, varied, x_key
from hybridring.report.study_data.run_counts import mishaps
from hybridring.runs.progress import Progress
from hybridring.study.folder import StudyFolder

_TABLE_ROWS = 1000
_CELLS_WITH_EVERY_X = 1000  # each key along x adds a copy of every chart to the page
_VIEWS = {"fundamental": "Fundamental diagram", "heat-map": "Heat map", "curves": "Curves"}


def study_page(study: StudyFolder, progress: Progress) -> str:
    metrics, design = charts.measured(study), study.design
    drawn = _charts(study, metrics, progress)
    usual = charts.usual_metric([study])
    metrics.sort(key=lambda name: name != usual)
    statuses = _statuses(study, metrics)
    errors = Counter(row["error"] for row in study.rows if row["error"])
    warnings = warnings_of(study)
    grid = " × ".join(f"{counted(len(axis.values), 'value')} of {axis.key}" for axis in design.axes)
    return render(
        "study.html",
        {"charts": drawn},
        title=study.scenario.name,
        setting=" × ".join(filter(None, [grid, counted(design.seeds, "seed")])),
        warnings=warnings,
        verdict=f"{len(study.rows):,} of {counted(design.run_count, 'run')} finished.",
        statuses=", ".join(f"{count:,} {status}" for status, count in statuses.items()),
        tone="bad" if errors else "good" if study.complete and not statuses and not warnings else "partial",
        notes=[
            *["Run the same sweep command again to finish the rest."] * (not study.complete),
            *["One seed gives no confidence interval; sweep with --seeds for one."] * (design.seeds == 1),
            *charts.about_theory(study),
            *(f"{counted(count, 'run')} failed: {error}" for error, count in errors.most_common(3)),
        ],
        views={kind: _VIEWS[kind] for kind in drawn},
        metrics={name: study.metrics[name] for name in metrics},
        keys=[key_label(study, key) for key in study.keys],
        rows=[
            _row(cell, metrics, design.seeds) | {"mishaps": words}
            for cell, words in zip(study.cells[:_TABLE_ROWS], mishaps(study), strict=False)
        ],
        left_out=max(design.cell_count - _TABLE_ROWS, 0),
    )


def _statuses(study: StudyFolder, metrics: list[str]) -> Counter[str]:
    """How many runs went wrong in each way."""
    ended = (row["status"] for row in study.rows if row["status"] != "completed")
    statuses = Counter("collided" if status == "collision" else status for status in ended)
    if "formation_time" in metrics:
        unformed = (row["status"] == "completed" and row["formation_time"] is None for row in study.rows)
        statuses += Counter({"never formed": sum(unformed)})
    for name, verdict in product(study.properties, ("failed", "undecided")):
        words = f"failed {name}" if verdict == "failed" else f"left {name} undecided"
        statuses += Counter({words: sum(cell["properties"][name][verdict] for cell in study.cells)})
    return statuses


def _charts(
    study: StudyFolder, metrics: list[str], progress: Progress
) -> dict[str, dict[str, dict[str, charts.Chart]]]:
    """By view, by the key along x, and by metric."""
    every_x = varied(study) if study.design.cell_count <= _CELLS_WITH_EVERY_X else []
    keys = dict.fromkeys([x_key([study], None), *every_x])
    wanted = [
        (kind, key)
        for kind in dict.fromkeys([charts.usual_kind([study], None), *_VIEWS])
        if metrics and (kind != "heat-map" or len(varied(study)) > 1)
        for key in ([""] if kind == "fundamental" else keys)
    ]
    drawn: dict[str, dict[str, dict[str, charts.Chart]]] = {}
    with in_steps(progress, len(wanted)) as view_done:
        for kind, key in wanted:
            with suppress(InputError):  # a view that does not suit this study is not offered
                names = ["flow"] if kind == "fundamental" else metrics
                found = {name: charts.chart([study], kind, name, key or None) for name in names}
                drawn.setdefault(kind, {})[key] = found
            view_done()
    return drawn


def _row(cell: dict[str, Any], metrics: list[str], planned: int) -> dict[str, Any]:
    estimates = []
    for name in metrics:
        estimate = cell["metrics"][name]
        mean, low, high = map(_number, (estimate["mean"], *charts.interval(estimate, name)))
        among = f"{estimate['n']} of {counted(planned, 'run')}" if estimate["n"] < planned else ""
        estimates.append((mean, f"{low} to {high}" if low != high else "", among))
    return {
        "labels": map(value_label, cell["values"].values()),
        "runs": cell["runs"],
        "estimates": estimates,
    }


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
