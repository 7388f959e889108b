"""Prints a result's warnings before it, and each only once."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from hybridring.cli.common import print_lines, printable


@contextmanager
def collecting_notices() -> Iterator[list[str]]:
    """Yields the notices that reach the terminal meanwhile, and holds back their repeats."""
    shown: list[str] = []

    def is_new(record: logging.LogRecord) -> bool:
        if new := record.getMessage() not in shown:
            shown.append(record.getMessage())
        return new

    (logger := logging.getLogger("hybridring")).addFilter(is_new)
    try:
        yield shown
    finally:
        logger.removeFilter(is_new)


def with_notices(warnings: list[str], shown: list[str]) -> list[str]:
    """A result's warnings, and those that were printed while its scenario was read."""
    others = [text.removeprefix("Warning: ") for text in shown if text.startswith("Warning: ")]
    return warnings + [text for text in others if not any(one.endswith(text) for one in warnings)]


def print_warnings(warnings: list[str], shown: list[str]) -> None:
    if lines := [line for text in warnings if (line := f"Warning: {text}") not in shown]:
        print_lines([*map(printable, lines), ""])
