"""Faults of version 0.1.0 that changed runs. A replay repeats them, since it must rebuild the logged run."""

from hybridring.runs.format import Event
from hybridring.runs.migration import made_by_first_version
from hybridring.scenario.disturbances import Profile
from hybridring.scenario.ring import hears_lead, vehicle_specs
from hybridring.scenario.schema import Scenario

LATE_COMMAND, FORGOTTEN_BRAKING = "announced_command", "remembered_braking_capability"
CORRECTIONS = {
    LATE_COMMAND: "the announced command on a speed profile lacked its jerk, and so was late by tau",
    FORGOTTEN_BRAKING: "a lead's braking capability was forgotten whenever its link was not live",
}


def uncorrected(header: Event, scenario: Scenario) -> tuple[str, ...]:
    """Those that the logged run had, and that can touch it."""
    if not made_by_first_version(header):
        named = header.get("uncorrected")
        return tuple(name for name in CORRECTIONS if isinstance(named, list) and name in named)
    specs = vehicle_specs(scenario)
    linked = hears_lead(scenario, specs)
    logs_braking = (spec.body.emergency_braking or scenario.output.log == "ticks" for spec in specs)
    touches = {
        LATE_COMMAND: any(
            isinstance(one, Profile) and linked[one.vehicle - 2] for one in scenario.disturbances
        ),
        FORGOTTEN_BRAKING: any(link and logs for link, logs in zip(linked, logs_braking, strict=True)),
    }
    return tuple(name for name, touched in touches.items() if touched)
