"""String amplification: the greatest ratio of a follower's answer to its lead's, once it has settled."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from hybridring.scenario.disturbances import Brake, Disturbance
from hybridring.scenario.equilibrium import steady_gap
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.modes import FOLLOWING, MODES, WAITING_FOLLOWING
from hybridring.scenario.schema import Scenario
from hybridring.theory.prediction import Sway, excitation, sway

Block = dict[str, Any]  # each sampled column, with a row for each instant and a column for each vehicle

WITHHELD = "The amplification is withheld:"
UNSETTLED = f"{WITHHELD} it has not settled"
DRIFT = 0.01  # the most by which a settled figure moves
FAINT = 0.01  # of the disturbance; behind a fainter answer, a ratio would measure the integrator
_FOLLOWING = [MODES.index(FOLLOWING), MODES.index(WAITING_FOLLOWING)]


class _Gauge(ABC):
    """Its arrays hold the disturbed vehicle first, and then the string behind it."""

    def __init__(
        self, scenario: Scenario, specs: list[VehicleSpec], disturbance: Disturbance, string: list[int]
    ) -> None:
        self._scenario, self._chain = scenario, [disturbance.vehicle - 1, *string]
        self._laws = [specs[index].controller for index in self._chain]
        self._supervised = np.array([law.traits.supervised for law in self._laws])
        self._free = np.zeros(len(self._chain), bool)  # ignored its lead while it was measured
        self._last: Block = {}
        # A brake is mostly a test of something else, to which a missing string is no doubt.
        self._asked_for = not isinstance(disturbance, Brake)

    def fold(self, block: Block) -> None:
        """Each block starts with the last instant of the one before, so that every interval is seen once."""
        own = {name: column[:, self._chain] for name, column in block.items()}
        if self._last:
            own = {name: np.vstack([self._last[name], column]) for name, column in own.items()}
        self._last = {name: column[-1:].copy() for name, column in own.items()}
        if len(own["t"]) > 1:
            self._fold(own["t"][:, 0], own)

    def finish(self, status: str) -> tuple[float | None, str | None]:
        """The figure, or else why it is withheld."""
        if status == "completed":
            return self._finish()
        crashed = status == "collision" and self._asked_for
        return None, f"{WITHHELD} the run ended in a collision." if crashed else None

    @abstractmethod
    def _fold(self, t: Any, block: Block) -> None: ...

    @abstractmethod
    def _finish(self) -> tuple[float | None, str | None]: ...

    def _note_modes(self, modes: Any) -> None:
        self._free |= self._supervised & ~np.isin(modes, _FOLLOWING).all(axis=0)

    def _length(self, sizes: Any) -> int:
        """How many followers answer a lead that is worth comparing with."""
        cut = self._free[1:] | (sizes[:-1] <= max(FAINT * sizes[0], 1e-9))
        return int(cut.argmax()) if cut.any() else len(cut)

    def _no_string(self) -> tuple[None, str | None]:
        if not self._asked_for:
            return None, None
        if self._free[1]:
            cause = f"vehicle {self._number(1)} did not follow the disturbed one throughout"
            return None, f"{WITHHELD} {cause}; start it at its steady gap, well below the speed limit."
        return None, f"{WITHHELD} the speed of vehicle {self._number(0)} did not vary; disturb it more."

    def _number(self, place: int) -> int:
        return self._chain[place] + 1


class _BehindSinusoid(_Gauge):
    """Fits each speed's amplitude in the last half of the sinusoid, and in windows that end earlier.

    The fit is tapered and has a trend, which keeps slow transients out of it.
    """

    STARTS = (0.5, 0.4375, 0.375)  # of each window, as a share of the sinusoid's length

    def __init__(self, wave: Sway, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._wave, self._width = wave, (wave.end - wave.start) / 2
        self._products = np.zeros((len(self.STARTS), 5, 5))
        self._moments = np.zeros((len(self.STARTS), 5, len(self._chain)))

    def _fold(self, t: Any, block: Block) -> None:
        # Mean speeds between samples, onto which a profile's corners do not alias.
        middle, speed = (t[1:] + t[:-1]) / 2, np.diff(block["position"], axis=0) / np.diff(t)[:, None]
        for window, start in enumerate(self.STARTS):
            along = (middle - self._wave.start) / self._width - 2 * start - 0.5
            inside = np.abs(along) < 0.5
            along, phase = along[inside], math.tau * self._wave.frequency * middle[inside]
            basis = np.array([np.sin(phase), np.cos(phase), np.ones_like(along), along, along**2])
            tapered = basis * np.cos(math.pi * along) ** self._taper
            self._products[window] += tapered @ basis.T
            self._moments[window] += tapered @ speed[inside]
            if not window:
                self._note_modes(block["mode"][1:][inside])

    @property
    def _taper(self) -> int:
        """With few periods, a taper would leave too little to tell the sinusoid from the trend."""
        return 2 if self._width * self._wave.frequency >= 2.5 else 0

    def _finish(self) -> tuple[float | None, str | None]:
        wave = self._wave
        mend = "raise duration" if wave.end >= self._scenario.duration else "let the disturbance last longer"
        if self._width * wave.frequency < 1 - 1e-6:
            lasts = f"{2 * self._width:g} s, and two periods take {2 / wave.frequency:.4g} s"
            return None, f"{UNSETTLED}, since the sinusoid lasts {lasts}; {mend}."
        fits = np.linalg.solve(self._products, self._moments)
        answers = fits[:, 0] + 1j * fits[:, 1]
        if not (length := self._length(np.abs(answers[0]))):
            return self._no_string()
        ratios = answers[:, 1 : length + 1] / answers[:, :length]
        gains, drifts = np.abs(ratios[0]), np.abs(ratios - ratios[0]).max(axis=0)
        gain = float(gains.max())
        # A follower that is far from having the greatest ratio need not be as steady.
        excess = drifts - np.maximum(DRIFT * gain, (gain - gains) / 4)
        if excess.max() <= 0:
            return gain, None
        moved = f"a ratio still moves by over {DRIFT:.0%}, through a transient or noise"
        return None, f"{UNSETTLED}, since {moved}; {mend}."


class _BehindManoeuvre(_Gauge):
    """Compares RMS accelerations, from when the disturbed vehicle first changes its speed."""

    MARKS = 16  # instants in the second half at which the ratios so far are kept
    TAIL = 10.0  # s at the end, or a fifth of the whole if that is less
    TAIL_SHARE = 0.02  # of the squared acceleration: an answer with less in its tail has died away
    UNREST = 0.03  # of an answer: the most that may be left over from before the disturbance

    def __init__(self, start: float, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._start, self._marks = start, np.empty(0)
        # A string that starts at rest may be moving by then only because its leader has changed speed.
        self._whole_run: _BehindManoeuvre | None = _BehindManoeuvre(0.0, *arguments) if start else None
        self._unrest = np.zeros(len(self._chain))
        self._energies = np.zeros((self.MARKS + 1, len(self._chain)))  # up to the tail, and to each mark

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
        self._energies += (t[first + 1 :] <= self._marks[:, None] + 1e-9) @ squares
        self._note_modes(block["mode"][first + 1 :])

    def _begin(self, onset: float, state: Block) -> None:
        end, limit = self._scenario.duration, self._scenario.road.speed_limit
        tail = end - min(self.TAIL, (end - onset) / 5)
        self._marks = np.array([tail, *np.linspace((onset + end) / 2, end, self.MARKS)])
        # The size of what each follower would have done anyway, if it answers within a second or two.
        unrest = np.abs(state["acceleration"][1:]) + np.abs(np.diff(state["speed"])) / 2
        if onset < 1:  # a wrong gap has not yet shown in the speeds
            steady = [steady_gap(law, v, limit) for law, v in zip(self._laws, state["speed"], strict=True)]
            unrest += np.abs(state["gap"] - steady)[1:] / 5
        self._unrest[1:] = unrest

    def _finish(self) -> tuple[float | None, str | None]:
        total = self._energies[-1]
        if not (length := self._length(sizes := np.sqrt(total))):
            return self._no_string()
        used = slice(length + 1)
        if (restless := self._unrest[used] > self.UNREST * np.maximum(sizes, FAINT * sizes[0])[used]).any():
            if self._whole_run and (found := self._whole_run._finish())[0] is not None:
                return found
            who = f"vehicle {self._number(int(restless.argmax()))} had not settled when the disturbance began"
            return None, f'{WITHHELD} {who}; start that later, or set fleet.gaps = "equilibrium".'
        with np.errstate(all="ignore"):
            gains = np.sqrt(self._energies[1:, 1 : length + 1] / self._energies[1:, :length]).max(axis=1)
        lasting = (total - self._energies[0] > self.TAIL_SHARE * total)[used]
        if not lasting.any() or np.ptp(gains) <= DRIFT * gains[-1]:
            return float(gains[-1]), None
        who = f"vehicle {self._number(int(np.flatnonzero(lasting)[-1]))}"
        return None, f"{UNSETTLED}, since {who} was still changing speed when the run ended; raise duration."


def amplification_gauge(scenario: Scenario, specs: list[VehicleSpec]) -> _Gauge | None:
    disturbance, string = excitation(scenario) or (None, [])
    if disturbance is None or not string:
        return None
    if wave := sway(scenario):
        return _BehindSinusoid(wave, scenario, specs, disturbance, string)
    return _BehindManoeuvre(disturbance.start, scenario, specs, disturbance, string)
