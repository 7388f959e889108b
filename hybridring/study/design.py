"""What a study runs: a base scenario, a grid over its keys, and seeds, all as plain data."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hybridring.scenario.controllers import LawClasses
from hybridring.scenario.loading import stored, trusted
from hybridring.scenario.overrides import apply
from hybridring.scenario.schema import Scenario

LAWS = "laws"  # the folder that holds the modules of own laws


def renumbered(row: int, seeds: int, new_seeds: int) -> int:
    """The row of the same cell and seed, in a study with another number of seeds."""
    cell, place = divmod(row - 1, seeds)
    return cell * new_seeds + place + 1


class Axis(NamedTuple):
    key: str
    values: list[Any]  # as they are applied
    labels: list[Any]  # as rows show them: a number in SI, a flag or text


class Design(NamedTuple):
    document: dict[str, Any]  # only the keys that the user set, so that the rest follow each cell's choices
    axes: list[Axis]
    seeds: int
    law_classes: LawClasses = {}  # noqa: RUF012 (never changed); laws that only this process has

    @property
    def cell_count(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    @property
    def run_count(self) -> int:
        return self.cell_count * self.seeds

    def cell_of(self, row: int) -> int:
        """Rows count from 1 and cells from 0. The seed changes fastest, then the last key."""
        return (row - 1) // self.seeds

    def labels(self, cell: int) -> dict[str, Any]:
        return {axis.key: axis.labels[k] for axis, k in zip(self.axes, self._places(cell), strict=True)}

    def overrides(self, cell: int) -> dict[str, Any]:
        return {axis.key: axis.values[k] for axis, k in zip(self.axes, self._places(cell), strict=True)}

    def seed(self, row: int) -> int:
        first = self.labels(self.cell_of(row)).get("seed", self.document["seed"])
        return int(first) + (row - 1) % self.seeds

    def scenario(self, row: int, folder: Path) -> Scenario:
        """The scenario of one row, with its data files in `folder`."""
        overrides = self.overrides(self.cell_of(row)) | {"seed": self.seed(row)}
        return stored(apply(self.document, overrides), f"{folder}: row {row}", folder, self.law_classes)

    def runnable(self, row: int, folder: Path, allow_import: bool) -> Scenario:
        """The same, and free to import the laws that `folder` keeps if that is allowed."""
        scenario = trusted(self.scenario(row, folder), allow_import)
        scenario._folder = folder.absolute() / LAWS
        return scenario

    def _places(self, cell: int) -> Sequence[int]:
        places = []
        for axis in reversed(self.axes):
            cell, place = divmod(cell, len(axis.values))
            places.append(place)
        return places[::-1]
