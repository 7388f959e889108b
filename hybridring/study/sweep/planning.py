"""Checks a sweep's every cell, and gathers all that its runs need, before anything is run or written."""

import os
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from hybridring.errors import InputError
from hybridring.notices import tell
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
from hybridring.study.header import FORMAT, Header, Varied
from hybridring.study.integrator import chosen_integrator
from hybridring.study.own_properties import own_names
from hybridring.study.provenance import environment
from hybridring.study.settings import GridSettings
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
    base, laws, classes = scenario, OwnLaws(), dict(scenario.law_classes)
    grid = with_names(grid, classes)
    document = plain_data(base.model_dump(exclude_unset=True)) | {"seed": base.seed}
    kinds: dict[Any, Scenario] = {}  # a cell for each set of laws and choice of integrator
    warnings = dict.fromkeys(replaced_settings(settings))
    effects = GridSettings(document, as_mapping(settings))
    labels: dict[str, dict[int, Any]] = {key: {} for key in grid}
    properties: dict[str, None] = {}
    for places in product(*(range(len(values)) for values in grid.values())):
        overrides = {key: grid[key][place] for key, place in zip(grid, places, strict=True)}
        label = ", ".join(f"{key}={value}" for key, value in overrides.items())[:200] or base.name
        cell = build(document, label, base.folder, overrides, classes)
        cell._foreign_laws = base.foreign_laws
        check_files(cell)
        laws.add(cell := with_laws(cell))
        classes |= cell.law_classes
        properties |= dict.fromkeys(own_names(cell))
        specs = vehicle_specs(cell)
        kinds[
            frozenset(law.law for law in all_controllers(cell)), cell.integrator, "integrator" in overrides
        ] = cell
        warnings |= dict.fromkeys(warnings_about(cell, specs))
        effects.add(cell, overrides, specs)
        for key, place in zip(grid, places, strict=True):
            if place not in labels[key]:
                labels[key][place] = label_of(
                    key, overrides[key], _with_key_on(key, cell, document, overrides)
                )
    if name := clashing(properties):
        raise InputError(
            f"properties: {margin_column(name)!r} is also the column of {name!r}'s margin; rename one of them"
        )
    warnings |= dict.fromkeys(effects.warnings())
    integrator, told = chosen_integrator(kinds.values())
    document |= {"integrator": integrator} if integrator else {}
    for warning in (told := [*told, *warnings]):
        tell(f"Warning: {warning}")
    # Each value goes under the last part of its key, where `file_tables` finds the files that it names.
    tables = {key: [{key.rpartition(".")[2]: v} for v in plain_data(values)] for key, values in grid.items()}
    files, digests = _gather([document, *tables.values()], base.folder, laws.sources)
    varied = [
        Varied(key=key, values=[t.popitem()[1] for t in tables[key]], labels=list(labels[key].values()))
        for key in grid
    ]
    header = Header(
        format=FORMAT,
        versions=environment(),
        scenario=document,
        vary=varied,
        seeds=int(seeds),
        files=digests,
        warnings=told,
        properties=list(properties),
    )
    return Plan(header, files, laws.local)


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
