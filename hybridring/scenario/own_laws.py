"""Finds users' laws: imported by `module:Class`, or handed over as classes. Nothing else imports by name."""

import importlib
import re
import sys
from pathlib import Path
from typing import Any

from hybridring.errors import InputError
from hybridring.laws import BUILT_IN
from hybridring.laws.base import Law, defines
from hybridring.scenario.schema import Scenario


def with_names(value: Any, classes: dict[str, type[Law]]) -> Any:
    """Plain data, with a name in place of each law's class. `classes` gains the classes, by those names."""
    if isinstance(value, dict):
        return {key: with_names(inner, classes) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [with_names(inner, classes) for inner in value]
    if isinstance(value, Law):
        name = type(value).__name__
        raise InputError(f"controller.law: give the class {name}, not an instance; set its keys beside `law`")
    if not isinstance(value, type):
        return value
    for name, law in (BUILT_IN | classes).items():
        if law is value:
            return name
    name = re.sub(r"[^\w.:]|\b(?=\d)", "_", f"{value.__module__}:{value.__name__}")
    while name in classes:  # another class of that name, such as a notebook's earlier one
        name += "_"
    classes[name] = _checked(name, value)
    return name


def import_law(name: str, scenario: Scenario) -> type[Law]:
    """Looks beside the scenario, then in the working directory, then on Python's path."""
    if name in scenario.foreign_laws:
        raise InputError(
            f"the folder names the law {name}, and running it imports that module, which can do "
            "anything; if you trust it, add --allow-import (allow_import=True in Python)"
        )
    module_name, _, class_name = name.partition(":")
    places = [str(place) for place in (scenario.folder, Path.cwd()) if place]
    sys.path[:0] = places
    importlib.invalidate_caches()
    try:
        found = getattr(importlib.import_module(module_name), class_name)
    except InputError as error:
        raise InputError(f"controller.law: {name}: {error}") from None
    except Exception as error:
        raise InputError(
            f"controller.law: cannot import {name}: {type(error).__name__}: {error}; "
            "the module must run, and lie beside the scenario, in the working directory or on PYTHONPATH"
        ) from None
    finally:
        for place in places:
            sys.path.remove(place)
    return _checked(name, found)


def _checked(name: str, found: Any) -> type[Law]:
    law: type[Law] = found if isinstance(found, type) and issubclass(found, Law) else Law
    if defines(law, "acceleration") or defines(law, "rates"):
        return law
    fix = "derive it from hybridring.Law and give it acceleration(self, s)"
    raise InputError(f"controller.law: {name} is not a law; {fix}")
