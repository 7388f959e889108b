"""Everything that theory says about a scenario, as the JSON of `analyze`."""

import math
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
from hybridring.theory.law_figures import (
    _WORST,
    _as_member,
    _kinds,
    _law,
    _worst,
)
from hybridring.theory.notes import _notes
from hybridring.theory.ring import ring_figures
from hybridring.theory.stopping import safe_headway
from hybridring.theory.string_figures import Figures, member_peaks, string_figures
from hybridring.theory.strings import HEAD_TO_TAIL, SPACING_ERROR
from hybridring.theory.timing import (
    as_simulated,
    beacon_age,
    why_no_age,
)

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
