"""Automated vehicles on a ring road, with exact message timing."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hybridring.api.run import Run, open_run, simulate
    from hybridring.dynamics.laws.own import Law, Situation
    from hybridring.errors import InputError
    from hybridring.scenario.loading import load
    from hybridring.scenario.schema import Scenario

__all__ = ["InputError", "Law", "Run", "Scenario", "Situation", "load", "open_run", "simulate"]

_HOMES = {
    "InputError": "errors",
    "Law": "dynamics.laws.own",
    "Situation": "dynamics.laws.own",
    "Scenario": "scenario.schema",
    "load": "scenario.loading",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts quickly.
    if name not in __all__:
        raise AttributeError(f"module 'hybridring' has no attribute {name!r}")
    return getattr(import_module(f"hybridring.{_HOMES.get(name, 'api.run')}"), name)


def __dir__() -> list[str]:
    return __all__
