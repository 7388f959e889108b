"""A study folder, opened for reading."""

import os
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import orjson
from pydantic import TypeAdapter, ValidationError

from hybridring.errors import InputError
from hybridring.monitoring.verdict import FAILED, HELD, UNDECIDED, Verdict
from hybridring.scenario.loading import stored
from hybridring.scenario.schema import Scenario
from hybridring.study.columns import PREDICTED, TEXTS, TYPES, Row, margin_column, metrics_of
from hybridring.study.design import renumbered
from hybridring.study.header import (
    HEADER,
    JOURNAL,
    NAME_A_STUDY,
    is_study,
    read_header,
)
from hybridring.study.intervals import estimate
from hybridring.study.own_properties import UNTRIGGERED, outcome_of
from hybridring.study.provenance import contrasted
from hybridring.study.row_warnings import flat_keys, gathered

_VERDICTS, _MODES = TypeAdapter(dict[str, Verdict]), TypeAdapter(list[str])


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
        """The journal's last line for each row, in order."""
        rows: dict[int, Row] = {}
        path = self.path / JOURNAL
        # What follows the last newline is empty, or a line that a kill cut off.
        for number, line in enumerate(path.read_bytes().split(b"\n")[:-1] if path.is_file() else [], 1):
            try:
                result = orjson.loads(line)
            except orjson.JSONDecodeError:
                result = None
            if not self._is_result(result := self._in_our_numbers(result)):
                raise InputError(
                    f"{path}: line {number}: is damaged; delete it, and sweep again to redo its run"
                )
            rows[result["row"]] = result
        return [rows[number] for number in sorted(rows)]

    @cached_property
    def results_by_cell(self) -> list[list[Row]]:
        groups: list[list[Row]] = [[] for _ in range(self.design.cell_count)]
        for result in self.results:
            groups[self.design.cell_of(result["row"])].append(result)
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
        groups: list[list[Row]] = [[] for _ in range(self.design.cell_count)]
        for row in self.rows:
            groups[self.design.cell_of(row["row"])].append(row)
        return [
            {
                "values": self.design.labels(cell),
                "runs": len(rows),
                "failed": sum(row["error"] is not None for row in rows),
                "metrics": {name: estimate([row[name] for row in rows]) for name in self.metrics},
                "properties": {name: _counts(self.results_by_cell[cell], name) for name in self.properties},
            }
            for cell, rows in enumerate(groups)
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
        flat = [
            f"{key} changed no figure in any run; check that the laws and modes in this scenario use it."
            for key in (flat_keys(self.keys, self.metrics, self.rows) if self.complete else ())
            if not any(warning.startswith(f"{key} has no effect") for warning in planned)
        ]
        of_rows = self._circumstances(), self._untested(), self._doubts()
        return [*planned, *flat, *(warning for doubts in of_rows for warning in gathered(doubts))]

    def _circumstances(self) -> Iterator[tuple[int, str]]:
        for result in self.results:
            if result.get("error"):
                means = "every mean but a failed property's" if result.get("properties") else "every mean"
                yield result["row"], f"No result, so {means} leaves this out; see the `error` column."
            if differing := result.get("versions"):
                how = contrasted(differing, self.header.versions)
                yield result["row"], f"Run with {how}, so figures may differ from those of the other rows."

    def _untested(self) -> Iterator[tuple[int, str]]:
        """Untriggered runs are warned of where they are all the passes that a cell has."""
        for cell, results in zip(self.cells, self.results_by_cell, strict=True):
            for name, counts in cell["properties"].items():
                words: dict[str, str] = {
                    UNDECIDED: "is undecided, so its share leaves this out; see the `withheld` column"
                }
                if counts[UNTRIGGERED] == counts[HELD]:
                    words[UNTRIGGERED] = "was never triggered, so it held without being tested"
                for result in results:
                    if why := words.get(outcome_in(result, name) or ""):
                        yield result["row"], f"{name} {why}."

    def _doubts(self) -> Iterator[tuple[int, str]]:
        for result in self.results:
            for doubt in (result.get("warnings") or "").split("\n"):
                if doubt and doubt not in self.header.warnings:
                    yield result["row"], doubt

    def theory(self, metric: str) -> list[float | None] | None:
        """Theory's value for each cell, or None if it has none for any.

        It has none where vehicles switched to a mode that it does not know.
        """
        from hybridring.study.string_stability import STABILITIES
        from hybridring.theory import prediction
        from hybridring.theory.fundamental_diagram import traffic

        notions = {one.figure: one.notion for one in STABILITIES.values()}

        def value(scenario: Scenario) -> float | None:
            if metric in notions:
                return prediction.amplification(scenario, notions[metric])
            # A disturbance that lasts sets the speed in place of the equilibrium.
            held = any(one.end is None or one.end > scenario.duration for one in scenario.disturbances)
            flow = None if held else traffic(scenario)
            return flow and (flow.equilibrium_flow if metric == "flow" else flow.equilibrium_speed)

        if metric not in PREDICTED:
            return None
        first_rows = range(1, self.design.run_count + 1, self.design.seeds)
        values = [
            None if modes else value(self.design.scenario(row, self.path))
            for row, modes in zip(first_rows, self.other_modes, strict=True)
        ]
        return values if any(one is not None for one in values) else None

    def row_of(self, result: Row) -> Row:
        """A run's result with its keys and seed, in the order of the columns."""
        number = result["row"]
        # A property may be named as a field of the journal is.
        known = result | dict.fromkeys(self.properties) | _of_properties(result)
        known |= self.design.labels(self.design.cell_of(number)) | {"seed": self.design.seed(number)}
        return {name: known.get(name) for name in self.columns}

    def _in_our_numbers(self, result: Any) -> Any:
        """A line that was rewritten when seeds were added says for how many seeds its row is numbered."""
        if not isinstance(result, dict) or "seeds" not in result:
            return result
        row, seeds = result.get("row"), result.pop("seeds")
        if type(row) is not int or type(seeds) is not int or seeds < 1:
            return None
        number = renumbered(row, seeds, self.design.seeds)
        return result | {"row": number} if (row - 1) % seeds < self.design.seeds else None

    def _is_result(self, result: Any) -> bool:
        if not isinstance(result, dict) or type(result.get("row")) is not int:
            return False
        try:
            _MODES.validate_python(result.get("other_modes", []), strict=True)
            if _VERDICTS.validate_python(result.get("properties", {}), strict=True).keys() - self.properties:
                return False
        except ValidationError:
            return False
        typed = (result.get(name) is None or type(result[name]) is kind for name, kind in TYPES.items())
        kinds: dict[str, Any] = {
            "status": str,
            "error": str | None,
            **dict.fromkeys(TEXTS, str | None),
            "versions": dict | None,
        }
        texts = all(isinstance(result.get(name), kind) for name, kind in kinds.items())
        return 1 <= result["row"] <= self.design.run_count and texts and all(typed)


def outcome_in(result: Row, name: str) -> str | None:
    """Of a property in a line of the journal. None if that run did not judge it."""
    verdict = result.get("properties", {}).get(name)
    return outcome_of(verdict) if verdict else None


def _counts(results: list[Row], name: str) -> dict[str, int]:
    counts = Counter(outcome_in(result, name) for result in results)
    counts[HELD] += counts[UNTRIGGERED]
    return {one: counts[one] for one in (HELD, FAILED, UNDECIDED, UNTRIGGERED)}


def _of_properties(result: Row) -> Row:
    """Their columns, and the row's `withheld` with why any are empty or say little."""
    columns: Row = {}
    causes = [result.get("withheld")]
    for name, verdict in result.get("properties", {}).items():
        columns[name] = {HELD: True, FAILED: False}.get(verdict["verdict"])
        columns[margin_column(name)] = verdict["margin"]
        if column := {UNDECIDED: name, UNTRIGGERED: margin_column(name)}.get(outcome_of(verdict)):
            undecided = "undecided: " * (column == name)
            causes.append(f"{column}: {undecided}{' '.join(verdict['text'].split())}.")
    return columns | {"withheld": " ".join(filter(None, causes)) or None}
