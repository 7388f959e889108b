"""`--set KEY=VALUE`: dotted keys applied to a scenario before it is checked."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any

from hybridring import limits
from hybridring.errors import InputError
from hybridring.fields import Table, shown
from hybridring.scenario.channels import FAULTS, LATENCIES, LOSSES
from hybridring.scenario.controllers import LAWS, Controller
from hybridring.scenario.disturbances import DISTURBANCES

Overrides = Mapping[str, Any] | Iterable[str]

# The keys that pick a table's schema, and what each can pick.
_VARIANTS: dict[str, Mapping[str, type[Table]]] = {
    "law": LAWS,
    "model": LATENCIES | LOSSES,
    "kind": FAULTS | DISTURBANCES,
}
_STRING_OR_COMMENT = r"""(?s:\"\"\".*?\"\"\"|'''.*?''')|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'|#.*"""
_FLAG = re.compile(rf"{_STRING_OR_COMMENT}|\b(True|False|TRUE|FALSE)\b")


def parse_toml(text: str) -> dict[str, Any]:
    """TOML, in which a flag may also be spelt as Python or a spreadsheet spells it."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(_FLAG.sub(lambda found: found[0].lower() if found[1] else found[0], text))


def parse_value(text: str) -> Any:
    """A TOML value. Anything else is a bare string, since shells eat quotes: `law=ploeg`, `period=50ms`."""
    try:
        return parse_toml(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if text.lstrip().startswith(("{", "[", '"', "'")):
            mend = 'write it as in a scenario file, such as [1, 2] or { model = "uniform", high = 0.1 }'
            raise InputError(f"{shown(text)} is not a TOML value; {mend}") from None
        return text.strip()


def as_mapping(overrides: Overrides | None) -> dict[str, Any]:
    if overrides is None or isinstance(overrides, Mapping):
        return dict(overrides or {})
    parsed: dict[str, Any] = {}
    for item in [overrides] if isinstance(overrides, str) else overrides:
        key, equals, text = item.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {shown(item)}: write KEY=VALUE, such as controller.headway=1.2")
        parsed.pop(key.strip(), None)
        parsed[key.strip()] = parse_value(text)
    return parsed


def split_key(key: str) -> list[str]:
    parts = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    if not all(parts) or len(parts) > limits.NESTING:
        raise InputError(
            f"{shown(key)} is not a dotted key; write it like v2v.latency.value or groups[0].v2v"
        )
    return parts


def apply(document: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    document = deepcopy(document)
    paths = [(key, split_key(key)) for key in overrides]
    # Whole tables first, then the keys that pick a schema, so that neither wipes out a key set beside it.
    for key, path in sorted(paths, key=lambda item: (len(item[1]), item[1][-1] not in _VARIANTS)):
        table: Any = document
        for part in path[:-1]:
            place = _place(table, part, key)
            inner = table[place] if isinstance(table, list) else table.get(place)
            if not isinstance(inner, dict | list):
                if part in ("groups", "disturbances", "commands", "faults"):
                    raise InputError(
                        f"{key}: the scenario has no {part}; set the whole list, as {part}=[{{...}}]"
                    )
                table[place] = {}
            table = table[place]
        value = overrides[key]
        if path[-1] in _VARIANTS and isinstance(table, dict):
            _drop_foreign_keys(table, path[-1], value)
        table[_place(table, path[-1], key)] = value.tolist() if hasattr(value, "tolist") else deepcopy(value)
    return document


def _place(table: Any, part: str, key: str) -> Any:
    if not isinstance(table, list):
        return part
    if not (part.isdecimal() and len(part) < 10 and int(part) < len(table)):
        raise InputError(
            f"{key}: {part!r} is no place in a list of {len(table)}; count from 0, as name[0].key"
        )
    return int(part)


def _drop_foreign_keys(table: dict[str, Any], tag: str, name: Any) -> None:
    """A new law or model keeps the keys that it shares with the old one, except those at their defaults."""
    before = table.get(tag, "ioannou" if tag == "law" else None)
    if name == before:
        return
    new = _VARIANTS[tag].get(str(name), Controller).model_fields
    old = _VARIANTS[tag].get(str(before), Controller).model_fields
    for key in list(table):
        if key not in new or (key in old and table[key] == old[key].default):
            del table[key]
