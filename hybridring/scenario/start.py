"""The gaps with which a run begins."""

from collections.abc import Callable

from hybridring.scenario.equilibrium import steady_gap
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import free_road, initial_speeds
from hybridring.scenario.schema import Scenario
from hybridring.streams import stream

SteadyGap = Callable[[int, float], float]  # of a vehicle's index and speed


def initial_gaps(
    scenario: Scenario, specs: list[VehicleSpec], steady: SteadyGap | None = None
) -> list[float]:
    """`steady` takes the place of the steady gaps that the laws declare."""
    fleet, room = scenario.fleet, free_road(scenario, specs)
    if isinstance(fleet.gaps, list):
        given = fleet.gaps[: fleet.count - 1]
        return [*given, room - sum(given)]
    if fleet.gaps == "even":
        return [room / fleet.count] * fleet.count
    if fleet.gaps == "random":
        shares = stream(scenario.seed, "gaps").dirichlet([1.0] * fleet.count)
        gaps: list[float] = (
            fleet.min_random_gap + shares * (room - fleet.count * fleet.min_random_gap)
        ).tolist()
        return gaps

    def wanted(index: int, speed: float) -> float:
        if isinstance(fleet.gaps, float):
            return fleet.gaps
        if steady:
            return steady(index, speed)
        return steady_gap(specs[index].controller, speed, scenario.road.speed_limit)

    leaders = set(fleet.first_leaders)
    speeds = enumerate(initial_speeds(scenario))
    followers = {index: wanted(index, speed) for index, speed in speeds if index + 1 not in leaders}
    spare = (room - sum(followers.values())) / len(leaders)
    return [followers.get(index, spare) for index in range(fleet.count)]


def misfit(gaps: list[float]) -> str | None:
    """What is wrong with gaps that were worked out for the followers."""
    if max(gaps) == float("inf"):
        return "a follower's law has no steady gap at its starting speed; lower fleet.speed, or give the gaps"
    if min(gaps) < 1e-6:
        fix = "raise road.perimeter or controller.standstill_gap, or lower fleet.speed"
        return f"vehicle {gaps.index(min(gaps)) + 1} would start with a gap of {min(gaps):.4g} m; {fix}"
    return None
