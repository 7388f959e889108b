"""A sweep's results, for a person to read."""

from collections.abc import Iterator
from typing import Any

from hybridring.cli.common import printable, table
from hybridring.study.columns import margin_column
from hybridring.study.folder import StudyFolder
from hybridring.study.header import CSV

SHOWN_CELLS = 40
_HEADLINES = (
    "collided",
    "min_gap",
    "min_acceleration",
    "flow",
    "amplification",
    "spacing_error_amplification",
    "head_to_tail_amplification",
    "formation_time",
    "gap_settling_time",
)
_OF_RADIO = ("busy_ratio", "beacon_loss", "mean_age")
_TITLES = {"spacing_error_amplification": "by spacing error", "head_to_tail_amplification": "head to tail"}


def describe(study: StudyFolder) -> Iterator[str]:
    untold = study.warnings[len(study.header.warnings) :]  # planning has told the header's
    yield from (f"Warning: {printable(warning)}" for warning in untold)
    seeds = study.design.seeds
    means = f". Each figure is the mean over {seeds} seeds, +- its 95% confidence interval." * (seeds > 1)
    yield f"Runs: {len(study.rows)}{means}"
    yield _figures(study)
    for name in study.properties:
        yield f"Property {name}"
        yield _verdicts(study, name)
    if (hidden := len(study.cells) - SHOWN_CELLS) > 0:
        yield f"  and {hidden} more in summary.json"
    if failures := [row for row in study.rows if row["error"]]:
        first = f"row {failures[0]['row']}: {printable(failures[0]['error'])}"
        yield f"Runs without a result: {len(failures)}. The first is {first}"
    yield f"Every figure is in {study.path / CSV}. For a row's full run: hybridring rerun {study.path} ROW"


def _figures(study: StudyFolder) -> str:
    def known(name: str) -> bool:
        return any(cell["metrics"][name]["n"] for cell in study.cells)

    radio = _OF_RADIO if known("busy_ratio") else ()
    names = list(filter(known, (*_HEADLINES[:2], *radio, *_HEADLINES[2:])))
    rows = [
        [
            *cell["values"].values(),
            *(_mean(name, cell["metrics"][name], study.design.seeds) for name in names),
        ]
        for cell in study.cells[:SHOWN_CELLS]
    ]
    return table([[*study.keys, *(_TITLES.get(name, name) for name in names)], *rows])


def _verdicts(study: StudyFolder, name: str) -> str:
    rows, margin = [[*study.keys, "held", "failed", "undecided", "margin"]], margin_column(name)
    for cell in study.cells[:SHOWN_CELLS]:
        counts = cell["properties"][name]
        untested = f" ({counts['untriggered']} never triggered)" * bool(counts["untriggered"])
        held = f"{counts['held']}{untested}"
        verdicts = [held, counts["failed"], counts["undecided"]] if any(counts.values()) else ["-"] * 3
        mean = _mean(margin, cell["metrics"][margin], study.design.seeds)
        rows.append([*cell["values"].values(), *verdicts, mean])
    return table(rows)


def _mean(name: str, figure: dict[str, Any], seeds: int) -> str:
    if not figure["n"]:
        return "-"
    if name == "collided":
        return f"{round(figure['mean'] * figure['n'])} of {figure['n']}"
    spread = "" if figure["low"] is None else f" +- {figure['high'] - figure['mean']:.2g}"
    runs = f" ({figure['n']} of {seeds} runs)" if figure["n"] < seeds else ""
    return f"{figure['mean']:.4g}{spread}{runs}"
