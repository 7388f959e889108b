"""Transfer functions from the lead's speed to a vehicle's own."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from hybridring.theory.linearisation import ZERO, Loop, Ratio, S
from hybridring.theory.timing import Timing

OMEGAS = np.geomspace(1e-5, 1e3, 2400)  # rad/s
ROUNDING = 1e-12
_PADE = (1, 1 / 2, 3 / 28, 1 / 84, 1 / 1680)  # the denominator of exp(−x), to fourth order


def response(loop: Loop, timing: Timing, omega: Any) -> Any:
    """The complex gain at angular frequencies `omega`, with exact delays and each hold's fundamental."""
    from_lead, _, own = terms(loop, timing, omega)
    return from_lead / own


def terms(loop: Loop, timing: Timing, omega: Any) -> tuple[Any, Any, Any]:
    """The a, b and c of a·(lead's position) + b·(leader's position) = c·(own position)."""
    s = 1j * np.asarray(omega)
    late, held = np.exp(-s * timing.sensor_delay), _hold(timing.sensing_period, s)
    # The lead's position is carried forward at the held speed. A late gap holds an old own position too.
    lead_position = late * (2 * held - np.exp(-s * timing.sensing_period))
    own_position = 1 - held * (1 - late)
    own, gap = loop.own(s) + loop.plant(s) * np.expm1(s * loop.delay), loop.gap(s)
    feed = (loop.feed(s) + loop.command(s) * np.expm1(s * loop.lead_delay)) * link(timing, loop.late, s)
    from_leader = 0 * s
    if loop.leader.coef.any():
        from_leader = loop.leader(s) + loop.leader_command(s) * np.expm1(s * loop.leader_delay)
        from_leader *= link(timing, loop.leader_late, s)
    return gap * lead_position + s * loop.speed(s) * late * held + feed, from_leader, own + gap * own_position


def link(timing: Timing, late: float, s: Any) -> Any:
    """From what a vehicle announces to what its receiver holds."""
    return np.exp(-s * (timing.delay + late)) * _hold(timing.beacon_period, s)


def _hold(period: float, s: Any) -> Any:
    return np.exp(-s * period / 2) * np.sinc(s.imag * period / math.tau)


def rational(loop: Loop, timing: Timing) -> Ratio:
    """The same for finding poles: without holds, and with Padé's approximation of each delay."""
    (sensed, sensor), (heard, radio) = _pade(timing.sensor_delay), _pade(timing.delay + loop.late)
    acted, actuator = _pade(loop.delay)  # the lead's delay is taken to be the same; it moves no pole
    feed = (loop.feed - loop.command) * acted + loop.command * actuator if loop.delay else loop.feed
    own = (loop.own - loop.plant) * acted + loop.plant * actuator if loop.delay else loop.own
    numerator = (loop.gap + S * loop.speed) * sensed * acted * radio + feed * heard * sensor
    return numerator, (own * sensor + loop.gap * sensed * acted) * radio


def _pade(delay: float) -> Ratio:
    if delay < 1e-5:  # its far poles would cost the near ones their precision
        return ZERO + 1, ZERO + 1
    lag = np.array(_PADE) * delay ** np.arange(len(_PADE))
    return Polynomial(lag * (-1) ** np.arange(len(_PADE))), Polynomial(lag)


def reduced(ratio: Ratio) -> Ratio:
    """Without the common factors of s that an integral gain of zero leaves."""
    numerator, denominator = ratio
    while numerator.coef.any() and numerator.coef[0] == denominator.coef[0] == 0:
        numerator, denominator = numerator // S, denominator // S
    return numerator, denominator


def is_stable(ratio: Ratio) -> bool:
    return bool(np.all(reduced(ratio)[1].roots().real < -ROUNDING))


def peak(gain_at: Callable[[Any], Any]) -> tuple[float, float]:
    """The greatest magnitude and its frequency in Hz; 0 Hz where the gain only falls."""
    best = int(np.argmax(np.abs(gain_at(OMEGAS))))
    nearby = np.linspace(OMEGAS[max(best - 1, 0)], OMEGAS[min(best + 1, len(OMEGAS) - 1)], 201)
    gains = np.abs(gain_at(nearby))
    if gains.max() <= 1 + ROUNDING and (best == 0 or gains.max() > 1 - 1e-9):
        return round(float(gains.max()), 6), 0.0
    return float(gains.max()), float(nearby[gains.argmax()] / math.tau)


def peak_response(loop: Loop, timing: Timing) -> tuple[float, float]:
    return peak(lambda omega: response(loop, timing, omega))


def describe(ratio: Ratio) -> dict[str, Any]:
    """Coefficients (highest power first), poles as [real, imaginary], peak and impulse-response sign."""
    numerator, denominator = ratio = reduced(ratio)
    stable = is_stable(ratio)
    gain, frequency = peak(lambda w: numerator(1j * w) / denominator(1j * w)) if stable else (None, None)
    # A heard command that goes straight into the law's own adds an impulse to the response.
    at_once, rest = divmod(numerator, denominator)
    impulse = _impulse_response(rest, denominator) if stable else None
    return {
        "numerator": numerator.coef[::-1].tolist(),
        "denominator": denominator.coef[::-1].tolist(),
        "poles": [[float(pole.real), float(pole.imag)] for pole in denominator.roots()],
        "stable": stable,
        "peak_gain": gain,
        "peak_frequency": frequency,
        "impulse_min": None if impulse is None else float(impulse.min()),
        "impulse_nonnegative": None
        if impulse is None
        else bool(at_once.coef[-1] >= 0 and impulse.min() >= -1e-9 * max(impulse.max(), at_once.coef[-1])),
    }


def _impulse_response(numerator: Polynomial, denominator: Polynomial) -> Any:
    """On a logarithmic grid, since the poles span decades. Partial fractions would fail at a double pole.

    Squaring exp(A·t) gives the next octave of times. scipy's `expm` takes seconds when the cores are busy.
    """
    order, scale = denominator.degree(), denominator.coef[-1]
    companion = np.eye(order, k=1)
    companion[-1] = -denominator.coef[:-1] / scale
    first = 0.05 / np.abs(companion).sum()
    steps = first * np.logspace(0, 1, 40, endpoint=False, base=2)[:, None, None] * companion
    octaves: list[Any] = [sum(np.linalg.matrix_power(steps, k) / math.factorial(k) for k in range(12))]
    for _ in range(math.ceil(math.log2(30 / -denominator.roots().real.max() / first))):
        octaves.append(octaves[-1] @ octaves[-1])
    return np.concatenate(octaves)[:, : len(numerator.coef), -1] @ numerator.coef / scale
