"""`analyze`'s notes: why a figure is missing, and what the figures leave out."""

import math
from collections.abc import Iterator

from hybridring.scenario.channels import BernoulliLoss, ConstantLatency
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.modes import MODES, mode_names
from hybridring.scenario.schema import Scenario
from hybridring.theory import stability
from hybridring.theory.followers import Follower
from hybridring.theory.law_figures import Kind, why_no_min_headway
from hybridring.theory.string_figures import Figures
from hybridring.theory.timing import lasting_delays, why_no_age


def notes_on(
    scenario: Scenario, specs: list[VehicleSpec], kinds: list[Kind], laws: list[Figures]
) -> Iterator[str]:
    if len(laws) > 1:
        yield "The ring has several kinds of vehicle. A figure for the whole ring is the worst of theirs."
    for (vehicle, _), law in zip(kinds, laws, strict=True):
        yield from _about_missing_figures(vehicle, law)
        yield from _about_delays(vehicle, law)
    yield from _about_beacons(scenario)
    if extra := mode_names(scenario)[len(MODES) :]:
        yield f"The figures are for the mode following, and not for {', '.join(extra)}."
    if not all(spec.body.emergency_braking for spec in specs):
        yield (
            "The safe headway assumes emergency braking, but fleet.emergency_braking is off. Without it, a "
            "law may need a longer headway."
        )
    if any(spec.body.plant == "nonlinear" for spec in specs):
        yield "The figures assume that feedback linearises the nonlinear plant exactly."


def _about_missing_figures(vehicle: Follower, law: Figures) -> Iterator[str]:
    name = law["law"]
    if why := vehicle.problem():
        advice = "measure it with `hybridring margin` or `hybridring sweep`"
        yield f"{name} has no linear theory here: it {why}; {advice}."
    elif law["string_stable"] is None:
        yield f"{name} has no peak gain, since that depends on its whole platoon, which has no linear theory."
    elif law["peak_gain"] is None:
        yield f"The control loop of {name} is itself unstable, so it has no peak gain; change its gains."
    elif vehicle.is_member:
        yield (
            f"{name} depends on its platoon's leader or on its place in the platoon. So its peak gain is the "
            "greatest along the platoon, and it has no minimum headway. Judge it by the string's figures."
        )
    elif why := why_no_min_headway(vehicle):
        yield f"{name} {why}."
    elif law["min_headway"] is None:
        yield f"No headway up to {stability.LONGEST_HEADWAY:g} s makes {name} string stable."


def _about_delays(vehicle: Follower, law: Figures) -> Iterator[str]:
    if (stable := law["string_stable"]) is None:
        return
    name = law["law"]
    if law["max_delay"] == math.inf:
        yield f"{name} is string stable at every V2V delay up to {stability.LONGEST_DELAY:g} s."
    elif law["v2v"] and law["max_latency"] is None and not vehicle.is_member:
        yield f"At this headway, beacon rate and loss, {name} is not string stable even with no latency."
    if stable and not law["string_stable_with_sensing_hold"]:
        yield (
            f"{name} is string stable with a continuous sensor, but not when each reading is held for "
            "sensing.period, as in a run; shorten that period."
        )
    if vehicle.is_sampled():
        yield (
            f"{name} samples its inputs. Each sample-and-hold is modelled as a lag, which is accurate well "
            "below the sampling rate."
        )


def _about_beacons(scenario: Scenario) -> Iterator[str]:
    if not (v2v := scenario.v2v):
        return
    constant = isinstance(v2v.latency, ConstantLatency)
    if why := why_no_age(scenario):
        yield f"Theory does not know the age of the beacons, since {why}."
    elif not constant or v2v.loss != BernoulliLoss() or v2v.policy == "cam":
        yield (
            "Beacons arrive irregularly. They are modelled as a constant delay equal to their mean age, on a "
            "link that never goes stale."
        )
    if counted := lasting_delays(scenario):
        others = " The other faults are left out." * (len(counted) < len(v2v.faults))
        yield f"Delay faults that last until the end are added to the V2V delay on their links.{others}"
    elif v2v.faults:
        yield "The figures leave out v2v.faults."
    if v2v.max_age and not constant:
        yield "The figures count every beacon that arrives, even one that is ignored under v2v.max_age."
