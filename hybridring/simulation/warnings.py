"""What a finished run gives reason to doubt."""

from typing import Any

from hybridring.dynamics.extremes import gap_to_lead
from hybridring.dynamics.vehicle import Vehicle
from hybridring.runs.corrections import CORRECTIONS
from hybridring.scenario.controllers import Controller
from hybridring.scenario.equilibrium import steady_gap
from hybridring.scenario.schema import Scenario
from hybridring.scenario.warnings import IN_SECONDS, about_latency, warnings_about
from hybridring.simulation.assembly.timed_traces import about_traces
from hybridring.simulation.world import World
from hybridring.supervisor.guards import stopping_reserve
from hybridring.supervisor.inputs import Inputs
from hybridring.supervisor.rules import RELEASES, Rule
from hybridring.units import NS

_NOISY = 4  # switches; noise also brings forward a few that were about to happen
_TABLES = {"beacon": "v2v", "status": "coordinator", "command": "coordinator"}


def about_run(world: World, messages: dict[str, Any]) -> list[str]:
    scenario = world.in_force
    found = [*world.warnings.values(), *warnings_about(world.scenario, world.setups[0].specs)]
    found += [
        f"This run repeats a fault of version 0.1.0: {CORRECTIONS[name]}." for name in world.uncorrected
    ]
    links = {
        (ends.sender, ends.receiver): link for ends, link in zip(world.ends, world.ring.links, strict=True)
    }
    found += about_traces(world.scenario, links, world.clock.now / NS)
    if world.noisy_switches >= _NOISY:
        mend = "Raise" if scenario.supervisor.confirm else "Set"
        found.append(
            f"Sensor noise set off {world.noisy_switches:,} switches that exact readings would not. "
            f"{mend} supervisor.confirm, so that a rule which releases must hold for several readings."
        )
    for kind, figures in messages["kinds"].items():
        table, latency = _TABLES[kind], figures["latency"]["p50"]
        if latency is not None:
            found += about_latency(scenario, table, latency)
        elif (
            figures["in_flight"] > sum(link["kind"] == kind for link in messages["links"])
            and world.clock.now > 1e9
        ):
            found.append(
                f"No {kind} arrived before the run ended, since {table}.latency is longer. {IN_SECONDS}"
            )
    return list(dict.fromkeys(found))


def is_from_noise(scenario: Scenario, vehicle: Vehicle, rule: Rule, seen: Inputs) -> bool:
    """Whether a switch that `supervisor.confirm` bears on would not have come with exact readings."""
    noisy = scenario.sensing.gap_noise or scenario.sensing.speed_noise
    if not noisy or rule.reason not in (*RELEASES, "unsafe_distance"):
        return False
    lead, gap = vehicle.lead.motion, gap_to_lead(vehicle)
    return lead.t == vehicle.motion.t and not rule.guard(seen._replace(gap=gap, lead_speed=lead.speed))


def about_collision(vehicle: Vehicle, approach: Inputs | None) -> str | None:
    """Says why, if a law ran into a slower lead that had not braked since it began to follow it."""
    if approach is None or vehicle.kind.emergency_braking or approach.prescribed:
        return None
    closing = approach.speed - approach.lead_speed
    if closing < 1.0 or vehicle.lead.motion.speed < approach.lead_speed - 0.5:
        return None
    return (
        f"Vehicle {vehicle.index + 1} began to follow at a gap of {approach.gap:.1f} m while closing at "
        f"{closing:.1f} m/s, which was too late for its law to slow down. Raise controller.r, so that "
        "following begins earlier, or turn on emergency braking with fleet.emergency_braking = true."
    )


def about_emergency(law: Controller, seen: Inputs, road_limit: float, leads: bool) -> str | None:
    """Says so, if the guard would brake even in steady driving at the gap that the law aims for."""
    gap = steady_gap(law, seen.speed, road_limit, leads)
    steady = seen._replace(gap=gap, lead_speed=seen.speed, acceleration=0.0)
    if (lack := seen.emergency_margin - stopping_reserve(steady)) <= 0:
        return None
    return (
        f"Emergency braking fights {law.law}, which aims for {gap:.1f} m at {seen.speed:.1f} m/s, where a "
        f"worst-case stop needs {gap + lack:.1f} m. Raise controller.headway to at least "
        f"{law.headway + lack / max(seen.speed, 1.0) + 0.05:.2f} s, or turn fleet.emergency_braking off."
    )
