"""Finds a law's equilibrium, and its slopes there by differences."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hybridring.laws.situation import EXTRAS, Beacon, Beacons
from hybridring.scenario.topology import Listening
from hybridring.theory.probe import FROM_LEADER, INPUTS, LATE, NoTheory, Probe, away_from

STEP = 2**-10
MOST_UNKNOWNS = 16  # states and cells of memory; higher polynomials lose their roots to rounding
# Unlike any beacon of steady driving, so that a law which reads it gives another response.
_ODD = Beacon(1.0, 1.0, 0.0, 0.13, 17.3, 0.31, -0.23, (0.7,) * EXTRAS, 61.0)


class Corner(NoTheory):
    """The law is not differentiable at its equilibrium."""


def settled(probe: Probe) -> tuple[Probe, Any]:
    """The probe at the gap at which the law holds its speed, and the point of its states and memory."""
    if probe.states + probe.cells > MOST_UNKNOWNS:
        raise NoTheory(f"has over {MOST_UNKNOWNS} states and cells of memory")
    point = probe.origin()
    if math.isfinite(probe.gap) and _is_rest(probe.response(point)):
        return probe, point
    from scipy.optimize import least_squares

    def residual(unknown: Any, quick: bool = False) -> Any:
        point[len(INPUTS) :] = unknown[1:]
        moved = probe.at_gap(unknown[0]) if quick else replace(probe, gap=unknown[0])
        return np.nan_to_num(moved.response(point), nan=1e9, posinf=1e9, neginf=-1e9)

    def attempts() -> Iterator[tuple[float, bool]]:
        yield from [(probe.gap, True)] * math.isfinite(probe.gap)
        for gap in _starting_gaps(probe, lambda gap: residual(np.append(gap, rest)).sum()):
            yield gap, False

    rest = np.zeros(probe.states + probe.cells)
    for gap, quick in attempts():
        with np.errstate(all="ignore"):
            found = least_squares(
                residual, np.append(gap, rest), xtol=1e-15, ftol=1e-15, gtol=None, max_nfev=60, args=(quick,)
            )
        if found.x[0] > 0 and _is_rest(residual(found.x)):
            return replace(probe, gap=float(found.x[0])), point
    memory = ", or its memory never comes to rest" * bool(probe.cells)
    raise NoTheory(f"has no gap at which it holds {probe.speed:.4g} m/s{memory}")


def _starting_gaps(probe: Probe, push: Callable[[float], float]) -> list[float]:
    """A saturated law has no slope to follow, so the search also starts where its push changes sign."""
    gaps = np.geomspace(0.1, 2000, 60)
    signs = np.sign([push(gap) for gap in gaps])
    turns: list[float] = gaps[1:][signs[1:] != signs[:-1]].tolist()
    if turns and signs[0] * signs[-1] < 0 and (first := turns[0]):
        from scipy.optimize import brentq

        turns[0] = brentq(push, first / (gaps[1] / gaps[0]) * (1 - 1e-9), first)
    return [probe.gap] * math.isfinite(probe.gap) + turns[:2]


def _is_rest(response: Any) -> bool:
    return bool(np.abs(response).max() < 1e-8)


def slopes(probe: Probe, point: Any) -> Any:
    """A row for each of the response's numbers, and a column for each of the point's."""
    middle, columns = probe.response(point), []
    read = np.concatenate([np.ones(len(point) - probe.cells, bool), probe.moving_cells])
    read[FROM_LEADER] = probe.leader_age is not None
    for direction in np.diag(read):
        if not direction.any():
            columns.append(np.zeros_like(middle))
            continue
        far_up, up, down, far_down = (probe.response(point + k * STEP * direction) for k in (2, 1, -1, -2))
        columns.append((8 * (up - down) - (far_up - far_down)) / (12 * STEP))
        # A smooth function bends four times as much over twice the step, and one with a corner twice as much.
        bend, far_bend = up + down - 2 * middle, far_up + far_down - 2 * middle
        if not (np.abs(far_bend - 4 * bend) <= 1e-5 * STEP * (1 + np.abs(columns[-1]))).all():
            if probe.speed == 0:
                raise Corner("cannot be linearised at a standstill")
            raise Corner("is not differentiable at its equilibrium, where it has a corner or a jump")
    return np.array([_without_rounding_noise(row) for row in np.transpose(columns)])


def _without_rounding_noise(row: Any) -> list[float]:
    """So that a gain of 6 comes out as 6, and a term that is absent as 0."""
    floor = 1e-10 * max(np.abs(row).max(), 1.0)
    return [float(f"{slope:.9g}") if abs(slope) > floor else 0.0 for slope in row]


def require_known_inputs(
    probe: Probe, point: Any, listening: Listening, announced: bool, in_platoon: bool
) -> None:
    """`in_platoon` says that the probe has the vehicle's real place and leader."""
    away = away_from(point)
    probe.response(point)  # so that whatever the law keeps is from here
    before, expected = probe.response(point), probe.response(away)
    if not np.allclose(probe.response(point), before, rtol=0, atol=1e-12):
        raise NoTheory("keeps values outside s.memory and s.state, where theory cannot see them")
    heard: dict[str, Any] = {
        "beyond": [_ODD] * (listening.ahead - 1),
        "behind": Beacons([_ODD] * listening.behind),
    }
    heard |= {"leader": _ODD} if listening.leader and not in_platoon else {}
    trials = {
        "depends on the time": replace(probe, t=LATE + 1234.567),
        "follows other vehicles besides its lead and its leader": replace(probe, others=heard),
        "depends on its place in the platoon": replace(probe, others={} if in_platoon else {"place": 3}),
        "reads the numbers that its lead announces": replace(probe, extra=_ODD.extra) if announced else probe,
    }
    for problem, trial in trials.items():
        if not np.allclose(trial.response(away), expected, rtol=1e-9, atol=1e-9):
            raise NoTheory(problem)
