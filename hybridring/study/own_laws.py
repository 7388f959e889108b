"""The source of users' own laws, so that workers need no shared disk and a study keeps what it ran."""

import ast
import sys
from collections.abc import Iterator
from importlib.util import resolve_name
from pathlib import Path

from hybridring.scenario.controllers import OwnLaw
from hybridring.scenario.ring import group_controller
from hybridring.scenario.schema import Scenario


class OwnLaws:
    def __init__(self) -> None:
        self.sources: dict[str, bytes] = {}  # by path below the folder that they are imported from
        self.portable = True
        self._tried: set[tuple[str, str]] = set()

    def add(self, scenario: Scenario) -> None:
        """Imports the scenario's own laws, which is what checks their keys."""
        for law in (scenario.controller, *(group_controller(scenario, group) for group in scenario.groups)):
            if not isinstance(law, OwnLaw):
                continue
            from hybridring.simulation.own_law import import_law
            from hybridring.simulation.runner import Simulation

            import_law(law, scenario)
            if (law.law, scenario.integrator) not in self._tried:
                self._tried.add((law.law, scenario.integrator))
                Simulation(scenario)  # refuses a law that numba cannot compile
                self._add_module(law.law.partition(":")[0])

    def _add_module(self, name: str) -> None:
        file = getattr(sys.modules[name], "__file__", None)
        if name == "__main__" or not file:
            self.portable = False
            return
        root = Path(file).parents[name.count(".") + (Path(file).stem == "__init__")]
        if not {"site-packages", "dist-packages"} & set(root.parts):  # workers have installed packages
            self._collect(root, name)

    def _collect(self, root: Path, name: str) -> None:
        """The module, its packages, and whatever they import from the same folder."""
        parts = name.split(".")
        for depth in range(1, len(parts) + 1) if parts[0] != "hybridring" else ():
            stem = "/".join(parts[:depth])
            for file, package in ((f"{stem}/__init__.py", parts[:depth]), (f"{stem}.py", parts[: depth - 1])):
                if file not in self.sources and (root / file).is_file():
                    self.sources[file] = (root / file).read_bytes()
                    for imported in _imports(self.sources[file], ".".join(package)):
                        self._collect(root, imported)


def _imports(source: bytes, package: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= package.count(".") + bool(package):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
