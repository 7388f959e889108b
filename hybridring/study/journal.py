"""Reads `rows.jsonl`, to which a sweep appends each run's result as it finishes."""

from pathlib import Path
from typing import Any

import orjson
from pydantic import TypeAdapter, ValidationError

from hybridring.errors import InputError
from hybridring.monitoring.verdict import Verdict
from hybridring.study.columns import TEXTS, TYPES, Row
from hybridring.study.design import renumbered
from hybridring.study.header import Header

_VERDICTS, _MODES = TypeAdapter(dict[str, Verdict]), TypeAdapter(list[str])
_OTHER_TYPES: dict[str, Any] = {
    "status": str,
    "versions": dict | None,
    **dict.fromkeys(("error", *TEXTS), str | None),
}


def read_journal(path: Path, header: Header) -> list[Row]:
    """The last line for each row, in the order of the rows."""
    results: dict[int, Row] = {}
    run_count = header.design.run_count
    # What follows the last newline is empty, or a line that a kill cut off.
    for number, line in enumerate(path.read_bytes().split(b"\n")[:-1] if path.is_file() else [], 1):
        try:
            result = _numbered_for(header.seeds, orjson.loads(line))
        except orjson.JSONDecodeError:
            result = None
        if not (_is_result(result, header.properties) and 1 <= result["row"] <= run_count):
            raise InputError(f"{path}: line {number}: is damaged; delete it, and sweep again to redo its run")
        results[result["row"]] = result
    return [results[row] for row in sorted(results)]


def _numbered_for(seeds: int, result: Any) -> Any:
    """A line that was rewritten when seeds were added says for how many seeds its row is numbered."""
    if not isinstance(result, dict) or "seeds" not in result:
        return result
    row, its_seeds = result.get("row"), result.pop("seeds")
    if type(row) is not int or type(its_seeds) is not int or its_seeds < 1:
        return None
    return result | {"row": renumbered(row, its_seeds, seeds)} if (row - 1) % its_seeds < seeds else None


def _is_result(result: Any, properties: list[str]) -> bool:
    if not isinstance(result, dict) or type(result.get("row")) is not int:
        return False
    try:
        _MODES.validate_python(result.get("other_modes", []), strict=True)
        verdicts = _VERDICTS.validate_python(result.get("properties", {}), strict=True)
    except ValidationError:
        return False
    return (
        verdicts.keys() <= set(properties)
        and all(result.get(name) is None or type(result[name]) is kind for name, kind in TYPES.items())
        and all(isinstance(result.get(name), kind) for name, kind in _OTHER_TYPES.items())
    )
