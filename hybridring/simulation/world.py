"""What the rare events of one run share."""

from typing import Any

from hybridring.dynamics.vehicle import Vehicle
from hybridring.network.meter import Meter
from hybridring.runs.writer import EventLog
from hybridring.scenario.modes import mode_names
from hybridring.simulation.assembly.kinds import places_of
from hybridring.simulation.assembly.model import Model
from hybridring.simulation.assembly.setups import Setup
from hybridring.simulation.commands import Plans
from hybridring.simulation.handlers.journal import take
from hybridring.simulation.handlers.sensing import catch_up
from hybridring.simulation.log_lines import Lines
from hybridring.simulation.samples import block_readers
from hybridring.simulation.scheduler import Scheduler


class World:
    def __init__(self, model: Model, scheduler: Scheduler, log: EventLog) -> None:
        self.scenario, self.setups, self.live = model.scenario, model.setups, scheduler.live
        self.ends, self.log = model.ends, log
        self.clock, self.ring, self.call = scheduler.clock, scheduler.ring, scheduler.call
        self.plans, self.meter = Plans(model.scenario, model.setups[0].topology), Meter(len(model.ends))
        self.modes = mode_names(model.scenario)
        self.logged_changes: list[dict[str, Any]] = []  # as the header has them
        self.enter(model.setups[0])
        self.samples = block_readers(self.ring.agenda, len(self.specs))
        self.halted = self.clock.event()
        self.status = ""
        self.problem = ""  # why it ended as diverged, if its motion was not the cause
        self.mode_switches = self.noisy_switches = 0
        self.uncorrected = model.uncorrected
        self.warnings: dict[str, str] = {}  # from events in the run, by topic

    def enter(self, setup: Setup) -> None:
        """`scenario` stays the one that was given, and `in_force` has the present values."""
        self._log_journal()
        self.setup, self.specs, self.topology = setup, setup.specs, setup.topology
        self.in_force, self.logged_signals = setup.stage.scenario, setup.logged_signals
        self.ring.journal.logged_signals = places_of(self.logged_signals)
        self._lines: Lines = Lines(
            self.in_force, self.modes, setup.logged_signals, self.ends, self.plans.payload
        )

    def catch_up(self, vehicle: Vehicle) -> None:
        self.call(catch_up, vehicle)

    def emit(self, event: str, **fields: object) -> None:
        self._log_journal()
        self.log.emit(self.clock.now, event, **fields)

    def flush(self) -> None:
        self._log_journal()
        self.log.flush()

    def count_arrivals(self) -> None:
        if self.ring.journal.arrivals.used:
            self.meter.digest(take(self.ring.journal.arrivals).reshape(-1, 4))

    def warn(self, topic: str, warning: str | None) -> None:
        """Keeps the first on each topic."""
        if warning:
            self.warnings.setdefault(topic, warning)

    def halt(self, status: str) -> None:
        """Ends the run as soon as the present event is done."""
        if not self.status:
            self.status = status
            self.halted.succeed()

    def halt_as_diverged(self, vehicle: Vehicle, **cause: object) -> None:
        self.emit("diverged", vehicle=vehicle.index + 1, since=vehicle.motion.t, **cause)
        self.halt("diverged")

    def _log_journal(self) -> None:
        journal = self.ring.journal
        if journal.lines.used:
            self.log.append(self._lines.text(take(journal.lines), take(journal.values)))
