"""From a law's slopes at its equilibrium to the polynomials of its loop."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyadd, polymul, polysub

from hybridring.laws.base import defines
from hybridring.theory.probe import INPUTS, NoTheory, Probe

S, ZERO = Polynomial([0.0, 1.0]), Polynomial([0.0])
Ratio = tuple[Polynomial, Polynomial]
_OWN, _GAP, _SPEED, _FEED, _COMMAND, _LEADER, _LEADER_COMMAND = _SIGNALS = range(7)
_POWERS = 5  # of s, in what drives a law


class Loop(NamedTuple):
    """own·X = gap·(measured gap) + speed·(measured lead speed) + feed·(lead position, as beacons tell it).

    A law that follows its platoon's leader adds leader·(that one's position).
    In cruise, `speed` multiplies the speed limit.
    """

    own: Polynomial
    gap: Polynomial
    speed: Polynomial
    feed: Polynomial
    command: Polynomial  # the part of `feed` that comes by the lead's command, which leads its motion
    leader: Polynomial
    leader_command: Polynomial
    plant: Polynomial  # the part of `own` that is the vehicle and not the law, and so is not delayed
    delay: float = 0.0  # of its command
    lead_delay: float = 0.0
    leader_delay: float = 0.0
    late: float = 0.0  # what its link from the lead adds to the channel's delay
    leader_late: float = 0.0


class Sampling(NamedTuple):
    on_tick: float  # the time between two calls
    on_beacon: float
    sensor_held: bool  # the caller will count the hold of the lead's speed


def loop_of(probe: Probe, slopes: Any, taus: tuple[float, float], sampling: Sampling) -> Loop:
    """Eliminates the law's states and memory z from mass·dz/dt = coupling·z + drive.

    `taus` are the lags of the lead and of the leader.
    """
    signals = _signals(probe, taus)
    rows, mass, drive = _equations(probe, slopes, signals, sampling)
    coupling, weights = rows[:, len(INPUTS) :], slopes[0, len(INPUTS) :]
    kept = _relevant((coupling != 0) | (mass != 0), drive.any(axis=(1, 2)), weights != 0)
    block = np.ix_(kept, kept)
    if len(kept) and np.linalg.cond(mass[block]) > 1e9:
        raise NoTheory("has memory that alternates from one call to the next")
    inverse = np.linalg.inv(mass[block])
    direct = np.tensordot(slopes[0, : len(INPUTS)], signals, 1)

    def eliminated(driving: Any) -> Loop:
        tau, forced = probe.values["tau"], np.tensordot(inverse, driving[kept], 1)
        *parts, acceleration = _eliminate(inverse @ coupling[block], forced, weights[kept], direct)
        scale = tau if defines(probe.law, "acceleration") else 1.0
        parts.append(polymul(acceleration, [1 / tau, 1.0]))
        scaled: list[Any] = [Polynomial(polymul(part, [scale])) for part in parts]
        return Loop(*scaled)

    loop = eliminated(drive)
    if probe.moving_cells.any():
        drive[probe.states :] = 0
        _require_fast_sampling(
            loop, eliminated(drive), max(getattr(sampling, name) for name in probe.samplers)
        )
    return loop


def _signals(probe: Probe, taus: tuple[float, float]) -> Any:
    """Each input as coefficients of s, for each of the signals of a `Loop`."""
    signals = np.zeros((len(INPUTS), len(_SIGNALS), _POWERS))
    terms = {
        "speed": [(_OWN, 1, 1.0)],
        "acceleration": [(_OWN, 2, 1.0)],
        "gap": [(_GAP, 0, 1.0)],
        "lead_speed": [(_SPEED, 0, 1.0)],
    }
    senders = ("beacon", _FEED, _COMMAND), ("leader", _LEADER, _LEADER_COMMAND)
    for (sender, heard, command), tau in zip(senders, taus, strict=True):
        terms |= {
            f"{sender}_speed": [(heard, 1, 1.0)],
            f"{sender}_acceleration": [(heard, 2, 1.0)],
            # a + tau·jerk, with the sender's tau
            f"{sender}_command": [(one, *term) for one in (heard, command) for term in ((2, 1.0), (3, tau))],
            f"{sender}_distance": [(heard, 0, 1.0), (_OWN, 0, -1.0)],
        }
    if not probe.following:
        terms = {name: terms[name] for name in ("speed", "acceleration")} | {
            "speed_limit": [(_SPEED, 0, 1.0)]
        }
    for name, parts in terms.items():
        for signal, power, factor in parts:
            signals[INPUTS.index(name), signal, power] = factor
    return signals


def _equations(probe: Probe, slopes: Any, signals: Any, sampling: Sampling) -> tuple[Any, Any, Any]:
    """A hook's update m += change(m, u), held for T, becomes T·(1 + ½·∂change/∂m)·dm/dt = change (Tustin)."""
    states, count = probe.states, probe.states + probe.cells
    rows, mass = np.zeros((count, slopes.shape[1])), np.eye(count)
    rows[:states] = slopes[1 : 1 + states]
    drive = np.tensordot(rows[:, : len(INPUTS)], signals, 1)
    for name, changes in zip(
        probe.samplers, np.split(slopes[1 + states :], len(probe.samplers) or 1), strict=False
    ):
        period, cells = getattr(sampling, name), states + np.flatnonzero(changes.any(axis=1))
        if rows[cells].any():
            raise NoTheory("writes the same memory in on_tick and in on_beacon")
        if name == "on_beacon" and len(cells) and probe.place > 1 and probe.leader_age is not None:
            raise NoTheory("samples in on_beacon, which the lead's and the leader's beacons both call")
        rows[cells] = changes[cells - states]
        mass[np.ix_(cells, cells)] = period * (
            np.eye(len(cells)) + rows[np.ix_(cells, len(INPUTS) + cells)] / 2
        )
        drive[cells] = np.tensordot(rows[cells, : len(INPUTS)], signals, 1)
        if name == "on_beacon" or sampling.sensor_held:  # it reads that signal fresh: one hold, not two
            for fresh in _SIGNALS[_FEED:] if name == "on_beacon" else (_SPEED,):
                drive[cells, fresh, 1:] += period / 2 * drive[cells, fresh, :-1]
    return rows, mass, drive


def _relevant(depends: Any, driven: Any, acts: Any) -> Any:
    """The unknowns that an input can move and that can move the jerk. The rest would only add false poles."""
    for _ in depends:
        driven, acts = driven | (depends @ driven), acts | (acts @ depends)
    return np.flatnonzero(driven & acts)


def _eliminate(coupling: Any, drive: Any, weights: Any, direct: Any) -> list[Any]:
    """s³·X = weights·(s − coupling)⁻¹·drive + direct, by the recursion of Faddeev and LeVerrier.

    Gives the coefficients of the parts of a `Loop` before `plant`, and of what multiplies the acceleration.
    """
    count = len(weights)
    determinant, through = np.zeros(count + 1), np.zeros((len(_SIGNALS), count + _POWERS))
    determinant[count], adjugate, size = 1.0, np.eye(count), np.eye(count)
    for power in reversed(range(count)):
        through[:, power : power + _POWERS] += np.tensordot(weights @ adjugate, drive, 1)
        adjugate, size = coupling @ adjugate, np.abs(coupling) @ size
        trace = np.trace(adjugate)
        determinant[power] = -trace / (count - power) if abs(trace) > 1e-12 * np.trace(size) else 0.0
        adjugate += determinant[power] * np.eye(count)
        size += abs(determinant[power]) * np.eye(count)
        adjugate[np.abs(adjugate) <= 1e-12 * size] = 0.0  # what cancels must cancel exactly
    lowest = determinant[np.flatnonzero(determinant)[0]]
    poles = determinant / lowest
    own, *inputs = (polyadd(t / lowest, polymul(poles, d)) for t, d in zip(through, direct, strict=True))
    return [polysub(polymul(poles, [0, 0, 0, 1]), own), *inputs, polymul(poles, [0, 0, 1])]


def _require_fast_sampling(loop: Loop, unsampled: Loop, period: float) -> None:
    """A hold counts as a lag here, which flatters feedback that is still strong near the sampling rate."""
    s = 1j * np.array([1.0, 2.0, 3.0]) / period
    if np.abs((loop.own + loop.gap)(s) / (unsampled.own + unsampled.gap)(s) - 1).max() > 0.5:
        raise NoTheory("samples too seldom, for its gains, to be taken as continuous")
