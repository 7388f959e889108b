"""Those figures of a summary that depend on which controller was in force."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

from hybridring.scenario.equilibrium import critical_count
from hybridring.scenario.stage_differences import COMFORT_BY_PEAKS, alters_comfort
from hybridring.simulation.world import World
from hybridring.units import NS


def is_comfortable(world: World) -> bool:
    """Each peak is held to the bound that was in force at its time."""
    times = [setup.stage.t for setup in world.setups]
    for vehicle in world.ring.vehicles:
        peaks = vehicle.extremes
        low, high = (
            world.setups[bisect_right(times, t) - 1].kinds[vehicle.index]
            for t in (peaks.min_acceleration_at, peaks.max_acceleration_at)
        )
        if not (low.a_min <= peaks.min_acceleration and peaks.max_acceleration <= high.a_max):
            return False
    return True


def about_changes(world: World) -> Iterator[str]:
    made = world.setups[: world.setups.index(world.setup) + 1]
    for missed in world.setups[len(made) :][:1]:
        yield f"The run ended at {world.clock.now / NS:g} s, before {missed.stage.name} was made."
    counts = {critical_count(setup.stage.scenario, setup.specs) for setup in made}
    if len(counts) > 1 or len({setup.flow_speed for setup in made}) > 1:
        yield (
            "The critical count and the equilibrium speed are those of the controllers in force from "
            f"{world.setup.stage.t:g} s. The extremes are of the whole run."
        )
    if any(alters_comfort(old.stage.scenario, new.stage.scenario) for old, new in pairwise(made)):
        yield COMFORT_BY_PEAKS
    issued = [command.at for command in world.plans.commands]
    for setup in made[1:]:
        if any(setup.retuned) and issued and issued[0] < setup.stage.t and setup.stage.t not in issued:
            yield (
                f"{setup.stage.name} alters controllers under a command that was worked out for the old "
                "ones. Its leaders keep their commanded headways, and its gap settling time ends at "
                f"{setup.stage.t:g} s; issue a command at that time to have the formation planned again."
            )
