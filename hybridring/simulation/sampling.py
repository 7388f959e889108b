"""The process that samples the trajectory."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from hybridring.runs.format import TRAJECTORY
from hybridring.simulation.clock import Phase, Process
from hybridring.simulation.ring import Ring
from hybridring.simulation.world import World
from hybridring.supervisor.rules import MODES
from hybridring.units import NS, nanoseconds


@contextmanager
def sampling(world: World, ring: Ring, folder: Path) -> Iterator[None]:
    """Samples the trajectory while the body runs, and once more at the end if that is off the grid."""
    period = nanoseconds(world.scenario.output.sample_period)
    if not period:
        yield
        return
    from hybridring.runs.trajectory import TrajectoryWriter

    engine, clock, last = world.engine, world.clock, -1
    with_throttle = any(spec.body.plant == "nonlinear" for spec in world.specs)
    writer = TrajectoryWriter(folder / TRAJECTORY, len(world.specs), MODES, with_throttle)

    def sample(now: int) -> None:
        nonlocal last
        last = now
        engine.snapshot(engine.handle, now, writer.add(now / NS, ring.mode_codes))

    def process() -> Process:
        priority = Phase.OBSERVATION.priority()
        for now in count(0, period):
            yield clock.until(now, priority)
            sample(now)

    clock.process(process())
    try:
        yield
        if last != clock.now:
            sample(clock.now)
    except BaseException:
        writer.abandon()
        raise
    writer.close()
