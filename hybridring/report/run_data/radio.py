"""What a run's summary says of its radio, over all stations."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError

from hybridring.errors import InputError
from hybridring.report.run_data.samples import Array
from hybridring.report.style import percent
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import SUMMARY
from hybridring.study.intervals import wilson

FEW_FRAMES = 100  # offered in a bin; with fewer, its share can be off by more than a tenth
_Count = Annotated[int, Field(ge=0, lt=2**63)]


@dataclass(frozen=True)
class _Bin:
    distance: float
    offered: _Count
    received: _Count


@dataclass(frozen=True)
class _Load:
    t: float
    busy_ratio: float
    greatest: float
    interval: float | None = None


@dataclass(frozen=True)
class Radio:
    technology: str
    stations: _Count
    frames: _Count
    busy_ratio: float | None
    busy_ratio_by_time: list[_Load]
    offered: _Count
    received: _Count
    lost_by_cause: dict[str, _Count]
    delivery_by_distance: list[_Bin]
    beacons: _Count
    replaced: _Count
    queue_full: _Count

    @property
    def unsent(self) -> str:
        """Beacons lost in a queue never become frames, so the share of frames received hides them."""
        lost = self.replaced + self.queue_full
        return f"{percent(lost / max(self.beacons, lost))} of beacons were lost in a queue" if lost else ""

    def delivery(self) -> dict[str, Array]:
        """For each bin that was offered a frame: the percentage received, with Wilson's 95% interval."""
        rows = [(b.distance, b.offered, min(b.received, b.offered)) for b in self.delivery_by_distance]
        distance, offered, received = np.array([row for row in rows if row[1]], dtype=float).reshape(-1, 3).T
        share = received / offered
        low, high = np.reshape(list(map(wilson, share, offered)), (-1, 2)).T
        return {
            **{"distance": distance, "offered": offered, "received": received, "percent": 100 * share},
            "below": 100 * (share - low),
            "above": 100 * (high - share),
            "sure": np.where(offered >= FEW_FRAMES, 100 * share, np.nan),  # what a line may join
        }

    def load(self) -> dict[str, Array]:
        """Rows of time, least, mean and greatest, as a message's curves have. No least is known."""
        rows = [(one.t, one.busy_ratio, one.greatest, one.interval) for one in self.busy_ratio_by_time]
        t, mean, greatest, interval = np.array(rows, dtype=float).reshape(-1, 4).T
        curves = {
            "busy": np.array([t, 100 * mean, 100 * mean, 100 * greatest]),
            "interval": np.array([t, *[1000 * interval] * 3]),
        }
        return {name: rows for name, rows in curves.items() if np.isfinite(rows[2]).any()}


def has_radio(folder: RunFolder) -> bool:
    return not folder.imported and folder.scenario.radio is not None


def read_radio(folder: RunFolder) -> Radio:
    if not has_radio(folder):
        why = "it was imported" if folder.imported else "its scenario has no [radio] table"
        raise InputError(f"{folder.path}: has no radio to draw, as {why}")
    if folder.summary is None:
        raise InputError(
            f"{folder.path}: holds no {SUMMARY}, which has the radio's figures; {folder.rebuild_hint}"
        )
    try:
        return TypeAdapter(Radio).validate_python(folder.summary.get("radio"))
    except ValidationError:
        raise InputError(
            f"{folder.path / SUMMARY}: has no valid figures of the radio; {folder.rebuild_hint}"
        ) from None
