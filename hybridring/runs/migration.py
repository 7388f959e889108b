"""Reads the scenario in an older folder as its version meant it."""

from copy import deepcopy
from typing import Any

from hybridring.runs.format import Event
from hybridring.scenario.controllers import LATER_KEYS


def made_by_first_version(header: Event) -> bool:
    return bool(header["versions"].get("hybridring") == "0.1.0")


def migrated(header: Event) -> dict[str, Any]:
    document: dict[str, Any] = deepcopy(header["scenario"])
    if made_by_first_version(header):
        groups = document.get("groups")
        for owner in (document, *(groups if isinstance(groups, list) else ())):
            table = owner.get("controller") if isinstance(owner, dict) else None
            if isinstance(table, dict) and table.keys() & set(LATER_KEYS):  # then only an own law had them
                table["own_keys"] = list(LATER_KEYS)
    return document
