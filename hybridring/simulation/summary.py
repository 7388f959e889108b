"""Closes a run: each vehicle's last line in the log, and the summary."""

import math
from typing import Any

from hybridring.dynamics.extremes import true_gap
from hybridring.laws import BUILT_IN
from hybridring.monitoring.monitor import Monitor
from hybridring.network.meter import Tally
from hybridring.runs.format import EXTREMES
from hybridring.scenario.equilibrium import critical_count
from hybridring.simulation.assembly.setups import setup_at
from hybridring.simulation.gauges import Gauges
from hybridring.simulation.radio_figures import radio_figures
from hybridring.simulation.warnings import about_changes, about_run
from hybridring.simulation.world import World
from hybridring.units import NS


def summarise(world: World, tallies: list[Tally], gauges: Gauges, monitor: Monitor) -> dict[str, Any]:
    """Call it once every vehicle has caught up with the end."""
    vehicles, scenario = world.ring.vehicles, world.scenario
    gaps, modes = list(map(true_gap, vehicles)), [world.modes[vehicle.orders.mode] for vehicle in vehicles]
    for vehicle, mode, gap in zip(vehicles, modes, gaps, strict=True):
        extremes = {
            name: {"value": value, "t": getattr(vehicle.extremes, f"{name}_at")}
            for name in EXTREMES
            if math.isfinite(value := getattr(vehicle.extremes, name))
        }
        state = {name: getattr(vehicle.motion, name) for name in ("position", "speed", "acceleration")}
        world.emit(
            "vehicle_summary", vehicle=vehicle.index + 1, mode=mode, **state, gap=gap, extremes=extremes
        )
    overall = {
        name: (min if name.startswith("min") else max)(getattr(one.extremes, name) for one in vehicles)
        for name in EXTREMES
    }
    for samples in world.samples.values():
        samples.empty()
    measured, gauge_warnings = gauges.finish(world.status)
    summary = {
        "name": scenario.name,
        "status": world.status,
        "end_time": world.clock.now / NS,
        "mode_switches": world.mode_switches,
        **{name: value if math.isfinite(value) else None for name, value in overall.items()},
        "comfortable": _is_comfortable(world),
        "critical_count": critical_count(world.in_force, world.specs),
        "equilibrium_speed": world.setup.equilibrium_speed,
        "final_gaps": gaps,
        "final_speeds": [vehicle.motion.speed for vehicle in vehicles],
        "final_modes": modes,
        **measured,
        "properties": monitor.verdicts(world.status),
        "messages": (messages := world.meter.figures(tallies)),
        **radio_figures(world),
        "warnings": [*about_run(world, messages), *gauge_warnings, *about_changes(world)],
    }
    if world.status == "diverged":
        summary["problem"] = world.problem or _divergence(world)
    return summary


def _is_comfortable(world: World) -> bool:
    """Each peak is held to the bound that was in force at its time."""
    for vehicle in world.ring.vehicles:
        peaks = vehicle.extremes
        low, high = (
            setup_at(world.setups, t).kinds[vehicle.index]
            for t in (peaks.min_acceleration_at, peaks.max_acceleration_at)
        )
        if not (low.a_min <= peaks.min_acceleration and peaks.max_acceleration <= high.a_max):
            return False
    return True


def _divergence(world: World) -> str:
    vehicle = next(vehicle for vehicle in world.ring.vehicles if vehicle.motion.failed)
    who, when = f"vehicle {vehicle.index + 1}", f"after {vehicle.motion.t:g} s"
    if vehicle.law.problem:
        return f"controller.law: {vehicle.law.problem}, for {who} {when}; correct the law"
    own_law = vehicle.kind.law_class not in BUILT_IN.values()
    compiled = world.scenario.integrator == "compiled"
    hint = '. If the law raised an error, integrator = "scipy" shows it' if own_law and compiled else ""
    return (
        f"controller: {who} diverged {when}; its gains are unstable or too stiff, "
        f"or its law returned NaN. Check them with `hybridring analyze`{hint}"
    )
