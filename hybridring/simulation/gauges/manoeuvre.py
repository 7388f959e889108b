"""A string's ratios behind a brake or a speed profile, from root mean squares."""

from typing import Any

import numpy as np

from hybridring.scenario.equilibrium import steady_gap
from hybridring.simulation.gauges.amplification import (
    DRIFT,
    FAINT,
    UNSETTLED,
    DisturbedString,
    Figure,
    StringGauge,
)
from hybridring.simulation.samples import Block


class BehindManoeuvre(StringGauge):
    """Compares RMS accelerations and spacing errors, from when the disturbed vehicle's speed changes."""

    MARKS = 16  # instants in the second half at which the ratios so far are kept
    TAIL = 10.0  # s at the end, or a fifth of the whole if that is less
    TAIL_SHARE = 0.02  # of the squared acceleration: a response with less in its tail has died away
    UNREST = 0.03  # of a response: the most that may be left over from before the disturbance
    CREEP = 0.05  # m/s; a pair that stands keeps its spacing error, which would count for ever

    def __init__(self, string: DisturbedString, start: float) -> None:
        super().__init__(string)
        self._start, self._marks = start, np.empty(0)
        # A string that starts at rest may be moving by then only because its leader has changed speed.
        self._whole_run: BehindManoeuvre | None = BehindManoeuvre(string, 0.0) if start else None
        self._unrest = np.zeros(len(self._chain))
        self._energies = np.zeros((self.MARKS + 1, len(self._chain)))  # up to the tail, and to each mark
        self._error_energies = np.zeros_like(self._energies)
        self._errors_at_onset = np.zeros(len(self._chain))

    def _fold(self, t: Any, block: Block) -> None:
        if self._whole_run:
            self._whole_run._fold(t, block)
        changes, first = np.diff(block["speed"], axis=0), 0
        if not len(self._marks):
            moving = np.flatnonzero((t[1:] > self._start + 1e-9) & (np.abs(changes[:, 0]) > 1e-6))
            if not len(moving):
                return
            first = int(moving[0])
            self._begin(float(t[first]), {name: column[first] for name, column in block.items()})
        squares = changes[first:] ** 2 / np.diff(t)[first:, None]
        before_mark = t[first + 1 :] <= self._marks[:, None] + 1e-9
        self._energies += before_mark @ squares
        moves = block["speed"][first + 1 :] > self.CREEP
        pair_moves = moves | np.roll(moves, 1, axis=1)
        errors = (block["spacing_error"][first + 1 :] - self._errors_at_onset) * pair_moves
        self._error_energies += before_mark @ (errors**2 * np.diff(t)[first:, None])
        self._note_modes(block["mode"][first + 1 :])

    def _begin(self, onset: float, state: Block) -> None:
        end, limit = self._scenario.duration, self._scenario.road.speed_limit
        tail = end - min(self.TAIL, (end - onset) / 5)
        self._marks = np.array([tail, *np.linspace((onset + end) / 2, end, self.MARKS)])
        # The size of what each follower would have done anyway, if it responds within a second or two.
        unrest = np.abs(state["acceleration"][1:]) + np.abs(np.diff(state["speed"])) / 2
        if onset < 1:  # a wrong gap has not yet shown in the speeds
            steady = [steady_gap(law, v, limit) for law, v in zip(self._laws, state["speed"], strict=True)]
            unrest += np.abs(state["gap"] - steady)[1:] / 5
        self._unrest[1:], self._errors_at_onset = unrest, state["spacing_error"].copy()

    def _greatest_step(self) -> Figure:
        if not (length := self._length(np.sqrt(self._energies[-1]))):
            return self._why_no_string()
        if restless := self._why_restless(length):
            found = self._whole_run._greatest_step() if self._whole_run else restless
            return restless if isinstance(found, str) else found
        with np.errstate(all="ignore"):
            gains = np.sqrt(self._energies[1:, 1 : length + 1] / self._energies[1:, :length]).max(axis=1)
        gain = self._settled(gains, self._energies, np.arange(length + 1), "was still changing speed")
        return f"{UNSETTLED}, since {gain}" if isinstance(gain, str) else gain

    def _along_platoon(self) -> tuple[Figure, Figure]:
        speeds, errors, tail = self._energies, self._error_energies, self._platoon
        if broken := self._why_broken(np.sqrt(speeds[-1, 0])):
            return broken, broken
        if restless := self._why_restless(tail):
            found = self._whole_run._along_platoon() if self._whole_run else (restless, restless)
            spacing, whole = (restless if isinstance(one, str) else one for one in found)
            return spacing, whole
        gains = np.sqrt(speeds[1:, tail] / speeds[1:, 0])
        whole = self._settled(gains, speeds, np.arange(tail + 1), "was still changing speed")
        span = 2 * (self._marks[-1] - self._marks[1])
        if isinstance(firsts := self._comparable(np.sqrt(errors[-1, 1 : tail + 1] / span)), str):
            return firsts, whole
        gains = np.sqrt(errors[1:, firsts + 2] / errors[1:, firsts + 1]).max(axis=1)
        used = np.union1d(firsts + 1, firsts + 2)
        return self._settled(gains, errors, used, "still had a spacing error"), whole

    def _why_restless(self, length: int) -> str | None:
        sizes = np.sqrt(self._energies[-1, : length + 1])
        restless = self._unrest[: length + 1] > self.UNREST * np.maximum(sizes, FAINT * sizes[0])
        if not restless.any():
            return None
        who = f"vehicle {self._number(int(restless.argmax()))} had not settled when the disturbance began"
        return f'{who}; start the disturbance later, or set fleet.gaps = "equilibrium"'

    def _settled(self, gains: Any, energies: Any, used: Any, doing: str) -> Figure:
        """The last of the gains at the marks, if they agree or those `used` have come to rest."""
        lasting = used[(energies[-1] - energies[0] > self.TAIL_SHARE * energies[-1])[used]]
        if not len(lasting) or np.ptp(gains) <= DRIFT * gains[-1]:
            return float(gains[-1])
        return f"vehicle {self._number(int(lasting[-1]))} {doing} when the run ended; raise duration"
