"""The statistics and notes that `inspect` shows."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from hybridring.data.choices import Choices
from hybridring.data.latency import read_latency
from hybridring.data.reading import Reading, Tally
from hybridring.data.speed import add_times, read_speed_column
from hybridring.data.tables.numbers import Floats
from hybridring.errors import InputError


def summarise_latency(path: Path, choices: Choices) -> dict[str, Any]:
    trace = read_latency(path, **asdict(choices))
    reading, times = trace.reading, trace.times
    return _summary(trace.seconds, reading) | {
        **{key: getattr(reading, key) for key in ("time_column", "time_unit", "sequence")},
        "duration": None if times is None else round(float(times[-1] - times[0]), 9),
        "untimed": reading.untimed if times is None else None,
        "resample_only": trace.resample_only,
        "links": [
            {"sender": sender, "receiver": receiver, **_figures(link.seconds)}
            for (sender, receiver), link in trace.links.items()
        ],
    }


def summarise_speed(path: Path, choices: Choices) -> dict[str, Any]:
    """Without usable times the speeds are still shown, and `needs` says what a scenario must add."""
    speeds = read_speed_column(path, choices)
    reading, values, duration, needs = speeds.table.reading, speeds.speeds, None, None
    try:
        profile = add_times(speeds, choices)
        values = np.append(profile.speeds, values[np.isnan(values)])
        duration = float(profile.times[-1])
    except InputError as error:
        if choices.given("time_column", "time_unit", "period", "sent", "received"):
            raise
        needs = reading.cause(error)
    times = {"time_column": reading.time_column, "time_unit": reading.time_unit, "duration": duration}
    return _summary(values, reading) | times | {"needs": needs}


def _figures(values: Floats) -> dict[str, Any]:
    known = values[~np.isnan(values)]
    figures = {"min": 0.0, "median": 0.5, "max": 1.0}
    return {
        "samples": len(values),
        "lost": len(values) - len(known),
        **{key: float(f"{np.quantile(known, q):.15g}") if len(known) else None for key, q in figures.items()},
    }


def _summary(values: Floats, reading: Reading) -> dict[str, Any]:
    return {
        **_figures(values),
        **{key: getattr(reading, key) for key in ("column", "unit", "layout", "encoding", "vehicle")},
        "skipped": _entries(reading.skipped),
        "notes": _entries(reading.notes),
    }


def _entries(tallies: dict[str, Tally]) -> list[dict[str, Any]]:
    return [{"reason": why, "count": one.count, "first_line": one.first_line} for why, one in tallies.items()]
