"""The figures and the account that `inspect` shows."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from hybridring.data.latency import read_latency
from hybridring.data.numbers import Floats
from hybridring.data.reading import Reading
from hybridring.data.speed import add_times, read_speed_column
from hybridring.errors import InputError


def summarise_latency(path: Path, column: str | None, unit: str | None) -> dict[str, Any]:
    trace = read_latency(path, column, unit)
    return _summary(trace.seconds, trace.reading)


def summarise_speed(
    path: Path,
    column: str | None,
    unit: str | None,
    time_column: str | None,
    time_unit: str | None,
    period: float | None,
) -> dict[str, Any]:
    """Without usable times the speeds are still shown, and `needs` says what a scenario must add."""
    speeds = read_speed_column(path, column, unit)
    reading, values, duration, needs = speeds.table.reading, speeds.speeds, None, None
    try:
        profile = add_times(speeds, time_column, time_unit, period)
        values = np.append(profile.speeds, values[np.isnan(values)])
        duration = float(profile.times[-1])
    except InputError as error:
        if (time_column, time_unit, period) != (None, None, None):
            raise
        needs = str(error).removeprefix(str(path)).lstrip(":, ")
    times = {"time_column": reading.time_column, "time_unit": reading.time_unit, "duration": duration}
    return _summary(values, reading) | times | {"needs": needs}


def _summary(values: Floats, reading: Reading) -> dict[str, Any]:
    known = values[~np.isnan(values)]
    figures = {"min": 0.0, "median": 0.5, "max": 1.0}
    tallies = {"skipped": reading.skipped, "notes": reading.notes}
    return {
        "samples": len(values),
        "lost": len(values) - len(known),
        **{key: float(f"{np.quantile(known, q):.15g}") if len(known) else None for key, q in figures.items()},
        **{key: getattr(reading, key) for key in ("column", "unit", "layout", "encoding")},
        **{key: [{"reason": r, **asdict(t)} for r, t in tally.items()] for key, tally in tallies.items()},
    }
