"""Checks a sweep's every cell, and gathers all that its runs need, before anything is run or written."""

import os
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from hybridring.errors import InputError
from hybridring.runs.creation import copy_data_files
from hybridring.scenario.controllers import LawClasses
from hybridring.scenario.files import check_files, file_digest, file_tables
from hybridring.scenario.loading import build, with_laws
from hybridring.scenario.overrides import Overrides, as_mapping, replaced_settings, split_key
from hybridring.scenario.own_laws import with_names
from hybridring.scenario.ring import all_controllers, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.unused_settings import is_switched_off
from hybridring.scenario.warnings import warnings_about
from hybridring.study.columns import clashing, margin_column
from hybridring.study.design import LAWS
from hybridring.study.grid import checked_grid, label_of, plain_data, require_seeds
from hybridring.study.grid_settings import GridSettings
from hybridring.study.header import FORMAT, Header, Varied
from hybridring.study.integrator import prepare
from hybridring.study.own_properties import own_names
from hybridring.study.provenance import environment
from hybridring.study.sweep.own_laws import OwnLaws


class Plan(NamedTuple):
    """A study by value: it runs on any machine that has hybridring."""

    header: Header
    files: dict[str, bytes]
    local_laws: LawClasses  # with any, it runs only in this process

    def unpack(self, folder: Path) -> None:
        for name, content in self.files.items():
            path = folder / name
            if not (path.is_file() and path.read_bytes() == content):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)


def plan(scenario: Scenario, vary: Mapping[str, Any], seeds: int, settings: Overrides | None = None) -> Plan:
    """`settings` are the overrides that made `scenario`."""
    require_seeds(scenario, seeds)
    grid = checked_grid(vary, seeds)
    if "seed" in grid and seeds > 1:
        raise InputError("--vary seed: would repeat runs together with --seeds; use one of the two")
    cells = _Cells(scenario, grid, settings)
    if name := clashing(cells.properties):
        raise InputError(
            f"properties: {margin_column(name)!r} is also the column of {name!r}'s margin; rename one of them"
        )
    integrator, warnings = prepare(cells.to_compile.values(), cells.warnings())
    document = cells.document | integrator
    # Each value goes under the last part of its key, where `file_tables` finds the files that it names.
    tables = {
        key: [{key.rpartition(".")[2]: value} for value in plain_data(values)]
        for key, values in cells.grid.items()
    }
    files, digests = _gather([document, *tables.values()], scenario.folder, cells.laws.sources)
    varied = [
        Varied(key=key, values=[table.popitem()[1] for table in tables[key]], labels=labels)
        for key, labels in cells.labels.items()
    ]
    header = Header(
        format=FORMAT,
        versions=environment(),
        scenario=document,
        vary=varied,
        seeds=int(seeds),
        files=digests,
        warnings=warnings,
        properties=list(cells.properties),
    )
    return Plan(header, files, cells.laws.local)


class _Cells:
    """Builds and checks each cell's scenario in turn. There can be a million, so it keeps few."""

    def __init__(self, base: Scenario, grid: dict[str, list[Any]], settings: Overrides | None) -> None:
        self._base, self._classes = base, dict(base.law_classes)
        self.grid = with_names(grid, self._classes)
        self.document = plain_data(base.model_dump(exclude_unset=True)) | {"seed": base.seed}
        self.labels: dict[str, list[Any]] = {key: [] for key in grid}
        self.laws = OwnLaws()
        self.properties: dict[str, None] = {}
        self.to_compile: dict[Any, Scenario] = {}  # a cell for each set of laws and choice of integrator
        self._warnings = dict.fromkeys(replaced_settings(settings))
        self._effects = GridSettings(self.document, as_mapping(settings))
        for places in product(*(range(len(values)) for values in self.grid.values())):
            self._add(dict(zip(self.grid, places, strict=True)))

    def warnings(self) -> list[str]:
        """Raises for a setting that has no effect in any cell."""
        return list(self._warnings | dict.fromkeys(self._effects.warnings()))

    def _add(self, places: dict[str, int]) -> None:
        overrides = {key: self.grid[key][place] for key, place in places.items()}
        cell = self._built(overrides)
        self.laws.add(cell)
        self._classes |= cell.law_classes
        self.properties |= dict.fromkeys(own_names(cell))
        laws, specs = frozenset(law.law for law in all_controllers(cell)), vehicle_specs(cell)
        self.to_compile[laws, cell.integrator, "integrator" in overrides] = cell
        self._warnings |= dict.fromkeys(warnings_about(cell, specs))
        self._effects.add(cell, overrides, specs)
        for key, place in places.items():
            if place == len(self.labels[key]):  # the first cell with this value
                switched_on = _with_key_on(key, cell, self.document, overrides)
                self.labels[key].append(label_of(key, overrides[key], switched_on))

    def _built(self, overrides: dict[str, Any]) -> Scenario:
        name = ", ".join(f"{key}={value}" for key, value in overrides.items())[:200] or self._base.name
        cell = build(self.document, name, self._base.folder, overrides, self._classes)
        cell._foreign_laws = self._base.foreign_laws
        check_files(cell)
        return with_laws(cell)


def _with_key_on(key: str, cell: Scenario, document: dict[str, Any], overrides: dict[str, Any]) -> Scenario:
    """The cell with the key's table switched on, so that "50 ms" is labelled 0.05 there too."""
    if is_switched_off(cell, key):
        with suppress(InputError):
            return build(
                document, cell.name, cell.folder, overrides | {split_key(key)[0]: True}, cell.law_classes
            )
    return cell


def _gather(
    documents: list[Any], beside: Path | None, laws: dict[str, bytes]
) -> tuple[dict[str, bytes], dict[str, str]]:
    """The content and digest of each file, by its name in the study. Points the documents at those names."""
    for table in file_tables(documents):
        near = (beside or Path.cwd()) / table["file"]
        table["file"] = str(near if os.path.exists(near) else Path.cwd() / table["file"])
    with tempfile.TemporaryDirectory(prefix="hybridring-") as scratch:
        digests = copy_data_files({"": documents}, Path(scratch), {})
        for name, source in laws.items():
            (path := Path(scratch, LAWS, name)).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(source)
            digests[f"{LAWS}/{name}"] = file_digest(path)
        return {name: Path(scratch, name).read_bytes() for name in digests}, digests
