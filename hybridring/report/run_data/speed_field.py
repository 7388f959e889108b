"""The least speed by place and time, for a time-space diagram that lines would crowd."""

import math
from dataclasses import dataclass

import numpy as np

from hybridring.forensics.trajectory import Window
from hybridring.report.run_data.fleet import SMALL_FLEET, fleet_of
from hybridring.report.run_data.samples import Array, drawable_blocks
from hybridring.runs.folder import RunFolder

_PLACES, _SPANS = 200, 400  # the most cells along the road, and along time
_ROAD_LINES = 100  # an open road has no laps to crowd it, so this many vehicles still get lines
_FAST = 40.0  # m/s, for an imported run, which has no speed limit


@dataclass
class SpeedField:
    cells: Array  # a row for each stretch of road, and a column for each span of time
    extent: tuple[float, float]  # the positions that it covers
    window: Window
    wraps: bool

    def add(self, t: Array, positions: Array, speeds: Array) -> None:
        (places, spans), (low, high), (start, end) = self.cells.shape, self.extent, self.window
        along = np.nan_to_num((positions - low) / (high - low))
        place = np.minimum((along % 1 if self.wraps else along) * places, places - 1).astype(int)
        span = np.minimum((t - start) / (end - start) * spans + 1e-6, spans - 1).astype(int)
        placed = np.where(np.isnan(positions), np.nan, speeds)
        np.fmin.at(self.cells.reshape(-1), (place * spans + span[:, None]).ravel(), placed.ravel())


def empty_field(folder: RunFolder, window: Window, samples: int, frame_step: float) -> SpeedField | None:
    """None where a line for each vehicle, through frames `frame_step` seconds apart, will do."""
    spans = min(_SPANS, max(samples - 1, 1))
    if (ring := fleet_of(folder).ring) is not None:
        fastest = _FAST if folder.imported else folder.scenario.road.speed_limit
        if folder.count <= SMALL_FLEET and frame_step * fastest <= ring / 2:
            return None
        return SpeedField(np.full((min(_PLACES, folder.count), spans), np.nan), (0, ring), window, True)
    if folder.count <= _ROAD_LINES:
        return None
    low = high = math.nan
    for _, block in drawable_blocks(folder, ["position"], window):
        low = np.fmin.reduce(block["position"], axis=None, initial=low)
        high = np.fmax.reduce(block["position"], axis=None, initial=high)
    return SpeedField(np.full((_PLACES, spans), np.nan), (low, high), window, False) if high > low else None
