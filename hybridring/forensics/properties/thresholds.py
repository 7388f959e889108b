"""The bounds that users set on the properties."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

from hybridring.errors import InputError, suggest
from hybridring.fields import number, whole

# The paper's cruise loop overshoots its own bounds by 0.1 m/s² and 0.2 m/s; its 2.2 m/s² braking must show.
COMFORT_ALLOWANCE = 0.15  # m/s²
SPEED_ALLOWANCE = 0.5  # m/s


@dataclass(frozen=True)
class Thresholds:
    """SI numbers, or strings with units. None takes the scenario's bound plus its allowance."""

    time_to_collision: float = 1.5
    max_acceleration: float | None = None
    max_deceleration: float | None = None  # a positive number
    speed_limit: float | None = None
    chatter_switches: int = 4  # the most that one vehicle may make within the window
    chatter_window: float = 5.0
    stale_time: float = 0.0  # the longest that a link may stay stale
    formation_deadline: float = 60.0  # from a command until every leader knows that its platoon has formed

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, _converted(field.name, value))


def _converted(name: str, value: Any) -> float:
    dimension = None if name.startswith("max_") else "speed" if name == "speed_limit" else "time"
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value if dimension else re.sub(r"m/s(²|\^?2)\s*$", "", value))
    try:
        return (whole(0, 10**6) if name == "chatter_switches" else number(dimension, least=0))(value)
    except ValueError as error:
        raise InputError(f"threshold {name}: {str(error).removesuffix(' without quotes')}") from None


def make_thresholds(values: Mapping[str, Any]) -> Thresholds:
    names = [field.name for field in fields(Thresholds)]
    for name in values:
        if name not in names:
            raise InputError(f"threshold {name!r} is unknown; {suggest(name, names)}")
    return Thresholds(**values)


def parse_thresholds(settings: Iterable[str] | None) -> Thresholds:
    """From "NAME=VALUE" strings, as `--threshold` takes them."""
    values = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--threshold {setting}: write NAME=VALUE, such as time_to_collision=2s")
        values[name.strip()] = value.strip(" \"'")
    return make_thresholds(values)
