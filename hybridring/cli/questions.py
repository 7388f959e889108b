"""What `margin`, `analyze` and `falsify` share: settings beside varied keys, and doubts before answers."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from hybridring.cli.common import print_lines, printable
from hybridring.errors import InputError


def require_effect(overrides: list[str] | None, varied: Iterable[str]) -> None:
    """Refuses a --set that a varied key would overwrite."""
    from hybridring.scenario.overrides import as_mapping, split_key

    for key in varied:
        path = split_key(key)
        for setting in as_mapping(overrides):
            if split_key(setting)[: len(path)] == path:
                raise InputError(
                    f"--set {setting}: would have no effect, since {key} is varied; leave it out"
                )


@contextmanager
def telling_once() -> Iterator[list[str]]:
    """Yields the notices that reach the terminal meanwhile, and holds back their repeats."""
    told: list[str] = []

    def is_new(record: logging.LogRecord) -> bool:
        if new := record.getMessage() not in told:
            told.append(record.getMessage())
        return new

    (logger := logging.getLogger("hybridring")).addFilter(is_new)
    try:
        yield told
    finally:
        logger.removeFilter(is_new)


def with_told(warnings: list[str], told: list[str]) -> list[str]:
    """A result's warnings, and those that were told while its scenario was read."""
    others = [text.removeprefix("Warning: ") for text in told if text.startswith("Warning: ")]
    return warnings + [text for text in others if not any(one.endswith(text) for one in warnings)]


def print_warnings(warnings: list[str], told: list[str]) -> None:
    if lines := [line for text in warnings if (line := f"Warning: {text}") not in told]:
        print_lines([*map(printable, lines), ""])
