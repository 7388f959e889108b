"""The two C functions through which the loop calls a law. `laws` compiles a copy of them for each class."""

import math
from collections import namedtuple
from typing import Any

from numba import types
from numba.core.errors import TypingError
from numba.extending import intrinsic

from hybridring.dynamics.motion import state_of
from hybridring.dynamics.situations import beacon_of, show_held, show_moving, show_scheduled
from hybridring.dynamics.vehicle import Vehicle
from hybridring.laws.base import ANNOUNCE, ON_BEACON, ON_START, ON_SWITCH, ON_TICK
from hybridring.laws.situation import EXTRAS, Readings, Situation
from hybridring.records import Floats, record
from hybridring.simulation.compiled.beacons import beacons_of
from hybridring.simulation.compiled.dormand_prince import SIZE, spread
from hybridring.simulation.compiled.pointers import (
    Ref,
    at,
    floats_on_stack,
    load_tuple,
    record_on_stack,
    store_tuple,
)

# Each copy has its own values of these. numba leaves out the branches that they rule out.
LAW: Any = None  # the type of `self`
STATES, SEVERAL_STATES, READINGS_ONLY = 1, False, False
HAS_ACCELERATION = HAS_STATE_RATE = False
HAS_ON_START = HAS_ON_SWITCH = HAS_ON_TICK = HAS_ON_BEACON = HAS_ANNOUNCE = False

_NUMBERS = {name: kind for name, kind in Situation.__annotations__.items() if kind in (float, int)}
SHOWN, VEHICLE = Ref(record(type("Shown", (), {"__annotations__": _NUMBERS}))), Ref(Vehicle)
_make_tuple: Any = namedtuple
FullSituation = _make_tuple("FullSituation", Situation.__annotations__)


def situation(vehicle: Vehicle, t: float, y: Floats, memory: Floats) -> Any:
    s = record_on_stack(SHOWN)
    show_held(vehicle, s)
    show_moving(vehicle, t, y, s)
    show_scheduled(vehicle, t, s)
    state = load_tuple(y, 3, STATES) if SEVERAL_STATES else y[3]
    own = s.t, s.speed, s.acceleration, state, s.following, s.visible, s.gap
    rest = s.lead_speed, s.lead_acceleration, s.lead_command, s.speed_limit, s.headway, s.standstill_gap
    if READINGS_ONLY:
        return Readings(*(own + rest))
    more = s.following_share, s.spacing_share, s.link_share, s.noise, s.place
    platoon = s.locked, s.linked, s.lead_length, s.lengths_to_leader, memory
    sides = beacons_of(vehicle.ahead, t, y[0]), beacons_of(vehicle.behind, t, y[0])
    return FullSituation(*(own + rest + more + platoon + sides + (beacon_of(vehicle.leader, t, y[0]),)))


def ask(vehicle: Vehicle, t: float, y: Floats, slope: Floats) -> float:
    law, s = at(vehicle.kind.law.keys_address, LAW), situation(vehicle, t, y, _frozen(vehicle.memory))
    if HAS_ACCELERATION:
        if HAS_STATE_RATE:
            store_tuple(slope, 3, _as_tuple(law.state_rate(s), STATES, STATES))
        else:
            store_tuple(slope, 3, _as_tuple((), 0, STATES))
        return float(law.acceleration(s) - s.acceleration) / vehicle.kind.tau
    jerk, rate = law.rates(s)
    store_tuple(slope, 3, _as_tuple(rate, STATES, STATES))
    return float(jerk)


def notify(vehicle: Vehicle, hook: int) -> bool:
    y = floats_on_stack(SIZE)
    spread(state_of(vehicle), y)
    law, s = at(vehicle.kind.law.keys_address, LAW), situation(vehicle, vehicle.motion.t, y, vehicle.memory)
    if HAS_ON_START and hook == ON_START:
        law.on_start(s)
    if HAS_ON_SWITCH and hook == ON_SWITCH:
        law.on_switch(s)
    if HAS_ON_TICK and hook == ON_TICK:
        law.on_tick(s)
    if HAS_ON_BEACON and hook == ON_BEACON:
        law.on_beacon(s)
    if HAS_ANNOUNCE and hook == ANNOUNCE:
        extra = _as_tuple(law.announce(s), 0, EXTRAS)
        for number in extra:
            if not math.isfinite(number):
                return False
        vehicle.extra = extra
    return True


def rates_entry(address: int, t: float, y: Floats, slope: Floats) -> float:
    try:
        return ask(at(address, VEHICLE), t, y, slope)
    except Exception:
        return math.nan


def hook_entry(address: int, hook: int) -> int:
    try:
        return int(notify(at(address, VEHICLE), hook))
    except Exception:
        return 0


@intrinsic
def _frozen(typing: Any, array: Any) -> Any:
    return array.copy(readonly=True)(array), lambda context, builder, signature, arguments: arguments[0]


@intrinsic(prefer_literal=True)
def _as_tuple(typing: Any, given: Any, least: Any, length: Any) -> Any:
    """A law's numbers as floats, filled up with zeros. One state's rate is a bare number."""
    if not isinstance(length, types.Literal):  # numba's second try, which must not hide the first's error
        return None
    bare = length.literal_value == 1 and not isinstance(given, types.BaseTuple)
    kinds = [given] if bare else list(given) if isinstance(given, types.BaseTuple) else [None]
    numeric = all(isinstance(kind, types.Integer | types.Float | types.Boolean) for kind in kinds)
    if not numeric or not least.literal_value <= len(kinds) <= length.literal_value:
        what = f"the rates of states={least.literal_value}" if least.literal_value else "announce"
        most = "" if least.literal_value else "up to "
        raise TypingError(f"{what} must be a tuple of {most}{length.literal_value} numbers, not {given}")
    result = types.UniTuple(types.float64, length.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = context.get_constant_null(result)
        for k, kind in enumerate(kinds):
            value = arguments[0] if bare else builder.extract_value(arguments[0], k)
            values = builder.insert_value(values, context.cast(builder, value, kind, types.float64), k)
        return values

    return result(given, least, length), generate
