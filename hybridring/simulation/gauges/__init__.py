"""The figures of a summary that take a whole run's motion.

The gauges have samples of their own, which they fold in a block at a time. So no output setting changes a
figure, and memory does not grow with the duration.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from hybridring.scenario.changes import stage_at, stages
from hybridring.scenario.disturbances import Brake, Sinusoid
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
STRING_FIGURES = (
    "amplification",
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
        in_force, self._why_mixed = _behind_disturbance(scenario)
        self._string = _string_gauges(in_force)
        # A brake mostly tests something else. So, as for the rarer figures, `withheld` has the cause of a
        # missing amplification, and no warning does.
        disturbance, _ = excitation(in_force) or (None, [])
        self._is_string_test = not isinstance(disturbance, Brake)
        self._formation = FormationGauge(scenario)
        if samples:
            samples.takers.append(self._fold)

    def finish(self, status: str) -> tuple[dict[str, Any], list[str]]:
        """The summary's figures, and the warnings about them."""
        found = self._string_figures(status)
        withheld = {name: cause for name, cause in found.items() if isinstance(cause, str)}
        figures = dict.fromkeys(STRING_FIGURES) | found | dict.fromkeys(withheld)
        warnings = []
        if "amplification" in withheld and self._is_string_test and status in ("completed", "collision"):
            warnings.append(f"{WITHHELD} {withheld.pop('amplification')}.")
        formations = self._formation.finish()
        unsettled = formations and formations[-1]["gap_settling_time"] is None
        if status == "completed" and unsettled and not self._formation.is_cut_short:
            warnings.append(f"{UNFORMED}, so the last command has no gap settling time; raise duration.")
        return figures | {"withheld": withheld, "formations": formations}, warnings

    def _string_figures(self, status: str) -> dict[str, Figure]:
        if not self._string:
            return {}
        if self._why_mixed:
            return dict.fromkeys(STRING_FIGURES, self._why_mixed)
        ratios, spacing = self._string
        found = ratios.greatest(status), *ratios.along_platoon(status), *spacing.finish(status)
        return dict(zip(STRING_FIGURES, found, strict=True))

    def _fold(self, block: Block) -> None:
        with np.errstate(all="ignore"):  # a diverging run has no figures
            self._formation.fold(block)
            for gauge in self._string or ():
                gauge.fold(block)


def _behind_disturbance(scenario: Scenario) -> tuple[Scenario, str | None]:
    """What is in force when the measured disturbance begins, and any later change that spoils it."""
    if (found := excitation(scenario)) is None:
        return scenario, None
    start, cause = found[0].start, None
    for old, new in pairwise(stages(scenario)):
        pair = old.scenario, new.scenario
        if start < new.t < scenario.duration and (any(retuned(*pair)) or alters_channel(*pair, "v2v")):
            cause = cause or (
                f"{new.name} changes a controller or the channel at {new.t:g} s, after the disturbance has "
                "begun; make the change first, or measure each setting in a run of its own"
            )
    return stage_at(scenario, start).scenario, cause


def _string_gauges(scenario: Scenario) -> tuple[StringGauge, SpacingGauge] | None:
    disturbance, string = excitation(scenario) or (None, [])
    if disturbance is None or not string:
        return None
    specs, platoon = vehicle_specs(scenario), disturbed_platoon(scenario)
    wave, shared = oscillation(scenario), (scenario, specs, disturbance, string, len(platoon))
    ratios = BehindSinusoid(wave, *shared) if wave else BehindManoeuvre(disturbance.start, *shared)
    return ratios, SpacingGauge(specs, disturbance.start, platoon)
