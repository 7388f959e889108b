"""Plans the samples that the trajectory and the properties share, and reads any `Sample`'s blocks."""

from collections.abc import Callable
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

ROWS = Phase.OBSERVATION.priority()  # of their `Sample`
_SIGNALS = list(SIGNALS)
Block = dict[str, Any]  # for each column, an array with a row an instant and a column a vehicle


def row_samples(scenario: Scenario, specs: list[VehicleSpec]) -> list[Sample]:
    """One, or none where nothing would read it."""
    period, required = scenario.output.sample_period, requirements(scenario)
    if not period and not required:
        return []
    wanted = dict.fromkeys([*(ADDED if period else ()), *sorted(columns_read(required))])
    further = [name for name in wanted if name not in SAMPLED]
    rows = max(ROW_GROUP // len(specs), 1) * len(specs)
    event = Sample(
        due=0,
        priority=ROWS,
        period=nanoseconds(period or QUIET_PERIOD),
        block=np.zeros((len(SAMPLED) + len(further)) * rows).data,
        rows=rows,
        further=np.array([_SIGNALS.index(name) for name in further], float).data,
        signals=np.zeros(len(SIGNALS)).data,
        with_command="command" in further,
        with_throttle=bool(period) and any(spec.body.plant == "nonlinear" for spec in specs),
    )
    return [event]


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
