"""What a supervisor reads when it is consulted, and the end of a run whose rules fire in a circle."""

from hybridring.dynamics.vehicle import SOURCES, Vehicle
from hybridring.scenario.signals import SIGNALS
from hybridring.simulation.handlers.switching import read_rule_signals
from hybridring.simulation.world import World
from hybridring.supervisor.inputs import VARYING_INPUTS, inputs_of
from hybridring.supervisor.rulebook import Reading, Row
from hybridring.supervisor.timing import time_held


def read_for_rules(world: World, vehicle: Vehicle) -> Reading:
    if world.logged_signals:
        world.call(read_rule_signals, vehicle)
    held = [time_held(since, vehicle.motion.t) for since in vehicle.timers]
    return Reading(inputs_of(vehicle), list(map(float, vehicle.kind.rules.signals)), held)


def log_consultation(world: World, vehicle: Vehicle, reading: Reading) -> None:
    """As a tick's line, so that the audit can tell what own rules called for between the ticks as well."""
    if world.logged_signals and world.ring.journal.logs_ticks:
        signals = dict(zip(SIGNALS, reading.signals, strict=True))
        world.emit(
            "consulted",
            vehicle=vehicle.index + 1,
            mode=world.modes[vehicle.orders.mode],
            source=SOURCES[vehicle.perception.source],
            **{name: getattr(reading.inputs, name) for name in VARYING_INPUTS},
            signals={name: signals[name] for name in world.logged_signals},
        )


def halt_on_circle(world: World, vehicle: Vehicle, circle: list[tuple[str, Row]]) -> None:
    """`circle` has each rule that fired, with the mode that it left."""
    way = " -> ".join(f"{mode} ({row.reason})" for mode, row in circle)
    whose = f"the rules of vehicle {vehicle.index + 1}"
    world.problem = (
        f"supervisor.rules: {whose} fire in a circle at {vehicle.motion.t:g} s: {way} -> {circle[0][0]}. "
        "Make their conditions exclude each other, or give one of them a dwell or a confirm"
    )
    world.halt_as_diverged(vehicle, circle=[row.reason for _, row in circle])
