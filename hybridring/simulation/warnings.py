"""The warnings that only running a scenario can bring to light."""

import os
from collections.abc import Iterator
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any

from hybridring.dynamics.extremes import gap_to_lead
from hybridring.dynamics.vehicle import Vehicle
from hybridring.network.timed import TimedRecord, is_timed
from hybridring.runs.corrections import CORRECTIONS
from hybridring.scenario.changes import stages
from hybridring.scenario.channels import CHANNELS
from hybridring.scenario.controllers import Controller
from hybridring.scenario.equilibrium import critical_count, steady_gap
from hybridring.scenario.schema import Scenario
from hybridring.scenario.stage_differences import COMFORT_BY_PEAKS, alters_comfort
from hybridring.scenario.warnings import IN_SECONDS, about_latency, warnings_about
from hybridring.simulation.link_ends import channel_of, on_channel
from hybridring.simulation.world import World
from hybridring.supervisor.guards import stopping_reserve
from hybridring.supervisor.inputs import Inputs
from hybridring.supervisor.rules import RELEASES, Rule
from hybridring.units import NS

_NOISY = 4  # switches; noise also brings forward a few that were about to happen


def about_run(world: World, messages: dict[str, Any]) -> list[str]:
    found = [
        *world.warnings.values(),
        *warnings_about(world.scenario, world.setups[0].specs),
        *(f"This run repeats a fault of version 0.1.0: {CORRECTIONS[name]}." for name in world.uncorrected),
        *_about_traces(world),
        *_about_noise(world),
        *_about_latencies(world, messages),
    ]
    return list(dict.fromkeys(found))


def _about_traces(world: World) -> Iterator[str]:
    """Where a timed trace does not cover the run."""
    end = world.clock.now / NS
    for table in CHANNELS:
        pairs = [ends[1:] for ends in on_channel(table, world.ends)]
        begun = (stage for stage in stages(world.scenario) if pairs and stage.t < end)
        spans = [next(same) for _, same in groupby(begun, attrgetter(f"scenario.{table}.latency"))]
        for stage, until in zip(spans, [*(one.t for one in spans[1:]), end], strict=False):
            latency = getattr(stage.scenario, table).latency
            if is_timed(latency) and os.path.isfile(latency.file):  # an exact replay does without the file
                yield from TimedRecord(stage.scenario, table, pairs).warnings(stage.t, until)


def _about_noise(world: World) -> Iterator[str]:
    if world.noisy_switches >= _NOISY:
        verb = "Raise" if world.in_force.supervisor.confirm else "Set"
        yield (
            f"Sensor noise caused {world.noisy_switches:,} mode switches that exact readings would not have. "
            f"{verb} supervisor.confirm, so that a vehicle stops following or braking only when several "
            "readings in a row agree."
        )


def _about_latencies(world: World, messages: dict[str, Any]) -> Iterator[str]:
    for kind, figures in messages["kinds"].items():
        table, median = channel_of(kind), figures["latency"]["p50"]
        links = sum(ends.kind == kind for ends in world.ends)
        if median is not None:
            yield from about_latency(world.in_force, table, median)
        elif figures["in_flight"] > links and world.clock.now > NS:
            yield f"No {kind} arrived, since {table}.latency is longer than the run. {IN_SECONDS}"


def about_changes(world: World) -> Iterator[str]:
    """Changes that the run did not reach, and figures that depend on which controller was in force."""
    made = world.setups[: world.setups.index(world.setup) + 1]
    if missed := world.setups[len(made) :]:
        yield f"The run ended at {world.clock.now / NS:g} s, before {missed[0].stage.name} was made."
    counts = {critical_count(setup.stage.scenario, setup.specs) for setup in made}
    if len(counts) > 1 or len({setup.equilibrium_speed for setup in made}) > 1:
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
                f"{setup.stage.name} changes controllers while a command that was planned for the old ones "
                "is in force. The leaders keep their commanded headways, and the gap settling time is "
                f"measured only up to {setup.stage.t:g} s. Issue a command at that time to have the "
                "formation planned again."
            )


def warn_of_channels(world: World) -> None:
    """Call it before the channels change or close."""
    _warn_of_silent_trigger(world)
    _warn_of_invalid_loss(world)


def _warn_of_silent_trigger(world: World) -> None:
    silences = {
        ends.sender: silence
        for ends, link in zip(world.ends, world.ring.links, strict=True)
        if link.triggered and link.time_stale
        if (silence := max(link.trigger.longest, world.clock.now - link.trigger.sent)) > link.watch.timeout
    }
    if silences and (v2v := world.in_force.v2v):
        sender = max(silences, key=silences.__getitem__)
        world.warn(
            "v2v.when",
            f"Links went stale only because v2v.when stayed false: vehicle {sender} sent nothing for "
            f"{silences[sender] / NS:g} s, and v2v.timeout is {v2v.stale_after:g} s. Raise the timeout, or "
            f"add `or since_sent >= {v2v.stale_after / 2.5:g}` to the trigger.",
        )


def _warn_of_invalid_loss(world: World) -> None:
    formulas = {
        channel_of(ends.kind): link.formula
        for ends, link in zip(world.ends, world.ring.links, strict=True)
        if link.has_formula and link.formula.invalid_count
    }
    for table, formula in formulas.items():
        where = f" and a distance of {formula.invalid_distance:.4g} m" * formula.reads_distance
        world.warn(
            f"{table}.loss",
            f"{table}.loss.probability was not between 0 and 1 for {formula.invalid_count:,} of the "
            f"messages. The first such value was {formula.invalid_value:.6g} at {formula.invalid_t:g} s"
            f"{where}. A value below 0 counts as 0, and one above 1 or nan counts as 1. Correct the "
            "expression, or bound it with min and max.",
        )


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
        f"Emergency braking conflicts with {law.law}: the law aims for a gap of {gap:.1f} m at "
        f"{seen.speed:.1f} m/s, and a worst-case stop needs {gap + lack:.1f} m. "
        "Raise controller.headway to at least "
        f"{law.headway + lack / max(seen.speed, 1.0) + 0.05:.2f} s, or turn fleet.emergency_braking off."
    )
