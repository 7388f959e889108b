"""A study folder, opened for reading."""

import os
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from hybridring.errors import InputError
from hybridring.monitoring.verdict import FAILED, HELD, UNDECIDED
from hybridring.scenario.loading import stored
from hybridring.scenario.schema import Scenario
from hybridring.study.columns import PREDICTED, TEXTS, Row, margin_column, metrics_of
from hybridring.study.header import HEADER, JOURNAL, NAME_A_STUDY, is_study, read_header
from hybridring.study.intervals import estimate
from hybridring.study.journal import read_journal
from hybridring.study.own_properties import UNTRIGGERED, outcome_of
from hybridring.study.provenance import contrasted
from hybridring.study.row_warnings import gathered, keys_without_effect


class StudyFolder:
    """Finished or not. Opening it imports no code and reads no file outside it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        if not is_study(self.path):
            problem = f"holds no {HEADER}" if self.path.is_dir() else "no such study folder"
            raise InputError(f"{self.path}: {problem}; {NAME_A_STUDY}")
        self.header = read_header(self.path / HEADER)
        self.design = self.header.design
        self.keys = [axis.key for axis in self.design.axes]
        self.properties = self.header.properties
        metrics = metrics_of(self.properties)
        self.metrics = {name: label for name, (label, _) in metrics.items()}  # with their units
        self.types = {name: kind for name, (_, kind) in metrics.items()}
        self.columns = list(dict.fromkeys(["row", *self.keys, "seed", "status", *metrics, "error", *TEXTS]))

    @cached_property
    def scenario(self) -> Scenario:
        """The base, before any key is varied."""
        return stored(self.design.document, f"{self.path / HEADER}: scenario", self.path)

    @cached_property
    def rows(self) -> list[Row]:
        """The finished runs in order, each with every column."""
        return [self.row_of(result) for result in self.results]

    @cached_property
    def results(self) -> list[Row]:
        """The same runs as the journal has them."""
        return read_journal(self.path / JOURNAL, self.header)

    @cached_property
    def results_by_cell(self) -> list[list[Row]]:
        return self._by_cell(self.results)

    def _by_cell(self, rows: list[Row]) -> list[list[Row]]:
        groups: list[list[Row]] = [[] for _ in range(self.design.cell_count)]
        for row in rows:
            groups[self.design.cell_of(row["row"])].append(row)
        return groups

    @cached_property
    def other_modes(self) -> list[set[str]]:
        """For each cell, the modes that its runs entered and that theory does not know."""
        return [
            {mode for one in cell for mode in one.get("other_modes", ())} for cell in self.results_by_cell
        ]

    @property
    def complete(self) -> bool:
        return len(self.rows) == self.design.run_count

    @cached_property
    def cells(self) -> list[dict[str, Any]]:
        """Every cell of the grid: its `values` by key, `runs`, `failed`, `metrics` and `properties`.

        `metrics[name]` has `mean`, `low`, `high` (the 95% interval) and `n`, the runs that have the metric.
        `properties[name]` counts its runs by verdict. The `untriggered` are among those that `held`.
        """
        return [
            {
                "values": self.design.labels(cell),
                "runs": len(rows),
                "failed": sum(row["error"] is not None for row in rows),
                "metrics": {name: estimate([row[name] for row in rows]) for name in self.metrics},
                "properties": {name: _counts(self.results_by_cell[cell], name) for name in self.properties},
            }
            for cell, rows in enumerate(self._by_cell(self.rows))
        ]

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "keys": self.keys,
            "seeds": self.design.seeds,
            "runs": len(self.rows),
            "failed": sum(cell["failed"] for cell in self.cells),
            "complete": self.complete,
            "cells": self.cells,
            "warnings": self.warnings,
        }

    @cached_property
    def warnings(self) -> list[str]:
        """Those of the plan, and then those of single rows. A sound study has none."""
        planned = self.header.warnings
        unused = [
            f"{key} changed no figure in any run; check that the laws and modes in this scenario use it."
            for key in (keys_without_effect(self.keys, self.metrics, self.rows) if self.complete else ())
            if not any(warning.startswith(f"{key} has no effect") for warning in planned)
        ]
        of_rows = self._circumstances(), self._untested(), self._of_runs()
        return [*planned, *unused, *(warning for kind in of_rows for warning in gathered(kind))]

    def _circumstances(self) -> Iterator[tuple[int, str]]:
        for result in self.results:
            if result.get("error"):
                but = ", except for a property that had already failed" * bool(result.get("properties"))
                yield result["row"], f"No result, so left out of the means{but}; see the `error` column."
            if differing := result.get("versions"):
                how = contrasted(differing, self.header.versions)
                yield result["row"], f"Run with {how}, so figures may differ from those of the other rows."

    def _untested(self) -> Iterator[tuple[int, str]]:
        """Untriggered runs are warned of where they are all the passes that a cell has."""
        for cell, results in zip(self.cells, self.results_by_cell, strict=True):
            for name, counts in cell["properties"].items():
                words: dict[str, str] = {
                    UNDECIDED: "is undecided, so its pass rate leaves this out; see the `withheld` column"
                }
                if counts[UNTRIGGERED] == counts[HELD]:
                    words[UNTRIGGERED] = "was never triggered, so it held without being tested"
                for result in results:
                    if why := words.get(outcome_in(result, name) or ""):
                        yield result["row"], f"{name} {why}."

    def _of_runs(self) -> Iterator[tuple[int, str]]:
        for result in self.results:
            for warning in (result.get("warnings") or "").split("\n"):
                if warning and warning not in self.header.warnings:
                    yield result["row"], warning

    def theory(self, metric: str) -> list[float | None] | None:
        """Theory's value for each cell, or None if it has none for any.

        It has none where vehicles switched to a mode that it does not cover.
        """
        from hybridring.study.predictions import predicted

        if metric not in PREDICTED:
            return None
        first_rows = range(1, self.design.run_count + 1, self.design.seeds)
        values = [
            None if modes else predicted(self.design.scenario(row, self.path), metric)
            for row, modes in zip(first_rows, self.other_modes, strict=True)
        ]
        return values if any(one is not None for one in values) else None

    def result_of(self, row: int) -> Row:
        """Empty if that run has not finished."""
        return next((result for result in self.results if result["row"] == row), {})

    def row_of(self, result: Row) -> Row:
        """A run's result with its keys and seed, in the order of the columns."""
        number = result["row"]
        # A property may be named as a field of the journal is.
        known = result | dict.fromkeys(self.properties) | _of_properties(result)
        known |= self.design.labels(self.design.cell_of(number)) | {"seed": self.design.seed(number)}
        return {name: known.get(name) for name in self.columns}


def outcome_in(result: Row, name: str) -> str | None:
    """Of a property in a line of the journal. None if that run did not judge it."""
    verdict = result.get("properties", {}).get(name)
    return outcome_of(verdict) if verdict else None


def _counts(results: list[Row], name: str) -> dict[str, int]:
    counts = Counter(outcome_in(result, name) for result in results)
    counts[HELD] += counts[UNTRIGGERED]
    return {one: counts[one] for one in (HELD, FAILED, UNDECIDED, UNTRIGGERED)}


def _of_properties(result: Row) -> Row:
    """Their columns, and the row's `withheld` with the reason for each that is empty."""
    columns: Row = {}
    causes = [result.get("withheld")]
    for name, verdict in result.get("properties", {}).items():
        columns[name] = {HELD: True, FAILED: False}.get(verdict["verdict"])
        columns[margin_column(name)] = verdict["margin"]
        empty = {UNDECIDED: f"{name}: undecided", UNTRIGGERED: margin_column(name)}
        if column := empty.get(outcome_of(verdict)):
            causes.append(f"{column}: {' '.join(verdict['text'].split())}.")
    return columns | {"withheld": " ".join(filter(None, causes)) or None}
