"""A string's ratios behind a sinusoid, from the amplitudes at its frequency."""

import math
from typing import Any

import numpy as np

from hybridring.simulation.gauges.amplification import DRIFT, UNSETTLED, DisturbedString, Figure, StringGauge
from hybridring.simulation.samples import Block
from hybridring.theory.excitation import Oscillation


class BehindSinusoid(StringGauge):
    """Fits each amplitude in the last half of the sinusoid, and in windows that end earlier.

    The fit is tapered and has a trend, which keeps slow transients out of it.
    """

    STARTS = (0.5, 0.4375, 0.375)  # of each window, as a share of the sinusoid's length

    def __init__(self, string: DisturbedString, wave: Oscillation) -> None:
        super().__init__(string)
        self._wave, self._width = wave, (wave.end - wave.start) / 2
        self._products = np.zeros((len(self.STARTS), 5, 5))
        self._moments = np.zeros((len(self.STARTS), 5, len(self._chain)))
        self._error_moments = np.zeros((len(self.STARTS), 5, self._platoon))

    def _fold(self, t: Any, block: Block) -> None:
        # Mean speeds between samples, onto which a profile's corners do not alias.
        middle, speed = (t[1:] + t[:-1]) / 2, np.diff(block["position"], axis=0) / np.diff(t)[:, None]
        errors = block["spacing_error"][:, 1 : self._platoon + 1]
        errors = (errors[1:] + errors[:-1]) / 2
        for window, start in enumerate(self.STARTS):
            along = (middle - self._wave.start) / self._width - 2 * start - 0.5
            inside = np.abs(along) < 0.5
            along, phase = along[inside], math.tau * self._wave.frequency * middle[inside]
            basis = np.array([np.sin(phase), np.cos(phase), np.ones_like(along), along, along**2])
            tapered = basis * np.cos(math.pi * along) ** self._taper
            self._products[window] += tapered @ basis.T
            self._moments[window] += tapered @ speed[inside]
            self._error_moments[window] += tapered @ errors[inside]
            if not window:
                self._note_modes(block["mode"][1:][inside])

    @property
    def _taper(self) -> int:
        """With few periods, a taper would leave too little to tell the sinusoid from the trend."""
        return 2 if self._width * self._wave.frequency >= 2.5 else 0

    def _greatest_step(self) -> Figure:
        if short := self._why_too_short():
            return f"{UNSETTLED}, since {short}"
        speeds = self._amplitudes(self._moments)
        if not (length := self._length(np.abs(speeds[0]))):
            return self._why_no_string()
        gain = self._greatest(speeds[:, 1 : length + 1] / speeds[:, :length])
        return f"{UNSETTLED}, since {gain}" if isinstance(gain, str) else gain

    def _along_platoon(self) -> tuple[Figure, Figure]:
        if short := self._why_too_short():
            return short, short
        speeds, errors = self._amplitudes(self._moments), self._amplitudes(self._error_moments)
        if broken := self._why_broken(abs(speeds[0, 0])):
            return broken, broken
        firsts = self._comparable(np.abs(errors[0]))
        spacing = (
            firsts if isinstance(firsts, str) else self._greatest(errors[:, firsts + 1] / errors[:, firsts])
        )
        return spacing, self._greatest(speeds[:, [self._platoon]] / speeds[:, :1])

    def _amplitudes(self, moments: Any) -> Any:
        """Complex amplitudes, with a row for each window."""
        fits = np.linalg.solve(self._products, moments)
        return fits[:, 0] + 1j * fits[:, 1]

    def _greatest(self, ratios: Any) -> Figure:
        gains, drifts = np.abs(ratios[0]), np.abs(ratios - ratios[0]).max(axis=0)
        gain = float(gains.max())
        # A follower that is far from having the greatest ratio need not be as steady.
        excess = drifts - np.maximum(DRIFT * gain, (gain - gains) / 4)
        if excess.max() <= 0:
            return gain
        return f"a transient or noise still moves a ratio by over {DRIFT:.0%}; {self._advice}"

    def _why_too_short(self) -> str | None:
        if self._width * (frequency := self._wave.frequency) >= 1 - 1e-6:
            return None
        lasts = f"{2 * self._width:g} s, and two periods take {2 / frequency:.4g} s"
        return f"the sinusoid lasts {lasts}; {self._advice}"

    @property
    def _advice(self) -> str:
        lasting = self._wave.end >= self._scenario.duration
        return "raise duration" if lasting else "let the disturbance last longer"
