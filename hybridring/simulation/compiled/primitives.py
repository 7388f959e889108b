"""The compiled counterpart of each function that is marked as a `primitive`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types

from hybridring import records
from hybridring.dynamics import control, scipy_solver
from hybridring.dynamics.vehicle import Vehicle
from hybridring.records import Draws, Floats
from hybridring.simulation.compiled.dormand_prince import dormand_prince, slope_at
from hybridring.simulation.compiled.pointers import (
    FLOATS,
    address_of,
    at,
    calling_c,
    calling_python,
    store_tuple,
)
from hybridring.simulation.compiled.queue import EVENT, QueuedRing, push, take_message
from hybridring.simulation.handlers import journal
from hybridring.simulation.handlers.ring import Event, new_message, schedule

# The signatures of a law's two entry points. Each takes the vehicle's address first.
RATES = types.float64(types.int64, types.float64, FLOATS, FLOATS)
HOOK = types.int64(types.int64, types.int64)


def lengthen(tape: journal.Tape) -> None:
    """Runs in Python."""
    tape.numbers = np.concatenate([tape.numbers, np.zeros(len(tape.numbers) + 1024)])


_call_rates, _call_hook = calling_c(RATES), calling_c(HOOK)
_refill, _lengthen = calling_python(records.refill), calling_python(lengthen)


def ask_law(vehicle: Vehicle, t: float, y: Floats, slope: Floats) -> Any:
    return _call_rates((vehicle.kind.law.rates_address, address_of(vehicle), t, y, slope))


def call_hook(vehicle: Vehicle, hook: int) -> Any:
    return _call_hook((vehicle.kind.law.hook_address, address_of(vehicle), hook)) != 0


def refill(draws: Draws) -> None:
    _refill(draws)


def write(tape: journal.Tape, numbers: tuple[float, ...]) -> None:
    if tape.used + len(numbers) > len(tape.numbers):
        _lengthen(tape)
    store_tuple(tape.numbers, tape.used, numbers)
    tape.used += len(numbers)


def enqueue(ring: QueuedRing, event: Event) -> None:
    push(ring, at(event, EVENT))


COUNTERPARTS: dict[Callable[..., Any], Callable[..., Any]] = {
    control.ask_law: ask_law,
    control.call_hook: call_hook,
    scipy_solver.solve: dormand_prince,
    scipy_solver.rate_of: slope_at,
    records.refill: refill,
    journal.write: write,
    schedule: enqueue,
    new_message: take_message,
}
