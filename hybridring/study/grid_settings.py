"""Checks that every `--set` and `--vary` of a grid takes effect, and warns if one does in only some cells."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from hybridring.errors import InputError
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.overrides import ABSENT, apply, covers, found_at, path_of, split_key
from hybridring.scenario.schema import Scenario
from hybridring.scenario.unused_settings import idle_keys, is_switched_off


class GridSettings:
    """`document` is the base scenario, which already holds the `settings`."""

    def __init__(self, document: dict[str, Any], settings: Mapping[str, Any]) -> None:
        self._document, self._settings = document, settings
        self._cells = 0
        self._idle: Counter[str] = Counter()  # cells, by key
        self._reasons: dict[str, str] = {}
        self._refusable: Counter[str] = Counter()  # cells, by option and key
        self._remarks: dict[str, None] = {}

    def add(self, cell: Scenario, varied: Mapping[str, Any], specs: list[VehicleSpec]) -> None:
        self._cells += 1
        lost = self._lost(cell, varied)
        idle = idle_keys(cell, [key for key in (*self._settings, *varied) if key not in lost], specs)
        # With a table switched off, a sweep of its keys is the baseline of one with it on.
        wasted = [key for key in idle if key in varied and not is_switched_off(cell, key)]
        self._refusable.update([*lost, *wasted])
        self._idle.update([*lost, *idle])
        self._reasons |= lost | idle
        self._remarks |= dict.fromkeys(chain(_remarks(cell, varied), self._dropped(varied)))

    def warnings(self) -> list[str]:
        """Raises for a key that every cell loses, or that is varied to no purpose."""
        for key, cells in self._refusable.items():
            if cells == self._cells:
                option = "--set" if key in self._settings else "--vary"
                raise InputError(f"{option} {key}: has no effect: {self._reasons[key]}")
        told = []
        for key, cells in self._idle.items():
            where = "" if cells == self._cells else f" in {cells} of the {self._cells} cells"
            told.append(f"{key} has no effect{where}: {self._reasons[key]}.")
        return [*told, *self._remarks]

    def _dropped(self, varied: Mapping[str, Any]) -> Iterator[str]:
        for key, value in varied.items():
            table = found_at(self._document, split_key(key))
            if not (isinstance(value, dict) and isinstance(table, dict)):
                continue
            names = [name for name in table if name not in value]
            if names and not {"model", "law", "kind"} & value.keys():
                yield (
                    f"A varied table replaces all of {key}, so the keys that it leaves out return to their "
                    f"defaults: {', '.join(names)}."
                )

    def _lost(self, cell: Scenario, varied: Mapping[str, Any]) -> dict[str, str]:
        """The settings that this cell's values replace or remove."""
        lost, applied = {}, apply(self._document, varied) if self._settings else {}
        for key, value in self._settings.items():
            path = path_of(key, value)
            replacing = [other for other in varied if covers(other, varied[other], path)]
            if any(split_key(other) == split_key(key) for other in varied):
                lost[key] = "--vary gives the same key; remove one of the two"
            elif is_switched_off(cell, key):
                continue
            elif replacing:
                lost[key] = f"--vary {replacing[0]} replaces it; put it into those values, or remove it"
            elif found_at(applied, path) is ABSENT and found_at(self._document, path) is not ABSENT:
                lost[key] = (
                    "the varied law, model or kind does not have that key; give that one a sweep of its own"
                )
        return lost


def _remarks(cell: Scenario, varied: Mapping[str, Any]) -> Iterator[str]:
    for key, value in varied.items():
        path = split_key(key)
        if path[0] == "output" and cell.properties and path[1:] in ([], ["sample_period"]):
            yield f"{key} changes only the instants at which properties are judged, and what `rerun` writes."
        elif path[0] == "output":
            yield f"{key} changes no figure of a sweep, only what `rerun` writes."
        for other in varied if isinstance(value, dict | list) else ():
            inner = split_key(other)
            inside = other != key and inner[: len(path)] == path
            if inside and found_at(value, inner[len(path) :]) is not ABSENT:
                yield f"{other} overrides a part of {key}, whose column shows the value as it was typed."
