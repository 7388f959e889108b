"""What the rare events of one run share."""

from hybridring.dynamics.vehicle import Vehicle
from hybridring.network.meter import Meter
from hybridring.runs.writer import EventLog
from hybridring.scenario.modes import mode_names
from hybridring.simulation.assembly import Model
from hybridring.simulation.handlers.journal import take
from hybridring.simulation.handlers.sensing import catch_up
from hybridring.simulation.lines import Lines
from hybridring.simulation.orders import Plans
from hybridring.simulation.samples import block_readers
from hybridring.simulation.scheduler import Scheduler
from hybridring.supervisor.rulebook import logged_signals


class World:
    def __init__(self, model: Model, scheduler: Scheduler, log: EventLog) -> None:
        self.scenario, self.specs, self.topology = model.scenario, model.specs, model.topology
        self.ends, self.log = model.ends, log
        self.clock, self.ring, self.call = scheduler.clock, scheduler.ring, scheduler.call
        self.plans, self.meter = Plans(model.scenario, model.specs, model.topology), Meter(len(model.ends))
        self._lines = Lines(model.scenario, model.ends, self.plans.payload)
        self.modes, self.logged_signals = mode_names(model.scenario), logged_signals(model.scenario)
        self.samples = block_readers(self.ring.agenda, len(self.specs))
        self.halted = self.clock.event()
        self.status = ""
        self.problem = ""  # why it ended as diverged, if its motion was not the cause
        self.mode_switches = self.noisy_switches = 0
        self.uncorrected = model.uncorrected
        self.warnings: dict[str, str] = {}  # from events in the run, by topic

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
