"""How large the spacing errors behind a disturbance get."""

import math

import numpy as np

from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.modes import EMERGENCY, MODES
from hybridring.simulation.gauges.amplification import Figure, follows_lead
from hybridring.simulation.samples import Block

_EMERGENCY = MODES.index(EMERGENCY)


class SpacingGauge:
    """Of the vehicles with these indices, from `start` on, while they follow or brake for their lead."""

    def __init__(self, specs: list[VehicleSpec], start: float, indices: list[int]) -> None:
        # Another law's gap is not the one that its headway gives.
        self._indices = [index for index in indices if specs[index].controller.traits.supervised]
        self._start, self._greatest = start, 0.0
        self._squares, self._samples = np.zeros(len(self._indices)), np.zeros(len(self._indices))

    def fold(self, block: Block) -> None:
        modes = block["mode"][:, self._indices]
        counted = (follows_lead(modes) | (modes == _EMERGENCY)) & (block["t"][:, :1] >= self._start - 1e-9)
        errors = np.where(counted, block["spacing_error"][:, self._indices], 0.0)
        self._greatest = max(self._greatest, float(np.abs(errors).max(initial=0.0)))
        self._squares += (errors**2).sum(axis=0)
        self._samples += counted.sum(axis=0)

    def finish(self, status: str) -> tuple[Figure, Figure]:
        """The greatest error, and the greatest of the vehicles' root mean squares."""
        if status == "diverged":
            cause = "the run diverged"
        elif not self._indices:
            cause = "no law in the string keeps the gap that its headway gives"
        elif not self._samples.any():
            cause = "no vehicle followed the disturbed one"
        else:
            return self._greatest, math.sqrt((self._squares / np.maximum(self._samples, 1)).max())
        return cause, cause
