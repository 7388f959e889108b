"""Imports a user's `module:Class` law. Nothing else in the product imports by name."""

import importlib
import math
import sys
from collections import namedtuple
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hybridring.dynamics.laws.own import Law, Situation
from hybridring.errors import InputError, suggest
from hybridring.scenario.controllers import Controller
from hybridring.scenario.schema import Scenario


class OwnLawInstance(NamedTuple):
    name: str
    cls: Any
    parameters: Any  # a named tuple, which is what numba gets as `self`


def import_law(controller: Controller, scenario: Scenario) -> OwnLawInstance:
    """Looks beside the scenario, then in the working directory, then on Python's path."""
    if controller.law in scenario.foreign_laws:
        raise InputError(
            f"the folder names the law {controller.law}, and running it imports that module, which can do "
            "anything; if you trust it, add --allow-import (allow_import=True in Python)"
        )
    module_name, _, class_name = controller.law.partition(":")
    places = [str(place) for place in (scenario.folder, Path.cwd()) if place]
    sys.path[:0] = places
    importlib.invalidate_caches()
    try:
        cls = getattr(importlib.import_module(module_name), class_name)
    except Exception as error:
        raise InputError(
            f"controller.law: cannot import {controller.law}: {type(error).__name__}: {error}; "
            "the module must run, and lie beside the scenario, in the working directory or on PYTHONPATH"
        ) from None
    finally:
        for place in places:
            sys.path.remove(place)
    if not (isinstance(cls, type) and issubclass(cls, Law)) or cls.acceleration is Law.acceleration:
        mend = "derive it from hybridring.Law and give it acceleration(self, s)"
        raise InputError(f"controller.law: {controller.law} is not a law; {mend}")
    numbers = {name: getattr(cls, name) for name in dir(cls) if not name.startswith("_")}
    values = {name: float(value) for name, value in numbers.items() if isinstance(value, int | float)}
    if clashes := values.keys() & Controller.model_fields.keys():
        problem = f"{controller.law} has a parameter {min(clashes)!r}, which is a key of every controller"
        raise InputError(f"controller.law: {problem}; rename it, or set that key in the scenario")
    for name, value in (controller.model_extra or {}).items():
        if name not in values:
            raise InputError(
                f"controller.{name}: unknown key; {suggest(name, [*values, *Controller.model_fields])}"
            )
        values[name] = value
    return OwnLawInstance(controller.law, cls, _parameter_type(tuple(values))(**values))


@cache
def _parameter_type(names: tuple[str, ...]) -> Any:
    return namedtuple("Parameters", names)


class InterpretedLaw:
    """Calls a law from scipy's solver, through which an exception cannot pass."""

    def __init__(self, law: OwnLawInstance) -> None:
        self._name, self._law = law.name, law.cls()
        vars(self._law).update(law.parameters._asdict())
        self.problem = ""

    def __call__(self, situation: Situation) -> tuple[float, float]:
        try:
            return float(self._law.acceleration(situation)), float(self._law.state_rate(situation))
        except Exception as error:
            self.problem = self.problem or f"{self._name} raised {type(error).__name__}: {error}"
            return math.nan, math.nan
