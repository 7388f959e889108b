"""The units that a value may carry, and the integer clock."""

import math
import re

NS = 1_000_000_000  # clock ticks in a second

# Factors to SI. The first spelling of each unit is the one that messages offer.
UNITS: dict[str, dict[str, float]] = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0},
    "speed": {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "ft/s": 0.3048},
    "length": {"m": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "mi": 1609.344},
    "acceleration": {"m/s^2": 1.0, "g": 9.80665, "ft/s^2": 0.3048},
    "frequency": {"Hz": 1.0, "rad/s": 1 / math.tau},
    "share": {"%": 0.01},
}
SPELLINGS = {
    **dict.fromkeys(["sec", "secs", "second", "seconds"], "s"),
    **dict.fromkeys(["msec", "msecs", "millis", "millisecond", "milliseconds"], "ms"),
    **dict.fromkeys(["µs", "μs", "usec", "microsecond", "microseconds"], "us"),
    **dict.fromkeys(["nsec", "nanosecond", "nanoseconds"], "ns"),
    **dict.fromkeys(["minute", "minutes"], "min"),
    **dict.fromkeys(["hour", "hours"], "h"),
    **dict.fromkeys(["mps", "m/sec", "meters/second", "metres/second"], "m/s"),
    **dict.fromkeys(["kmh", "kph", "kmph", "km/hr", "km/hour", "kilometers/hour"], "km/h"),
    **dict.fromkeys(["ft/sec", "feet/second"], "ft/s"),
    **dict.fromkeys(["mi/h", "miles/hour"], "mph"),
    **dict.fromkeys(["m/s²", "m/s2", "m/s**2", "m/s/s", "mps2"], "m/s^2"),
    **dict.fromkeys(["ft/s²", "ft/s2"], "ft/s^2"),
    **dict.fromkeys(["hz", "hertz"], "Hz"),
    "percent": "%",
}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?+)\s*([^\s\d.,]\S*)")


def canonical(unit: str, dimension: str) -> str | None:
    """The usual spelling of `unit`, or None if it is no unit of that dimension."""
    name = unit.strip().lower()
    name = SPELLINGS.get(name, name)
    return name if name in UNITS[dimension] else None


def has_unit(text: str) -> bool:
    return _QUANTITY.fullmatch(text.strip()[:100]) is not None


def parse_quantity(text: str, dimension: str) -> float:
    """The SI value of a string such as "50 ms"."""
    match = _QUANTITY.fullmatch(text.strip()[:100])
    unit = canonical(match[2], dimension) if match else None
    if match is None or unit is None:
        if dimension == "share":
            raise ValueError(f"{text!r} is not a fraction; write a number such as 0.3, or a percentage: 30%")
        kind, offered = f"{'an' if dimension[0] in 'aeiou' else 'a'} {dimension}", ", ".join(UNITS[dimension])
        fix = f"write a bare SI number without quotes, or a number with one of the units {offered}"
        raise ValueError(f"{text!r} is not {kind}; {fix}")
    # Fifteen digits make "37 ms" the same float as 0.037.
    return float(f"{float(match[1]) * UNITS[dimension][unit]:.15g}")


def nanoseconds(seconds: float) -> int:
    return round(seconds * NS)
