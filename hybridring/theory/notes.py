"""`analyze`'s notes: why a figure is missing, and what the figures leave out."""

import math
from collections.abc import Iterator

from hybridring.scenario.channels import BernoulliLoss, ConstantLatency
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.modes import MODES, mode_names
from hybridring.scenario.schema import Scenario
from hybridring.theory import stability
from hybridring.theory.followers import Follower
from hybridring.theory.law_figures import (
    _why_no_least_headway,
)
from hybridring.theory.string_figures import Figures
from hybridring.theory.timing import (
    lasting_delays,
    why_no_age,
)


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
