"""Automated vehicles on a ring road, with exact message timing."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hybridring.api.making import import_run, open_run, simulate
    from hybridring.api.run import Run
    from hybridring.api.study import Study, analyze, falsify, margin, open_study, sweep
    from hybridring.errors import InputError
    from hybridring.laws.base import Law
    from hybridring.laws.situation import Situation
    from hybridring.scenario.loading import load
    from hybridring.scenario.schema import Scenario

__all__ = [
    "InputError",
    "Law",
    "Run",
    "Scenario",
    "Situation",
    "Study",
    "analyze",
    "falsify",
    "import_run",
    "load",
    "margin",
    "open_run",
    "open_study",
    "simulate",
    "sweep",
]

# Searched from the lightest, and only on first use, so that the command line starts quickly.
_HOMES = ("errors", "laws.base", "scenario.loading", "api.making", "api.study")


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"hybridring.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'hybridring' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
