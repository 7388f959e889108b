"""The parts of a mode switch that call a vehicle's law, and so must run where that law does."""

from hybridring.dynamics.handover import blend_command, note_command
from hybridring.dynamics.vehicle import Vehicle
from hybridring.simulation.handlers.ring import NOTHING, Need, Ring
from hybridring.supervisor.signals import read_signals


def read_rule_signals(ring: Ring, vehicle: Vehicle) -> Need:
    rules = vehicle.kind.rules
    read_signals(vehicle, rules.signals, rules.reads_command)
    return NOTHING


def begin_handover(ring: Ring, vehicle: Vehicle) -> Need:
    note_command(vehicle)
    return NOTHING


def complete_handover(ring: Ring, vehicle: Vehicle) -> Need:
    blend_command(vehicle)
    return NOTHING
