"""What the checks of the beacon policies' sending times share. By itself it checks nothing."""

from hybridring.forensics.audit.listening import Listeners
from hybridring.forensics.findings import Findings
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import Stage
from hybridring.simulation.clock import first_from, offsets
from hybridring.units import nanoseconds

_EXACT_UNTIL = 2**21  # s; later, a logged time no longer tells its nanosecond


class Timing:
    def __init__(self, run: RunFolder, stage: Stage, listeners: Listeners, findings: Findings) -> None:
        scenario, seed = stage.scenario, run.header["network"].get("seed")
        assert scenario.v2v is not None
        self.listeners, self.findings, self.period = listeners, findings, nanoseconds(scenario.v2v.period)
        seed = seed if type(seed) is int and seed >= 0 else scenario.seed
        firsts = offsets(scenario.v2v.phase, self.period, scenario.fleet.count, seed, "beacon phase")
        self.firsts = {k: first_from(stage.start, first, self.period) for k, first in enumerate(firsts, 1)}

    def sent(self, event: Event) -> None:
        """A beacon."""

    def delivered(self, event: Event, accepted: bool) -> None:
        """Any message."""

    def commanded(self, event: Event) -> None:
        """A `command_applied`."""

    def finish(self) -> None:
        if self.exact(self.findings.t) is None:
            self.findings.unchecked.append(f"The times of sending after {_EXACT_UNTIL:,} s.")

    def fault(self, sender: int, text: str) -> None:
        self.findings.add("sending", sender, text)

    @staticmethod
    def exact(t: float) -> int | None:
        return nanoseconds(t) if t < _EXACT_UNTIL else None
