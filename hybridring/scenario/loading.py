"""From a file, a name or a mapping to a checked scenario, and back to plain data."""

import os
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import ValidationError

from hybridring import limits
from hybridring.errors import InputError
from hybridring.fields import KeyProblem, describe
from hybridring.laws import BUILT_IN
from hybridring.laws.base import default_keys
from hybridring.notices import tell
from hybridring.scenario.channels import CHANNELS
from hybridring.scenario.checks import check
from hybridring.scenario.controllers import LawClasses
from hybridring.scenario.examples import example_path
from hybridring.scenario.files import DATA, file_tables
from hybridring.scenario.mode_laws import mode_controllers
from hybridring.scenario.overrides import (
    Overrides,
    apply,
    as_mapping,
    require_compatible,
    split_key,
    switched_off,
)
from hybridring.scenario.own_laws import import_law, with_names
from hybridring.scenario.own_rules import mode_warnings
from hybridring.scenario.requirements import requirements
from hybridring.scenario.ring import (
    all_controllers,
    base_controllers,
    group_body,
    group_controller,
    vehicle_specs,
)
from hybridring.scenario.schema import Scenario
from hybridring.scenario.staging import staged, write_out_changes
from hybridring.scenario.toml_text import nested_too_deep, parse_file
from hybridring.scenario.topology import listening
from hybridring.scenario.unused_settings import idle_settings, is_switched_off

Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def load(source: Source, overrides: Overrides | None = None) -> Scenario:
    """A scenario from a TOML file, a bundled example's name, a mapping or another scenario.

    `overrides` maps dotted keys to values, or lists "KEY=VALUE" strings as `--set` takes them.
    """
    if isinstance(source, Scenario):
        changes = as_mapping(overrides)
        derived = _derived(source, changes, source.law_classes)
        for key in changes:
            if is_switched_off(derived, key) and (table := split_key(key)[0]) not in changes:
                raise InputError(
                    f"{key}: has no effect, since {table}=false; remove that, or set {table}=true"
                )
        return derived
    if not isinstance(overrides, Mapping | str | None):
        overrides = list(overrides)  # it is read twice
    scenario = read(source, overrides)
    for warning in [*idle_settings(scenario, overrides), *mode_warnings(scenario)]:
        tell(f"Warning: {warning}")
    return scenario


def read(source: str | os.PathLike[str] | Mapping[str, Any], overrides: Overrides | None) -> Scenario:
    """As `load`, for a caller that judges the overrides' effect itself."""
    if isinstance(source, Mapping):
        return build(_switchable(source), "scenario", None, overrides)
    path = Path(source)
    if not os.path.isfile(path) and path.name == str(source) and not path.suffix:
        path = example_path(path.name)
    document = _switchable({"name": path.stem, **parse_file(path)})
    return build(document, str(source), path.absolute().parent, overrides)


def _switchable(document: Mapping[str, Any]) -> dict[str, Any]:
    """Setting a key turns on a table that a file has off. Only one that an override turned off stays off."""
    off = switched_off(document, {})
    if off == ["v2v"] and "radio" in document:
        raise InputError("radio: has no beacons to carry, since v2v = false; remove [radio] or v2v = false")
    return {name: value for name, value in document.items() if name not in off}


def _derived(source: Scenario, overrides: Overrides | None, classes: LawClasses) -> Scenario:
    derived = build(source.model_dump(exclude_unset=True), source.name, source.folder, overrides, classes)
    derived._foreign_laws, derived._added_requirements = source.foreign_laws, source.added_requirements
    return derived


def with_laws(scenario: Scenario) -> Scenario:
    """The scenario with its own laws imported, and so with their keys checked and their defaults in force."""
    imported = {
        law.law: import_law(law.law, scenario) for law in all_controllers(scenario) if not law.is_imported
    }
    return _derived(scenario, None, {**scenario.law_classes, **imported}) if imported else scenario


def build(
    document: dict[str, Any],
    label: str,
    folder: Path | None,
    overrides: Overrides | None = None,
    classes: LawClasses | None = None,
) -> Scenario:
    """Checks a document. Its files are relative to `folder`; errors begin with `label`."""
    changes = as_mapping(overrides)
    if limits.too_deep([document, changes]):
        raise nested_too_deep(label)
    classes = dict(classes or {})
    document, changes = with_names([document, changes], classes)
    own_files = {table["file"] for table in file_tables(document)}
    require_compatible(changes)
    # Keys in a table that is off are checked all the same.
    inside = {path[0] for path in map(split_key, changes) if len(path) > 1}
    switched_on = {name: True for name in switched_off(document, changes) if name in inside}
    as_if_on = apply(document, changes | switched_on) if switched_on else None
    document = apply(document, changes)
    for table in file_tables(document):
        beside = (folder or Path.cwd()) / table["file"]
        # A path typed after --set may also be meant from where it was typed.
        here = table["file"] not in own_files and not os.path.exists(beside)
        table["file"] = str(Path.cwd() / table["file"] if here else beside)
    try:
        if as_if_on:
            Scenario.model_validate(as_if_on, context=classes)
        scenario = Scenario.model_validate(document, context=classes)
        scenario._law_classes = classes
        check(scenario)
        if scenario.changes:
            scenario._later_stages = tuple(staged(scenario, _written_out(scenario)))
        requirements(scenario)
    except (ValidationError, KeyProblem) as error:
        raise refusal(label, error) from None
    scenario._folder = folder
    return scenario


def refusal(label: str, error: ValidationError | KeyProblem) -> InputError:
    return InputError("\n".join(f"{label}: {key}: {problem}" for key, problem in describe(error)[:10]))


def stored(document: dict[str, Any], label: str, folder: Path, classes: LawClasses | None = None) -> Scenario:
    """A scenario kept in a run or study folder. It reads no file outside it, and imports no law unasked."""
    for table in file_tables(document):
        if PurePosixPath(table["file"].replace("\\", "/")).parts[:-1] != (DATA,):
            raise InputError(f"{label}: {table['file']!r} lies outside {DATA}/; restore the original file")
    scenario = build(_switchable(document), label, folder.absolute(), classes=classes)
    scenario._folder = None
    scenario._foreign_laws = frozenset(law.law for law in all_controllers(scenario))
    return scenario


def trusted(scenario: Scenario, allow_import: bool) -> Scenario:
    """The scenario, free to import its laws if the user allows it."""
    if allow_import:
        scenario = scenario.model_copy()
        scenario._foreign_laws = frozenset()
    return scenario


def resolved(scenario: Scenario) -> dict[str, Any]:
    """The scenario as plain data, with every default and SI number filled in."""
    document = _written_out(scenario)
    if not scenario.changes:
        del document["changes"]
    for table in CHANNELS:  # only a timed trace has a start
        if document[table] and document[table]["latency"].get("start", 0) is None:
            del document[table]["latency"]["start"]
    write_out_changes(scenario, document)
    return document


def _written_out(scenario: Scenario) -> dict[str, Any]:
    document = scenario.model_dump()
    if not scenario.radio:  # the key belongs to format 2
        del document["radio"]
    document["coordinator"]["timeout"] = min(scenario.coordinator.stale_after, limits.DURATION)
    if scenario.v2v:
        document["v2v"]["timeout"] = min(scenario.v2v.stale_after, limits.DURATION)
        document["v2v"] |= listening(scenario, vehicle_specs(scenario))._asdict()
    for base in base_controllers(scenario).values():
        for law in mode_controllers(scenario, base).values():
            if law.law != base.law and law.law not in BUILT_IN:  # a reader of the log imports no defaults
                own = default_keys(law.law_class).items()
                spacing = {name: value for name, value in own if name in ("headway", "standstill_gap")}
                document["laws"][law.law] = spacing | document["laws"].get(law.law, {})
    for table, group in zip(document["groups"], scenario.groups, strict=True):
        law = group_controller(scenario, group)
        # A group on the common law stays a list of differences, so that it follows a later --set.
        differences = set(group.controller) if law.law == scenario.controller.law else None
        table["controller"] = law.model_dump(include=differences)
        table["fleet"] = group_body(scenario, group).model_dump(include=set(group.fleet))
    return document
