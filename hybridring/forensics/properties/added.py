"""Reads the properties that are given for a run that is already made."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hybridring.errors import InputError
from hybridring.fields import KeyProblem, Table
from hybridring.notices import tell
from hybridring.scenario.constants import Constants, constants_read
from hybridring.scenario.loading import refusal
from hybridring.scenario.properties import Property
from hybridring.scenario.requirements import Requirement, requirements
from hybridring.scenario.schema import Scenario
from hybridring.scenario.toml_text import parse_file

Source = str | os.PathLike[str] | Mapping[str, Any]  # a file, the same as a mapping, or one property's table


class _Document(Table):
    properties: list[Property]
    constants: Constants = {}  # noqa: RUF012 (pydantic copies defaults)

    @classmethod
    def _suggestion(cls, name: str) -> str:
        return "this takes only [[properties]] and [constants]"


def added_requirements(scenario: Scenario, sources: Source | Iterable[Source]) -> list[Requirement]:
    """Each source's constants hold for its own properties, over those of the scenario."""
    found: list[Requirement] = []
    for source in [sources] if isinstance(sources, str | os.PathLike | Mapping) else sources:
        label, document = _document(source)
        try:
            found += _requirements(scenario, label, _Document.model_validate(document), found)
        except (ValidationError, KeyProblem) as error:
            raise refusal(label, error) from None
    return found


def _document(source: Source) -> tuple[str, Mapping[str, Any]]:
    if isinstance(source, str | os.PathLike):
        return str(source), parse_file(Path(source))
    if not isinstance(source, Mapping):
        raise InputError(f"properties: {source!r:.60} is neither a file nor a table; give a path or a dict")
    return "properties", dict(source) if "properties" in source else {"properties": [dict(source)]}


def _requirements(
    scenario: Scenario, label: str, document: _Document, earlier: list[Requirement]
) -> list[Requirement]:
    if not document.properties:
        raise KeyProblem("properties", "is empty; add a [[properties]] table")
    taken = {one.name for one in scenario.properties} | {one.name for one in earlier}
    for index, table in enumerate(document.properties):
        if table.name in taken:
            raise KeyProblem(
                f"properties[{index}].name", f"the run already has {table.name!r}; rename this one"
            )
    changes = {"properties": document.properties, "constants": scenario.constants | document.constants}
    found = requirements(scenario.model_copy(update=changes))
    for name in document.constants:
        if name not in constants_read(document):
            tell(f"Warning: {label}: constants.{name} has no effect: no property beside it reads it.")
    return found
