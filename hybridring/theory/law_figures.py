"""`analyze`'s figures for each kind of vehicle."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hybridring.laws.source import reads
from hybridring.scenario.channels import Command
from hybridring.scenario.equilibrium import critical_count, formation
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.schema import Scenario
from hybridring.theory import stability, transfer
from hybridring.theory.fallback import fallback_figures
from hybridring.theory.followers import Follower
from hybridring.theory.linearisation import Loop
from hybridring.theory.probe import NoTheory
from hybridring.theory.string_figures import Figures, member_peaks, worst
from hybridring.theory.strings import Peak
from hybridring.theory.timing import Age, Timing, as_delays, as_latency_alone, as_simulated

# The figures of one kind of vehicle, and how the worst over a mixed ring is found.
_WORST: dict[str, Callable[[Iterable[Any]], Any]] = {
    **dict.fromkeys(("string_stable", "string_stable_with_sensing_hold"), all),
    **dict.fromkeys(("peak_gain", "peak_gain_with_sensing_hold"), max),
    **dict.fromkeys(("min_headway", "min_headway_pure_delay", "min_headway_with_sensing_hold"), max),
    "min_headway_without_v2v": max,
    **dict.fromkeys(("max_delay", "max_latency"), min),
}


Kind = tuple[Follower, list[int]]  # a vehicle, and the numbers of those that it stands for


def law_figures(
    scenario: Scenario, specs: list[VehicleSpec], vehicles: list[Follower], kinds: list[Kind], age: Age | None
) -> list[Figures]:
    laws = [_of_kind(scenario, specs, vehicle, numbers, age) for vehicle, numbers in kinds]
    if any(vehicle.is_member for vehicle, _ in kinds):
        timings = as_delays(scenario, age), as_simulated(scenario, age)
        peaks = [member_peaks(scenario, vehicles, timing) for timing in timings]
        for (vehicle, numbers), law in zip(kinds, laws, strict=True):
            if vehicle.is_member:
                law |= _as_member([vehicles[number - 1] for number in numbers], *peaks)
    return laws


def worst_figures(laws: list[Figures]) -> Figures:
    """Over a mixed ring. A vehicle without V2V sets no limit on the delay."""
    figures = {}
    for name, worst_of in _WORST.items():
        values = [law[name] for law in laws if law["v2v"] or not name.startswith("max_")]
        figures[name] = None if not values or None in values else worst_of(values)
    return figures


def vehicle_kinds(vehicles: list[Follower]) -> list[Kind]:
    """The members under one law are one kind, for which the furthest back stands."""
    numbers: dict[Any, list[int]] = {}
    keys = {one: (one.law.model_dump_json(), one.linked) if one.is_member else one for one in set(vehicles)}
    for number, vehicle in enumerate(vehicles, 1):
        numbers.setdefault(keys[vehicle], []).append(number)

    def representative(alike: list[int]) -> Follower:
        kinds = dict.fromkeys(vehicles[number - 1] for number in alike)
        vehicle = max(kinds, key=lambda one: (bool(one.problem()), one.membership and one.membership.place))
        idle = vehicle.membership and not vehicle.problem() and not vehicle.uses_beacons()
        return replace(vehicle, age=None) if idle and not vehicle.is_member else vehicle

    return [(representative(alike), alike) for alike in numbers.values()]


def _as_member(kinds: list[Follower], *peaks: dict[Follower, Peak]) -> Figures:
    if not all(one in found for found in peaks for one in kinds):
        return {}
    plain, held = (worst([found[one] for one in kinds]) for found in peaks)
    return {
        "string_stable": plain.stable,
        "peak_gain": plain.gain,
        "peak_frequency": plain.frequency,
        "string_stable_with_sensing_hold": held.stable,
        "peak_gain_with_sensing_hold": held.gain,
    }


def _of_kind(
    scenario: Scenario, specs: list[VehicleSpec], vehicle: Follower, numbers: list[int], age: Age | None
) -> Figures:
    law = vehicle.law
    figures: Figures = {"law": law.law, "vehicles": numbers, "headway": law.headway, "v2v": vehicle.linked}
    figures["role"] = vehicle.membership and ("member" if vehicle.is_member else "leader")
    figures |= dict.fromkeys([*_WORST, "peak_frequency", "gain_conditions", "transfer_functions"])
    figures["fallback"] = fallback_figures(scenario, vehicle, as_delays(scenario, None))
    if vehicle.problem():
        return figures
    if vehicle.is_member:  # its gain depends on the whole string ahead
        return figures | {"transfer_functions": _transfer_functions(vehicle, None)}
    timing, held = as_delays(scenario, age), as_simulated(scenario, age)
    loop, held_loop = vehicle.loop(timing), vehicle.loop(held)
    figures["string_stable"] = stability.string_stable(vehicle, timing)
    figures["string_stable_with_sensing_hold"] = stability.string_stable(vehicle, held)
    if stability.settles(loop, timing):
        figures["peak_gain"], figures["peak_frequency"] = transfer.peak_response(loop, timing)
        figures["peak_gain_with_sensing_hold"] = transfer.peak_response(held_loop, held)[0]
    figures["gain_conditions"] = _gain_conditions(law)
    figures["transfer_functions"] = _transfer_functions(vehicle, _leader_headway(scenario, specs, numbers))
    if not why_no_min_headway(vehicle):
        pure = vehicle.with_latency_alone(), as_latency_alone(scenario, age)
        figures |= {
            "min_headway": stability.min_headway(vehicle, timing),
            "min_headway_pure_delay": stability.min_headway(*pure),
            "min_headway_with_sensing_hold": stability.min_headway(vehicle, held),
            "min_headway_without_v2v": stability.min_headway(replace(vehicle, age=None), timing),
        }
    if age and vehicle.linked and (delay := stability.max_delay(vehicle, timing)) is not None:
        latency = delay - age.hold - age.loss - vehicle.late
        figures |= {"max_delay": delay, "max_latency": latency if latency >= 0 else None}
    return figures


def why_no_min_headway(vehicle: Follower) -> str | None:
    """As the rest of a sentence that begins with the law's name."""
    law = vehicle.law
    if vehicle.membership:
        return "has no minimum headway as a platoon's leader, since its members share that key"
    if not law.traits.supervised:
        return "has no minimum headway, since its headway moves the equilibrium at which it is linearised"
    if "headway" not in reads(law.law_class).names:
        return "has no minimum headway, since it does not read its headway"
    return None


def _gain_conditions(law: Any) -> list[Figures] | None:
    """The paper's sufficient conditions, which know nothing of V2V or delay."""
    if law.law != "ioannou":
        return None
    damping = law.headway * law.c_p + law.c_v
    c_1 = law.k_a**2 - 2 * damping
    c_2 = damping**2 + 2 * law.c_q + 2 * law.k_a * (law.c_p + law.headway * law.c_q + law.c_s)
    conditions = (
        ("Ka*Cv + Cs < 0", "cruise", law.k_a * law.c_v + law.c_s),
        ("C1 >= 0", "string stability", c_1),
        ("C2 - Cv^2 >= 0", "string stability", c_2 - law.c_v**2),
        ("Ka*Cp + Cq < 0", "formation", law.k_a * law.c_p + law.c_q),
    )
    return [
        {"condition": text, "for": use, "value": value, "holds": value < 0 if "<" in text else value >= 0}
        for text, use, value in conditions
    ]


def _leader_headway(scenario: Scenario, specs: list[VehicleSpec], numbers: list[int]) -> float | None:
    """h_d of the last command or, with no command, of the symmetric formation."""
    if len(specs) >= critical_count(scenario, specs):
        return None
    commands = scenario.coordinator.commands or [Command(configuration="symmetric")]
    headways = formation(scenario, specs, max(commands, key=lambda command: command.at)).headways
    return next((headways[number] for number in numbers if number in headways), None)


def _transfer_functions(vehicle: Follower, leader_headway: float | None) -> Figures:
    def described(loop: Loop) -> Figures:
        return transfer.describe(transfer.rational(loop._replace(delay=0.0), Timing()))

    def undelayed(one: Follower) -> Figures | None:
        with suppress(NoTheory):
            return described(replace(one, late=0.0).loop(Timing()))
        return None

    law, alone, speed_loop = vehicle.law, replace(vehicle, age=None), vehicle.cruise()
    functions = {
        "K": speed_loop and described(speed_loop),
        "G": undelayed(alone),
        "G_v2v": undelayed(vehicle) if vehicle.linked else None,
        "H_m": None,
    }
    if leader_headway and law.traits.supervised and not law.traits.leader_gap:
        leader = undelayed(
            replace(alone.with_headway(leader_headway), spacing_share=law.headway / leader_headway)
        )
        functions["H_m"] = leader and leader | {"headway": leader_headway}
    return functions
