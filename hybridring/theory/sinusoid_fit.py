"""Recognises a speed profile that is a sinusoid, so that it is measured and predicted as one."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from hybridring.data.speed import SpeedProfile

IMPURITY = 0.01  # the share of the variance that the sinusoid may leave unexplained
_MOST_ROWS = 50_000


@lru_cache(maxsize=8)
def fit_sinusoid(profile: SpeedProfile, span: float) -> tuple[float, float] | None:
    """The frequency and amplitude of its first `span` seconds, or of their second half, after a lead-in."""
    for start in (0.0, span / 2):
        rows = int(np.count_nonzero((profile.times >= start) & (profile.times <= span)))
        if rows >= 8:
            t = np.linspace(start, span, min(2 * rows - 1, _MOST_ROWS))
            if found := _fitted(t - start, np.interp(t, profile.times, profile.speeds)):
                return found
    return None


def _fitted(t: Any, speed: Any) -> tuple[float, float] | None:
    swing = speed - speed.mean()
    if np.ptp(swing) < 1e-9:
        return None

    def fit(frequency: float) -> tuple[float, float]:
        phase = math.tau * frequency * t
        basis = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(t)])
        weights = np.linalg.lstsq(basis, swing)[0]
        return float(np.sum((swing - basis @ weights) ** 2)), math.hypot(*weights[:2])

    padded = 4 * len(t)
    best, reach = np.fft.rfftfreq(padded, t[1])[np.abs(np.fft.rfft(swing, padded)).argmax()], 0.4 / t[-1]
    for _ in range(10):
        best, reach = min(best + reach * np.linspace(-1, 1, 5), key=lambda one: fit(one)[0]), reach / 2.5
    unexplained, amplitude = fit(best)
    # Less than a period or so could be any single manoeuvre.
    pure = best * t[-1] >= 1.2 and unexplained <= IMPURITY * np.sum(swing**2)
    return (float(best), amplitude) if pure else None
