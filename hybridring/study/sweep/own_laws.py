"""The source of users' own laws, so that workers need no shared disk and a study keeps what it ran."""

import ast
import sys
from collections.abc import Iterator
from importlib.util import resolve_name
from pathlib import Path

from hybridring.laws import BUILT_IN
from hybridring.laws.base import Law
from hybridring.scenario.ring import all_controllers
from hybridring.scenario.schema import Scenario


class OwnLaws:
    def __init__(self) -> None:
        self.sources: dict[str, bytes] = {}  # by path below the folder that they are imported from
        self.local: dict[str, type[Law]] = {}  # those that no other process can import
        self._seen: set[str] = set()

    def add(self, scenario: Scenario) -> None:
        """Its own laws must have been imported."""
        for law in all_controllers(scenario):
            if law.law not in BUILT_IN and law.law not in self._seen:
                self._seen.add(law.law)
                self._add_law(law.law, law.law_class)

    def _add_law(self, path: str, law: type[Law]) -> None:
        name, _, class_name = path.partition(":")
        module = sys.modules.get(name)
        file = getattr(module, "__file__", None)
        if name == "__main__" or not file or getattr(module, class_name, None) is not law:
            self.local[path] = law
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
