"""What the rest of a run asks of a scheduler."""

from collections.abc import Callable
from typing import Any, Protocol

from hybridring.simulation.clock import Clock
from hybridring.simulation.handlers.ring import Handler, Ring

Attend = Callable[[int, int], None]  # takes a handler's `Need`


class Scheduler(Protocol):
    ring: Ring
    events_per_pulse: int  # between two rounds of flushing, progress and looking for Ctrl-C

    @property
    def clock(self) -> Clock:
        """The one on which the rare events wait."""

    def live(self, record: Any) -> Any:
        """What stands, in the running model, for a record that was assembled."""

    def start(self, attend: Attend) -> None:
        """Puts the ring's agenda on the clock."""

    def call(self, handler: Handler, subject: object) -> None:
        """Runs a handler now."""
