"""Hands the sampled rows to the trajectory's file."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from hybridring.runs.format import TRAJECTORY
from hybridring.simulation.handlers.sampling import sample
from hybridring.simulation.samples import ROWS
from hybridring.simulation.world import World


@contextmanager
def writing_trajectory(world: World, folder: Path | None) -> Iterator[None]:
    """Also samples an end that is off the grid. Without a `folder`, only the properties get the rows."""
    if (rows := world.samples.get(ROWS)) is None:
        yield
        return
    event = rows.event
    with ExitStack() as stack:
        if folder and world.scenario.output.sample_period:
            from hybridring.runs.trajectory import TrajectoryWriter

            columns = [name for name in rows.columns if name != "throttle" or event.with_throttle]
            writer = TrajectoryWriter(folder / TRAJECTORY, columns, world.modes)
            rows.takers.append(stack.enter_context(writer).write)
        yield
        if event.last != world.clock.now:
            world.call(sample, event)
        rows.empty()
