"""Everything that theory says about a scenario, as the JSON of `analyze`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.scenario.changes import stages
from hybridring.scenario.files import check_files
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.loading import with_laws
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.warnings import about_latency, warnings_about
from hybridring.theory import stability
from hybridring.theory.fallback import about_fallback
from hybridring.theory.fundamental_diagram import Traffic, traffic
from hybridring.theory.law_figures import Kind, law_figures, vehicle_kinds, worst_figures
from hybridring.theory.notes import notes_on
from hybridring.theory.ring import ring_figures
from hybridring.theory.stopping import safe_headway
from hybridring.theory.string_figures import Figures, string_figures
from hybridring.theory.strings import HEAD_TO_TAIL, SPACING_ERROR
from hybridring.theory.timing import Age, beacon_age, why_no_age


def analyze(scenario: Scenario) -> Figures:
    check_files(scenario)
    not_imported = []
    try:
        scenario = with_laws(scenario)
    except InputError as error:  # the rest of the theory still holds
        not_imported.append(f"{str(error)[0].upper()}{str(error)[1:]}.".replace("Controller.", "controller."))
    vehicles, timing = stability.timed_followers(scenario)
    specs, flow = vehicle_specs(scenario), traffic(scenario, vehicles)
    age, kinds = beacon_age(scenario, vehicles[0].speed), vehicle_kinds(vehicles)
    with np.errstate(all="ignore"):
        laws = law_figures(scenario, specs, vehicles, kinds, age)
        ring = ring_figures(scenario, specs, vehicles, timing)
    string, about_string = string_figures(scenario, vehicles, age)
    gaps = {vehicle.steady_gap(vehicle.speed) for vehicle in set(vehicles)} if flow else set()
    known_age = None if why_no_age(scenario) else age
    notes = [*notes_on(scenario, specs, kinds, laws), *about_string, *not_imported]
    figures = {
        "name": scenario.name,
        "count": len(specs),
        **(flow._asdict() if flow else dict.fromkeys(Traffic._fields)),
        "equilibrium_gap": gaps.pop() if len(gaps) == 1 else None,
        **worst_figures(laws),
        **{
            f"{notion}_stable": string and string[notion] and string[notion]["stable"]
            for notion in (SPACING_ERROR, HEAD_TO_TAIL)
        },
        "string": string,
        "v2v_delay": known_age and known_age._asdict() | {"total": known_age.total},
        "safe_headway": _safe_headways(scenario, specs),
        "ring": ring,
        "laws": laws,
        "notes": list(dict.fromkeys(notes)),
        "warnings": [*warnings_about(scenario, specs), *_warnings(scenario, kinds, laws, known_age)],
    }
    finite: Figures = _finite(figures)
    return finite


def _warnings(scenario: Scenario, kinds: list[Kind], laws: list[Figures], age: Age | None) -> Iterator[str]:
    for stage in stages(scenario)[1:2]:
        yield (
            f"The figures are for the settings at the start, and not for those of {stage.name} from "
            f"{stage.t:g} s; give its values with --set, and changes=[], to analyse them."
        )
    if age:
        yield from about_latency(scenario, "v2v", age.latency)
    for (vehicle, _), law in zip(kinds, laws, strict=True):
        yield from about_fallback(scenario, vehicle, law["fallback"])


def _safe_headways(scenario: Scenario, specs: list[VehicleSpec]) -> Figures:
    pairs = list(zip(specs, [*specs[1:], specs[0]], strict=True))
    return {
        "without_v2v": max(safe_headway(scenario, spec, spec.body.worst_case_braking) for spec in specs),
        "with_v2v": max(safe_headway(scenario, spec, lead.body.braking) for spec, lead in pairs),
    }


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
