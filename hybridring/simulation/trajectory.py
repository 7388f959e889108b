"""Hands the sampled blocks to the trajectory's file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hybridring.runs.format import SAMPLED, TRAJECTORY
from hybridring.scenario.modes import MODES
from hybridring.simulation.clock import Phase
from hybridring.simulation.handlers.sampling import sample
from hybridring.simulation.world import World


@contextmanager
def writing_trajectory(world: World, folder: Path) -> Iterator[Callable[[], None]]:
    """Yields what writes out a full block. Samples once more at the end, if that is off the grid."""
    if not world.scenario.output.sample_period:
        yield lambda: None
        return
    from hybridring.runs.trajectory import TrajectoryWriter

    event: Any = next(event for event in world.ring.agenda if event.priority == Phase.OBSERVATION.priority())
    with_throttle = any(spec.body.plant == "nonlinear" for spec in world.specs)
    writer = TrajectoryWriter(folder / TRAJECTORY, len(world.specs), MODES, with_throttle)

    def write_block() -> None:
        if event.filled:
            writer.write(np.asarray(event.block).reshape(len(SAMPLED), -1)[:, : event.filled])
            event.filled = 0

    try:
        # The gauges' block may be the one that is full.
        yield lambda: write_block() if event.filled == event.rows else None
        if event.last != world.clock.now:
            world.call(sample, event)
        write_block()
    except BaseException:
        writer.abandon()
        raise
    writer.close()
