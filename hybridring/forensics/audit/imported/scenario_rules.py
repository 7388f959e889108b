"""Applies a scenario's rules to a record: which of its vehicles and modes stand for which."""

import math
from collections.abc import Mapping

from hybridring.errors import InputError, suggest
from hybridring.forensics.audit.imported.conditions import Conditions
from hybridring.forensics.rulebooks import rules_by_vehicle
from hybridring.runs.imported import Imported
from hybridring.scenario.modes import mode_names
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario


class ScenarioRules:
    def __init__(self, imported: Imported, scenario: Scenario, given: Mapping[str, str]) -> None:
        self.scenario, self.meanings = scenario, _meanings(imported, scenario, given)
        self.modes = mode_names(scenario)
        # For each recorded mode, its place in `modes`, or NaN if it stands for none.
        self.mode_codes = [
            self.modes.index(self.meanings[word]) if word in self.meanings else math.nan
            for word in imported.modes
        ]
        specs, rules, count = vehicle_specs(scenario), rules_by_vehicle(scenario), len(imported.names)
        alike = scenario.fleet.count == count
        if scenario.groups and not alike:
            problem = f"has groups among {scenario.fleet.count} vehicles, and the record has {count}"
            raise InputError(f"--scenario: {scenario.name} {problem}; set fleet.count = {count}")
        disturbed = {one.vehicle for one in scenario.disturbances}
        brakings = {spec.body.braking for spec in specs}
        self.specs = specs if alike else [specs[0]] * count
        kinds: dict[object, Conditions] = {}
        self.conditions: list[Conditions] = []
        for number, spec in enumerate(self.specs, 1):
            kind = rules[number if alike else 1], number not in disturbed
            if kind not in kinds:
                kinds[kind] = Conditions(scenario, spec, *kind, brakings)
            self.conditions.append(kinds[kind])


def _meanings(imported: Imported, scenario: Scenario, given: Mapping[str, str]) -> dict[str, str]:
    """A recorded mode stands for the scenario's mode of that name, ignoring case, unless `given` has it."""
    names = mode_names(scenario)
    for word, mode in given.items():
        if word not in imported.modes:
            fix = suggest(str(word), imported.modes) if imported.modes else "it has none"
            raise InputError(f"--mode: the record has no mode {word!r}; {fix}")
        if mode not in names:
            raise InputError(f"--mode: the scenario has no mode {mode!r}; {suggest(str(mode), names)}")
    found = {word: name for word in imported.modes for name in names if name.lower() == word.lower()}
    return found | {word: word for word in imported.modes if word in names} | dict(given)
