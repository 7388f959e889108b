"""The figures of a summary that take a whole run's motion.

The gauges have samples of their own, which they fold in a block at a time. So no output setting changes a
figure, and memory does not grow with the duration.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from hybridring.scenario.changes import stage_at, stages
from hybridring.scenario.disturbances import Sinusoid
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.stage_differences import alters_channel, retuned
from hybridring.simulation.gauges.amplification import WITHHELD, Figure, StringGauge
from hybridring.simulation.gauges.formation import UNFORMED, FormationGauge
from hybridring.simulation.gauges.manoeuvre import BehindManoeuvre
from hybridring.simulation.gauges.sinusoid import BehindSinusoid
from hybridring.simulation.gauges.spacing import SpacingGauge
from hybridring.simulation.samples import Block, BlockReader
from hybridring.theory.excitation import disturbed_platoon, excitation, oscillation

SAMPLE_PERIOD = 0.1  # s
MOST_SAMPLES = 5_000_000  # of all vehicles together; a larger trajectory is sampled more thinly
# Few runs are made for these, so `withheld` has the cause of a missing one, and no warning does.
ALONG_PLATOON = (
    "spacing_error_amplification",
    "head_to_tail_amplification",
    "max_spacing_error",
    "rms_spacing_error",
)


def sample_period(scenario: Scenario) -> float:
    """0 where there is nothing to measure."""
    _, string = excitation(scenario) or (None, [])
    if string and (wave := oscillation(scenario)):
        return min(SAMPLE_PERIOD, 1 / (8 * wave.frequency))
    return SAMPLE_PERIOD if string or scenario.coordinator.commands else 0.0


def resolving_period(scenario: Scenario) -> float:
    """For a trajectory that is to be read whole: it shows every sinusoid, if it then fits in memory."""
    waves = [1 / (8 * one.frequency) for one in scenario.disturbances if isinstance(one, Sinusoid)]
    return max(min([SAMPLE_PERIOD, *waves]), scenario.duration * scenario.fleet.count / MOST_SAMPLES)


class Gauges:
    def __init__(self, scenario: Scenario, samples: BlockReader | None) -> None:
        in_force, self._mixed = _behind_disturbance(scenario)
        self._amplification, self._spacing = _string_gauges(in_force, vehicle_specs(in_force))
        self._formation = FormationGauge(scenario)
        if samples:
            samples.takers.append(self._fold)

    def finish(self, status: str) -> tuple[dict[str, Any], list[str]]:
        """The summary's figures, and why any is withheld."""
        gain, doubt = self._amplification.finish(status) if self._amplification else (None, None)
        if self._amplification and self._mixed:
            gain, doubt = None, f"{WITHHELD} {self._mixed}."
        formations, doubts = self._formation.finish(), [doubt] if doubt else []
        unsettled = formations and formations[-1]["gap_settling_time"] is None
        if status == "completed" and unsettled and not self._formation.is_cut_short:
            doubts.append(f"{UNFORMED}, so the last command has no gap settling time; raise duration.")
        along: dict[str, Figure | None] = dict.fromkeys(ALONG_PLATOON)
        if self._amplification and self._spacing:
            found = *self._amplification.along_platoon(status), *self._spacing.finish(status)
            along = dict(zip(ALONG_PLATOON, found, strict=True))
            if self._mixed:
                along = dict.fromkeys(ALONG_PLATOON, self._mixed)
        withheld = {name: cause for name, cause in along.items() if isinstance(cause, str)}
        figures = {"amplification": gain, **along, **dict.fromkeys(withheld), "withheld": withheld}
        return figures | {"formations": formations}, doubts

    def _fold(self, block: Block) -> None:
        with np.errstate(all="ignore"):  # a diverging run has no figures
            self._formation.fold(block)
            if self._amplification and self._spacing:
                self._amplification.fold(block)
                self._spacing.fold(block)


def _behind_disturbance(scenario: Scenario) -> tuple[Scenario, str | None]:
    """What is in force when the measured disturbance begins, and why its figures are of no one string."""
    if (found := excitation(scenario)) is None:
        return scenario, None
    start, cause = found[0].start, None
    for old, new in pairwise(stages(scenario)):
        pair = old.scenario, new.scenario
        if start < new.t < scenario.duration and (any(retuned(*pair)) or alters_channel(*pair, "v2v")):
            cause = cause or (
                f"{new.name} alters the string at {new.t:g} s, after the disturbance has begun; "
                "make the change first, or measure each setting in a run of its own"
            )
    return stage_at(scenario, start).scenario, cause


def _string_gauges(
    scenario: Scenario, specs: list[VehicleSpec]
) -> tuple[StringGauge | None, SpacingGauge | None]:
    disturbance, string = excitation(scenario) or (None, [])
    if disturbance is None or not string:
        return None, None
    platoon = disturbed_platoon(scenario)
    wave, shared = oscillation(scenario), (scenario, specs, disturbance, string, len(platoon))
    ratios = BehindSinusoid(wave, *shared) if wave else BehindManoeuvre(disturbance.start, *shared)
    return ratios, SpacingGauge(specs, disturbance.start, platoon)
