"""The figures of a summary that take a whole run's motion.

The gauges have samples of their own, which they fold in a block at a time. So no output setting changes a
figure, and memory does not grow with the duration.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from hybridring.scenario.changes import stages
from hybridring.scenario.disturbances import Brake, Sinusoid
from hybridring.scenario.schema import Scenario
from hybridring.scenario.stage_differences import alters_channel, retuned
from hybridring.simulation.assembly.setups import Setup, setup_at
from hybridring.simulation.commands import Plans
from hybridring.simulation.gauges.amplification import WITHHELD, DisturbedString, Figure, StringGauge
from hybridring.simulation.gauges.formation import UNFORMED, FormationGauge
from hybridring.simulation.gauges.manoeuvre import BehindManoeuvre
from hybridring.simulation.gauges.sinusoid import BehindSinusoid
from hybridring.simulation.gauges.spacing import SpacingGauge
from hybridring.simulation.samples import Block, BlockReader
from hybridring.theory.excitation import disturbed_platoon, excitation, oscillation

SAMPLE_PERIOD = 0.1  # s
SAMPLES_PER_CYCLE = 8  # of a sinusoid, at least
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
        return min(SAMPLE_PERIOD, 1 / (SAMPLES_PER_CYCLE * wave.frequency))
    return SAMPLE_PERIOD if string or scenario.coordinator.commands else 0.0


def resolving_period(scenario: Scenario) -> float:
    """For a trajectory that is to be read whole: it shows every sinusoid, if it then fits in memory."""
    sinusoids = (one for one in scenario.disturbances if isinstance(one, Sinusoid))
    waves = [1 / (SAMPLES_PER_CYCLE * one.frequency) for one in sinusoids]
    return max(min([SAMPLE_PERIOD, *waves]), scenario.duration * scenario.fleet.count / MOST_SAMPLES)


class Gauges:
    def __init__(self, setups: list[Setup], plans: Plans, samples: BlockReader | None) -> None:
        scenario = setups[0].stage.scenario
        disturbance, _ = excitation(scenario) or (None, [])
        self._string = disturbance and _string_gauges(setup_at(setups, disturbance.start))
        self._why_mixed = disturbance and _why_mixed(scenario, disturbance.start)
        # A brake mostly tests something else. So, as for the rarer figures, `withheld` has the cause of a
        # missing amplification, and no warning does.
        self._is_string_test = not isinstance(disturbance, Brake)
        self._formation = FormationGauge(scenario, setups, plans)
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


def _why_mixed(scenario: Scenario, start: float) -> str | None:
    """Names the first change that spoils the figures of a disturbance that begins at `start`."""
    for old, new in pairwise(stages(scenario)):
        pair = old.scenario, new.scenario
        if start < new.t < scenario.duration and (any(retuned(*pair)) or alters_channel(*pair, "v2v")):
            return (
                f"{new.name} changes a controller or the channel at {new.t:g} s, after the disturbance has "
                "begun; make the change first, or measure each setting in a run of its own"
            )
    return None


def _string_gauges(setup: Setup) -> tuple[StringGauge, SpacingGauge] | None:
    """`setup` is that of the stage in which the disturbance begins."""
    scenario, specs = setup.stage.scenario, setup.specs
    disturbance, followers = excitation(scenario) or (None, [])
    if disturbance is None or not followers:
        return None
    chain, platoon = [disturbance.vehicle - 1, *followers], disturbed_platoon(scenario)
    string = DisturbedString(scenario, chain, [specs[index].controller for index in chain], len(platoon))
    wave = oscillation(scenario)
    ratios = BehindSinusoid(string, wave) if wave else BehindManoeuvre(string, disturbance.start)
    return ratios, SpacingGauge(specs, disturbance.start, platoon)
