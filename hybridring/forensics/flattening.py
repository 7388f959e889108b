"""Nested values under dotted keys, for tables and comparisons."""

from typing import Any


def flattened(value: Any, prefix: str = "") -> dict[str, Any]:
    """Nested tables as one, under dotted keys. Lists of plain values stay whole."""
    if isinstance(value, dict):
        parts = [(f"{prefix}.{key}" if prefix else key, item) for key, item in value.items()]
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        parts = [(f"{prefix}[{index}]", item) for index, item in enumerate(value)]
    else:
        return {prefix: value}
    return {key: leaf for name, item in parts for key, leaf in flattened(item, name).items()}
