"""Everything that theory says about a scenario, as the JSON of `analyze`."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.laws.source import reads
from hybridring.scenario.changes import stages
from hybridring.scenario.channels import BernoulliLoss, Command, ConstantLatency
from hybridring.scenario.equilibrium import critical_count, formation
from hybridring.scenario.files import check_files
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.loading import with_laws
from hybridring.scenario.modes import MODES, mode_names
from hybridring.scenario.ring import free_road, free_speed, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.warnings import about_latency, warnings_about
from hybridring.theory import stability, transfer
from hybridring.theory.along import member_peaks, string_figures, worst
from hybridring.theory.fallback import about_fallback, fallback_figures
from hybridring.theory.followers import Follower, gap_function
from hybridring.theory.linearisation import Loop
from hybridring.theory.lineup import Lineup
from hybridring.theory.prediction import Traffic, traffic
from hybridring.theory.probe import NoTheory
from hybridring.theory.stopping import safe_headway
from hybridring.theory.strings import HEAD_TO_TAIL, ROUNDING, SPACING_ERROR, Peak
from hybridring.theory.timing import (
    Age,
    Timing,
    as_delays,
    as_simulated,
    beacon_age,
    lasting_delays,
    why_no_age,
)

Figures = dict[str, Any]

# The figures of one kind of vehicle, and how the worst over a mixed ring is found.
_WORST: dict[str, Callable[[Iterable[Any]], Any]] = {
    **dict.fromkeys(("string_stable", "string_stable_with_sensing_hold"), all),
    **dict.fromkeys(("peak_gain", "peak_gain_with_sensing_hold"), max),
    **dict.fromkeys(("min_headway", "min_headway_pure_delay", "min_headway_with_sensing_hold"), max),
    "min_headway_without_v2v": max,
    **dict.fromkeys(("max_delay", "max_latency"), min),
}
_ALONG = SPACING_ERROR, HEAD_TO_TAIL


def analyze(scenario: Scenario) -> Figures:
    check_files(scenario)
    not_imported = []
    try:
        scenario = with_laws(scenario)
    except InputError as error:  # the rest of the theory still holds
        not_imported.append(f"{str(error)[0].upper()}{str(error)[1:]}.".replace("Controller.", "controller."))
    vehicles, timing = stability.timed_followers(scenario)
    specs, flow = vehicle_specs(scenario), traffic(scenario, vehicles)
    age = beacon_age(scenario, vehicles[0].speed)
    kinds = _kinds(vehicles)
    with np.errstate(all="ignore"):
        laws = [_law(scenario, specs, vehicle, numbers, age) for vehicle, numbers in kinds]
        if any(vehicle.is_member for vehicle, _ in kinds):
            peaks = [member_peaks(scenario, vehicles, one) for one in (timing, as_simulated(scenario, age))]
            for (vehicle, numbers), law in zip(kinds, laws, strict=True):
                if vehicle.is_member:
                    law |= _as_member([vehicles[number - 1] for number in numbers], *peaks)
        ring = ring_figures(scenario, specs, vehicles, timing)
    string, about_string = string_figures(scenario, vehicles, age)
    gaps = {vehicle.steady_gap(vehicle.speed) for vehicle in set(vehicles)} if flow else set()
    age = None if why_no_age(scenario) else age
    notes = [*_notes(scenario, specs, [vehicle for vehicle, _ in kinds], laws), *about_string, *not_imported]
    figures = {
        "name": scenario.name,
        "count": len(specs),
        **(flow._asdict() if flow else dict.fromkeys(Traffic._fields)),
        "equilibrium_gap": gaps.pop() if len(gaps) == 1 else None,
        **{name: _worst(name, laws) for name in _WORST},
        **{f"{notion}_stable": ((string or {}).get(notion) or {}).get("stable") for notion in _ALONG},
        "string": string,
        "v2v_delay": age and age._asdict() | {"total": age.total},
        "safe_headway": _safe_headways(scenario, specs),
        "ring": ring,
        "laws": laws,
        "notes": list(dict.fromkeys(notes)),
        "warnings": [
            *warnings_about(scenario, specs),
            *(
                f"The figures are for the settings at the start, and not for those of {stage.name} from "
                f"{stage.t:g} s; give its values with --set, and changes=[], to analyse them."
                for stage in stages(scenario)[1:2]
            ),
            *(about_latency(scenario, "v2v", age.latency) if age else ()),
            *(
                text
                for (one, _), law in zip(kinds, laws, strict=True)
                for text in about_fallback(scenario, one, law["fallback"])
            ),
        ],
    }
    finite: Figures = _finite(figures)
    return finite


def _kinds(vehicles: list[Follower]) -> list[tuple[Follower, list[int]]]:
    """Each with its numbers. The members under one law are one kind, for which the furthest back stands."""
    numbers: dict[Any, list[int]] = {}
    keys = {one: (one.law.model_dump_json(), one.linked) if one.is_member else one for one in set(vehicles)}
    for number, vehicle in enumerate(vehicles, 1):
        numbers.setdefault(keys[vehicle], []).append(number)

    def standing_for(alike: list[int]) -> Follower:
        kinds = dict.fromkeys(vehicles[number - 1] for number in alike)
        vehicle = max(kinds, key=lambda one: (bool(one.problem()), one.membership and one.membership.place))
        idle = vehicle.membership and not vehicle.problem() and not vehicle.uses_beacons()
        return replace(vehicle, age=None) if idle and not vehicle.is_member else vehicle

    return [(standing_for(alike), alike) for alike in numbers.values()]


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


def _law(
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
        peak = transfer.peak(lambda omega: transfer.response(loop, timing, omega))
        figures["peak_gain"], figures["peak_frequency"] = peak
        figures["peak_gain_with_sensing_hold"] = transfer.peak(
            lambda w: transfer.response(held_loop, held, w)
        )[0]
    figures["gain_conditions"] = _gain_conditions(law)
    figures["transfer_functions"] = _transfer_functions(vehicle, _leader_headway(scenario, specs, numbers))
    if not _why_no_least_headway(vehicle):
        pure = replace(vehicle, age=vehicle.age and Age(vehicle.age.latency, 0.0, 0.0))
        figures |= {
            "min_headway": stability.min_headway(vehicle, timing),
            "min_headway_pure_delay": stability.min_headway(
                pure, timing._replace(delay=age.latency if age else 0.0)
            ),
            "min_headway_with_sensing_hold": stability.min_headway(vehicle, held),
            "min_headway_without_v2v": stability.min_headway(replace(vehicle, age=None), timing),
        }
    if age and vehicle.linked and (delay := stability.max_delay(vehicle, timing)) is not None:
        latency = delay - age.hold - age.loss - vehicle.late
        figures |= {"max_delay": delay, "max_latency": latency if latency >= 0 else None}
    return figures


def _why_no_least_headway(vehicle: Follower) -> str | None:
    law = vehicle.law
    if vehicle.membership:
        return "has no least headway as a leader, since its members share that key"
    if not law.traits.supervised:
        return "is linearised at the equilibrium, which its headway moves, so no least one is given"
    return (
        None
        if "headway" in reads(law.law_class).names
        else "does not read its headway, so it has no least one"
    )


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


def ring_figures(
    scenario: Scenario, specs: list[VehicleSpec], vehicles: list[Follower], timing: Timing
) -> Figures:
    """Below the critical count some vehicle cruises, which opens the loop."""
    kinds = list(Counter(vehicles).items())
    loops = [(vehicle.loop(timing), count) for vehicle, count in kinds if not vehicle.problem()]
    if len(loops) < len(kinds):
        return dict.fromkeys(("closed", "stable", "growth_rate"))
    cruisers = all(vehicle.law.traits.supervised for vehicle, _ in kinds)
    needed = sum(count * gap_function(vehicle)(free_speed(scenario, specs)) for vehicle, count in kinds)
    closed = not cruisers or needed >= free_road(scenario, specs) - 1e-9
    growth = stability.ring_growth(loops[0][0], timing, len(specs)) if len(loops) == 1 else None
    settle = all(stability.settles(loop, timing) for loop, _ in loops)
    stable: bool | None
    if not closed:
        stable = settle and all(
            stability.settles(k, Timing()) for vehicle, _ in kinds if (k := vehicle.cruise())
        )
    elif growth is not None:
        stable = growth < 0
    # A gain of at most 1 once round the ring is sufficient, not necessary.
    elif any(vehicle.is_member for vehicle, _ in kinds):
        ring, stable = Lineup(scenario, vehicles).ring(), None
        with suppress(NoTheory):
            fades = ring.gains(timing, ring.band)[HEAD_TO_TAIL].max() <= 1 + ROUNDING
            stable = (bool(fades) and ring.settles(timing)) or None
    else:
        logs = (n * np.log(np.abs(transfer.response(loop, timing, transfer.OMEGAS))) for loop, n in loops)
        stable = (settle and bool(np.max(sum(logs)) <= len(specs) * transfer.ROUNDING)) or None
    return {"closed": closed, "stable": stable, "growth_rate": growth}


def _safe_headways(scenario: Scenario, specs: list[VehicleSpec]) -> Figures:
    pairs = list(zip(specs, [*specs[1:], specs[0]], strict=True))
    return {
        "without_v2v": max(safe_headway(scenario, spec, spec.body.worst_case_braking) for spec in specs),
        "with_v2v": max(safe_headway(scenario, spec, lead.body.braking) for spec, lead in pairs),
    }


def _worst(name: str, laws: list[Figures]) -> Any:
    values = [law[name] for law in laws if law["v2v"] or not name.startswith("max_")]
    return None if not values or None in values else _WORST[name](values)


def _notes(
    scenario: Scenario, specs: list[VehicleSpec], kinds: list[Follower], laws: list[Figures]
) -> Iterator[str]:
    if len(laws) > 1:
        yield "The ring is mixed: the figures at the top are the worst of its kinds of vehicle."
    for vehicle, law in zip(kinds, laws, strict=True):
        name = law["law"]
        if why := vehicle.problem():
            mend = "measure it with `hybridring margin` or `hybridring sweep`"
            yield f"{name} has no linear theory here: it {why}; {mend}."
        elif law["string_stable"] is None:
            yield f"{name} has no gain here: that depends on its whole platoon, which has no linear theory."
        elif law["peak_gain"] is None:
            yield f"{name} is unstable even behind a steady lead, so it has no peak gain; change its gains."
        elif vehicle.is_member:
            yield (
                f"{name} reads its leader or its place, so its gain by speed is the worst along its "
                "platoon, and it has no least headway. Judge it by the figures of the string."
            )
        elif why := _why_no_least_headway(vehicle):
            yield f"{name} {why}."
        elif law["min_headway"] is None:
            yield f"No headway up to {stability.LONGEST_HEADWAY:g} s makes {name} string stable."
        if law["max_delay"] == math.inf:
            yield f"{name} is string stable at every V2V delay up to {stability.LONGEST_DELAY:g} s."
        elif (
            law["v2v"]
            and law["string_stable"] is not None
            and law["max_latency"] is None
            and not vehicle.is_member
        ):
            yield f"No latency is small enough for {name} at this headway and these beacons."
        if law["string_stable"] and not law["string_stable_with_sensing_hold"]:
            yield f"Holding the sensor's readings costs {name} its string stability; lower sensing.period."
        if law["string_stable"] is not None and vehicle.is_sampled():
            yield f"{name} is sampled; its holds count as lags, which is right well below its sampling rate."
    if v2v := scenario.v2v:
        irregular = not isinstance(v2v.latency, ConstantLatency) or v2v.loss != BernoulliLoss()
        if why := why_no_age(scenario):
            yield f"The beacons have no known age, since {why}."
        elif irregular or v2v.policy == "cam":
            yield "Irregular beacons count as a constant delay of their mean age, on a link that stays live."
        if counted := lasting_delays(scenario):
            others = " The other faults are left out." * (len(counted) < len(v2v.faults))
            yield f"Delay faults that last count on their links, on top of the V2V delay.{others}"
        elif v2v.faults:
            yield "Faults are left out."
        if v2v.max_age and not isinstance(v2v.latency, ConstantLatency):
            yield "The beacons that v2v.max_age makes it ignore are counted as if they were used."
    if extra := mode_names(scenario)[len(MODES) :]:
        yield f"The figures are for the mode following, and not for {', '.join(extra)}."
    if not all(spec.body.emergency_braking for spec in specs):
        yield "The safe headway assumes emergency braking, which is off. A law alone may need more."
    if any(spec.body.plant == "nonlinear" for spec in specs):
        yield "The nonlinear plant is taken as exactly linearised."


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
