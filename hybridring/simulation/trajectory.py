"""Hands the sampled rows to the trajectory's file."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from hybridring.runs.format import TRAJECTORY
from hybridring.scenario.modes import mode_names
from hybridring.simulation.handlers.sampling import sample
from hybridring.simulation.samples import ROWS, BlockReader
from hybridring.simulation.world import World


@contextmanager
def writing_trajectory(world: World, folder: Path) -> Iterator[BlockReader | None]:
    """Yields the reader of the rows, if there are any. Samples an end that is off the grid too."""
    event: Any = next((event for event in world.ring.agenda if event.priority == ROWS), None)
    if event is None:
        yield None
        return
    rows = BlockReader(event, len(world.specs))
    with ExitStack() as stack:
        if world.scenario.output.sample_period:
            from hybridring.runs.trajectory import TrajectoryWriter

            columns = [name for name in rows.columns if name != "throttle" or event.with_throttle]
            writer = TrajectoryWriter(folder / TRAJECTORY, columns, mode_names(world.scenario))
            rows.takers.append(stack.enter_context(writer).write)
        yield rows
        if event.last != world.clock.now:
            world.call(sample, event)
        rows.empty()
