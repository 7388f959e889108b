"""Keeps text as text in CSV output."""

from typing import Any


def safe_cell(value: Any) -> Any:
    """Puts an apostrophe before text that a spreadsheet would run as a formula. Numbers pass unchanged."""
    if isinstance(value, str) and (value[:1] in ("\t", "\r") or value.lstrip()[:1] in ("=", "+", "-", "@")):
        return f"'{value}"
    return value
