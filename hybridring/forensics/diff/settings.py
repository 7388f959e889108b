"""How the settings of two runs differ."""

from typing import Any

from hybridring.forensics.flattening import flattened
from hybridring.runs.folder import RunFolder


def differing_settings(a: RunFolder, b: RunFolder) -> dict[str, dict[str, Any]]:
    mixed = bool(a.imported) != bool(b.imported)
    return differing(_settings(a, mixed), _settings(b, mixed))


def differing(a: dict[str, Any], b: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {key: {"a": a.get(key), "b": b.get(key)} for key in a | b if a.get(key) != b.get(key)}


def _settings(run: RunFolder, mixed: bool) -> dict[str, Any]:
    """A key that is newer than the log has its default."""
    if run.imported or mixed:
        shared = {"name": run.name, "imported": bool(run.imported), "vehicles": run.count}
        shared |= {"duration": run.duration, "ring": run.perimeter}
        own = () if mixed else ("source", "names", "origin")
        return flattened(shared | {key: run.header["imported"][key] for key in own})
    logged = flattened(run.header["scenario"] | {"data_files": run.header["data_files"]})
    return flattened(run.scenario.model_dump()) | logged
