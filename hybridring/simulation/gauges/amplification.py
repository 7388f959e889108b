"""String amplification: ratios of the followers' responses to a disturbance, once they have settled."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from hybridring.scenario.controllers import Controller
from hybridring.scenario.modes import FOLLOWING, MODES, WAITING_FOLLOWING
from hybridring.scenario.schema import Scenario
from hybridring.simulation.samples import Block

Figure = float | str  # or why it is withheld, as a clause

WITHHELD = "The amplification is withheld:"
UNSETTLED = "it has not settled"
DRIFT = 0.01  # the most by which a settled figure moves
FAINT = 0.01  # of the disturbance; behind a fainter response, a ratio would measure the integrator
FAINT_ERROR, FAINT_SHARE = 1e-4, 1e-3  # the same for a spacing error: in m, and of the string's greatest
_ENDED_EARLY = {
    "collision": "the run ended in a collision",
    "diverged": "the run diverged",
    "interrupted": "the run was interrupted",
}
_FOLLOWING = [MODES.index(FOLLOWING), MODES.index(WAITING_FOLLOWING)]


def follows_lead(modes: Any) -> Any:
    """Not during an emergency brake. Each mode beyond the built-in ones is a kind of following."""
    return np.isin(modes, _FOLLOWING) | (modes >= len(MODES))


class DisturbedString(NamedTuple):
    scenario: Scenario
    chain: list[int]  # the indices of the disturbed vehicle and of those behind it, nearest first
    laws: list[Controller]  # of those
    platoon: int  # the followers up to the tail of a platoon, which alone count for `along_platoon`


class StringGauge(ABC):
    """Its arrays have a column for each vehicle of the string's chain."""

    def __init__(self, string: DisturbedString) -> None:
        self._scenario, self._chain, self._laws, self._platoon = string
        self._supervised = np.array([law.traits.supervised for law in self._laws])
        self._free = np.zeros(len(self._chain), bool)  # ignored its lead while it was measured
        self._last: Block = {}

    def fold(self, block: Block) -> None:
        """Each block starts with the last instant of the one before, so that every interval is seen once."""
        own = {name: column[:, self._chain] for name, column in block.items()}
        if self._last:
            own = {name: np.vstack([self._last[name], column]) for name, column in own.items()}
        self._last = {name: column[-1:].copy() for name, column in own.items()}
        if len(own["t"]) > 1:
            self._fold(own["t"][:, 0], own)

    def greatest(self, status: str) -> Figure:
        """The greatest ratio from one vehicle to the next."""
        return _ENDED_EARLY.get(status) or self._greatest_step()

    def along_platoon(self, status: str) -> tuple[Figure, Figure]:
        """By spacing error, and head to tail."""
        if cause := _ENDED_EARLY.get(status):
            return cause, cause
        with np.errstate(all="ignore"):
            return self._along_platoon()

    @abstractmethod
    def _fold(self, t: Any, block: Block) -> None: ...

    @abstractmethod
    def _greatest_step(self) -> Figure: ...

    @abstractmethod
    def _along_platoon(self) -> tuple[Figure, Figure]: ...

    def _why_broken(self, head: float) -> str | None:
        """`head` is the size of the disturbed vehicle's motion."""
        if head <= 1e-9:
            return f"the speed of vehicle {self._number(0)} did not vary"
        if len(free := np.flatnonzero(self._free[1 : self._platoon + 1])):
            return f"vehicle {self._number(1 + free[0])} did not follow its lead throughout"
        return None

    def _comparable(self, errors: Any) -> Any:
        """The places of the spacing errors that the next can be compared with, or else why there are none."""
        if len(errors) < 2:
            return "the string has only one follower, so there are no two spacing errors to compare"
        floor = max(FAINT_ERROR, FAINT_SHARE * errors.max())
        faint = errors[:-1] < floor
        if len(sudden := np.flatnonzero(faint & (errors[1:] > 3 * floor))):
            first, second = (self._number(sudden[0] + k) for k in (1, 2))
            return f"vehicle {first} has almost no spacing error, though vehicle {second} behind it has one"
        if faint.all():
            return f"the spacing errors are under {FAINT_ERROR * 1000:g} mm, which is too small for a ratio"
        return np.flatnonzero(~faint)

    def _note_modes(self, modes: Any) -> None:
        self._free |= self._supervised & ~follows_lead(modes).all(axis=0)

    def _length(self, sizes: Any) -> int:
        """How many followers respond to a lead whose motion is large enough to compare with."""
        cut = self._free[1:] | (sizes[:-1] <= max(FAINT * sizes[0], 1e-9))
        return int(cut.argmax()) if cut.any() else len(cut)

    def _why_no_string(self) -> str:
        if self._free[1]:
            cause = f"vehicle {self._number(1)} did not follow the disturbed one throughout"
            return f"{cause}; start it at its steady gap, well below the speed limit"
        return f"the speed of vehicle {self._number(0)} did not vary; make the disturbance larger"

    def _number(self, place: int) -> int:
        return self._chain[place] + 1
