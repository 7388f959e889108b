"""`--set KEY=VALUE`: dotted keys applied to a scenario before it is checked."""

import re
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from typing import Any

from hybridring import limits
from hybridring.errors import InputError
from hybridring.fields import Table, shown
from hybridring.radio.keys import ERRORS, FADINGS, PATH_LOSSES
from hybridring.scenario.channels import FAULTS, LATENCIES, LOSSES
from hybridring.scenario.controllers import DEFAULT_LAW, LAWS, Controller
from hybridring.scenario.disturbances import DISTURBANCES
from hybridring.scenario.toml_text import parse_value

Overrides = Mapping[str, Any] | Iterable[str]

ABSENT: Any = object()
SWITCHES = ("v2v", "radio")  # tables that also take true and false
# Tables for which a bare value stands: the model that it means, and the key that it fills.
_SHORTHANDS = {
    "latency": ("constant", "value"),
    "loss": ("bernoulli", "probability"),
    "fading": ("nakagami", "m"),
}
_NAMED = ("path_loss", "errors")  # tables for which the name of their model stands
# Nobody types all of these, so a table that has them was written out with its defaults, as in a log.
_WRITTEN_OUT = {"r", "release_margin", "alpha", "relaxation_rate", "headway_rate", "a_min", "a_max", "tau"}
# The keys that pick a table's schema, and what each can pick.
_VARIANTS: dict[str, Mapping[str, type[Table]]] = {
    "law": LAWS,
    "model": LATENCIES | LOSSES | PATH_LOSSES | FADINGS | ERRORS,
    "kind": FAULTS | DISTURBANCES,
}


def as_mapping(overrides: Overrides | None) -> dict[str, Any]:
    """If a key is given twice, the later value counts."""
    return dict({tuple(split_key(key)): (key, value) for key, value in _pairs(overrides)}.values())


def replaced_settings(overrides: Overrides | None) -> list[str]:
    """A warning for each key that is given twice, with different values."""
    texts: dict[tuple[str, ...], str] = {}
    warnings = {}
    for key, value in _pairs(overrides):
        if texts.setdefault(path := tuple(split_key(key)), repr(value)) != repr(value) or path in warnings:
            warnings[path] = f"{key} is set more than once; only the last value, {shown(value)}, has effect."
    return list(warnings.values())


def _pairs(overrides: Overrides | None) -> Iterator[tuple[str, Any]]:
    if overrides is None or isinstance(overrides, Mapping):
        yield from (overrides or {}).items()
        return
    for item in [overrides] if isinstance(overrides, str) else overrides:
        key, equals, text = item.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {shown(item)}: write KEY=VALUE, such as controller.headway=1.2")
        yield key.strip(), parse_value(text)


def split_key(key: str) -> list[str]:
    """The key inside `changes[N].set` stays one part, since it is a dotted key itself."""
    parts = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    if not all(parts) or len(parts) > limits.NESTING:
        raise InputError(
            f"{shown(key)} is not a dotted key; write it like v2v.latency.value or groups[0].v2v"
        )
    if parts[0] == "changes" and parts[2:3] == ["set"] and parts[3:]:
        return [*parts[:3], dotted([part.strip("\"'") for part in parts[3:]])]
    return parts


def dotted(path: list[str]) -> str:
    return "".join(f"[{part}]" if part.isdecimal() else f".{part}" for part in path).removeprefix(".")


def path_of(key: str, value: Any) -> list[str]:
    """Where the value ends up: a bare latency or loss goes one level down."""
    path = split_key(key)
    if path[-1] in _SHORTHANDS and not isinstance(value, dict | Table):
        return [*path, _SHORTHANDS[path[-1]][1]]
    return path


def covers(key: str, value: Any, path: list[str]) -> bool:
    """Whether the override replaces what is at `path`."""
    own = split_key(key)
    return path[: len(own)] == own and not (key in SWITCHES and value is True)


def found_at(node: Any, path: list[str]) -> Any:
    for part in path:
        if isinstance(node, list) and part.isdecimal() and int(part) < len(node):
            node = node[int(part)]
        else:
            node = node.get(part, ABSENT) if isinstance(node, dict) else ABSENT
    return node


def switched_off(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> list[str]:
    """The tables that stay off whatever keys are set in them."""
    states = {name: overrides.get(name, document.get(name, True)) for name in SWITCHES}
    return [name for name, state in states.items() if state is None or state is False]


def apply(document: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    document, off = deepcopy(document), switched_off(document, overrides)
    paths = [(key, split_key(key)) for key in overrides]
    # Whole tables first, then the keys that pick a schema, so that neither wipes out a key set beside it.
    for key, path in sorted(paths, key=lambda item: (len(item[1]), item[1][-1] not in _VARIANTS)):
        value = overrides[key].tolist() if hasattr(overrides[key], "tolist") else deepcopy(overrides[key])
        if path[0] in off or (key in SWITCHES and value is True and isinstance(document.get(key), dict)):
            continue
        table: Any = document
        for part in path[:-1]:
            place = _place(table, part, key)
            inner = table[place] if isinstance(table, list) else table.get(place)
            if not isinstance(inner, dict | list):
                table[place] = _as_table(inner, part, key)
            table = table[place]
        if path[-1] in _VARIANTS and isinstance(table, dict):
            _drop_foreign_keys(table, path[-1], value, document.get("laws"))
        if path == ["v2v", "policy"] and value != "event" and "v2v.when" not in overrides:
            table.pop("when", None)  # as another law drops the keys that it lacks
        table[_place(table, path[-1], key)] = value
    return document | dict.fromkeys(off)


def require_compatible(overrides: Mapping[str, Any]) -> None:
    """Refuses a plain value that another override would undo."""
    for key, value in overrides.items():
        if key in SWITCHES or key.endswith(_NAMED) or isinstance(value, dict | list | Table):
            continue
        own, path = split_key(key), path_of(key, value)
        for other in overrides:
            inner = split_key(other)
            keeps = path != own and inner == [*own, "model"] and overrides[other] == _SHORTHANDS[own[-1]][0]
            if other != key and inner[: len(own)] == own and not keeps:
                raise InputError(f"{key}: {other} would override it; give only one of the two")


def _as_table(value: Any, name: str, key: str) -> dict[str, Any]:
    """The table that stands where a key is to be set inside something else."""
    if isinstance(value, Table):
        return value.model_dump(exclude_unset=True)
    if name in ("groups", "disturbances", "commands", "faults", "modes", "rules", "changes"):
        raise InputError(f"{key}: the scenario has no {name}; set the whole list, as in {name}=[{{...}}]")
    if name in _SHORTHANDS and value is not None:
        model, filled = _SHORTHANDS[name]
        return {"model": model, filled: value}
    return {"model": value} if name in _NAMED and value is not None else {}


def _place(table: Any, part: str, key: str) -> Any:
    if not isinstance(table, list):
        return part
    if not (part.isdecimal() and len(part) < 10 and int(part) < len(table)):
        raise InputError(
            f"{key}: {part!r} is not an index in a list of {len(table)}; count from 0, as in name[0].key"
        )
    return int(part)


def _drop_foreign_keys(table: dict[str, Any], tag: str, name: Any, presets: Any) -> None:
    """A new law or model keeps the keys that it shares with the old one, but not the old one's defaults."""
    before = table.get(tag, DEFAULT_LAW if tag == "law" else None)
    if name == before:
        return
    new = _VARIANTS[tag].get(str(name), Controller).model_fields
    old = _VARIANTS[tag].get(str(before), Controller).model_fields
    typed = tag == "law" and not table.keys() >= _WRITTEN_OUT
    preset = found_at(presets, [str(before)])
    defaults = {key: field.default for key, field in old.items()}
    defaults |= preset if isinstance(preset, dict) else {}
    for key in list(table):
        if key not in new or (not typed and table[key] == defaults.get(key, ABSENT)):
            del table[key]
