"""Plans a run's samples, and reads their blocks. The trajectory and the properties share theirs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hybridring.monitoring.monitor import columns_read
from hybridring.runs.format import ADDED, ROW_GROUP, SAMPLED
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.requirements import QUIET_PERIOD, requirements
from hybridring.scenario.schema import Scenario
from hybridring.scenario.signals import SIGNALS
from hybridring.simulation.clock import Phase
from hybridring.simulation.handlers.sampling import Sample
from hybridring.units import nanoseconds

# The priorities of the two kinds of `Sample`.
ROWS, GAUGED = Phase.OBSERVATION.priority(), Phase.OBSERVATION.priority(2)
_SIGNALS = list(SIGNALS)
Block = dict[str, Any]  # for each column, an array with a row an instant and a column a vehicle


def row_samples(scenario: Scenario, specs: list[VehicleSpec]) -> list[Sample]:
    """One, or none where nothing would read it."""
    period, required = scenario.output.sample_period, requirements(scenario)
    if not period and not required:
        return []
    wanted = dict.fromkeys([*(ADDED if period else ()), *sorted(columns_read(required))])
    further = [name for name in wanted if name not in SAMPLED]
    event = sampling(period or QUIET_PERIOD, ROWS, len(specs), further)
    event.with_throttle = bool(period) and any(spec.body.plant == "nonlinear" for spec in specs)
    return [event]


def sampling(period: float, priority: int, count: int, further: Sequence[str] = ()) -> Sample:
    rows = max(ROW_GROUP // count, 1) * count
    return Sample(
        due=0,
        priority=priority,
        period=nanoseconds(period),
        block=np.zeros((len(SAMPLED) + len(further)) * rows).data,
        rows=rows,
        further=np.array([_SIGNALS.index(name) for name in further], float).data,
        signals=np.zeros(len(SIGNALS)).data,
        with_command="command" in further,
    )


class BlockReader:
    """Hands each block to its `takers`, for whom it is good until they return."""

    def __init__(self, event: Sample, count: int) -> None:
        self.event, self._count = event, count
        self.columns = [*SAMPLED, *(_SIGNALS[int(signal)] for signal in event.further)]
        self.takers: list[Callable[[Block], None]] = []

    def empty(self) -> None:
        event, width = self.event, len(self.columns)
        if event.filled:
            columns = np.asarray(event.block).reshape(width, -1)[:, : event.filled]
            block = dict(zip(self.columns, columns.reshape(width, -1, self._count), strict=True))
            for take in self.takers:
                take(block)
            event.filled = 0


def block_readers(agenda: list[Any], count: int) -> dict[int, BlockReader]:
    """By priority, for those of the two that the run has."""
    return {one.priority: BlockReader(one, count) for one in agenda if one.priority in (ROWS, GAUGED)}
