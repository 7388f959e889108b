"""How many runs stand behind a cell's value, and what became of the others."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from hybridring.monitoring.verdict import UNDECIDED
from hybridring.study.columns import AMPLIFICATIONS, Row, margin_column
from hybridring.study.folder import StudyFolder, outcome_in
from hybridring.study.own_properties import UNTRIGGERED

_COLLIDED, _PENDING = "collided", "not yet run"
# What it means that a run completed without the metric.
_ABSENT = {"formation_time": "never formed", "settling_time": "never settled"}
_ABSENT |= dict.fromkeys((*AMPLIFICATIONS, "max_spacing_error", "rms_spacing_error"), "withheld")


@dataclass
class RunCount:
    n: int  # the runs that have the metric
    planned: int
    collided: int  # a run that collided still has some metrics, such as its least gap
    missing: dict[str, int]  # the runs without the metric, by cause


def run_counts(study: StudyFolder, metric: str) -> list[RunCount | None]:
    """One for each cell. None where every planned run has the metric, and none collided."""
    planned = study.design.seeds
    found: list[RunCount | None] = []
    owner = next((name for name in study.properties if metric in (name, margin_column(name))), None)
    for rows, results in zip(_rows_by_cell(study), study.results_by_cell, strict=True):
        missing = Counter(
            _cause_in_property(result, owner) if owner else _cause(row, metric)
            for row, result in zip(rows, results, strict=True)
            if row[metric] is None
        )
        missing += Counter({_PENDING: planned - len(rows)})
        collided = sum(row["status"] == "collision" for row in rows)
        count = RunCount(planned - missing.total(), planned, collided, dict(missing))
        found.append(count if missing or collided else None)
    return found


def mishaps(study: StudyFolder) -> list[str]:
    """For each cell, its runs that did not complete."""
    return [
        in_words(
            Counter(_cause(row, "") for row in rows if row["status"] != "completed")
            + Counter({_PENDING: study.design.seeds - len(rows)})
        )
        for rows in _rows_by_cell(study)
    ]


def causes(found: Iterable[RunCount | None]) -> str:
    """Why runs have no value, over all these cells."""
    return in_words(sum((Counter(count.missing) for count in found if count), Counter[str]()))


def in_words(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {cause}" for cause, count in Counter(counts).most_common())


def _cause(row: Row, metric: str) -> str:
    if row["status"] == "completed":
        return _ABSENT.get(metric, "completed without one")
    return _COLLIDED if row["status"] == "collision" else str(row["status"])


def _cause_in_property(result: Row, name: str) -> str:
    if (standing := outcome_in(result, name)) is None:
        return "gave no result" if result.get("error") else "without the property"
    return {UNDECIDED: UNDECIDED, UNTRIGGERED: "never triggered"}.get(standing, f"{standing} with no margin")


def _rows_by_cell(study: StudyFolder) -> list[list[Row]]:
    cells: list[list[Row]] = [[] for _ in range(study.design.cell_count)]
    for row in study.rows:
        cells[study.design.cell_of(row["row"])].append(row)
    return cells
