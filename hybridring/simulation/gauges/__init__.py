"""The figures of a summary that take a whole run's motion.

The gauges have samples of their own, which they fold in a block at a time. So no output setting changes a
figure, and memory does not grow with the duration.
"""

from typing import Any

import numpy as np

from hybridring.scenario.disturbances import Sinusoid
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.schema import Scenario
from hybridring.simulation.gauges.amplification import Figure, StringGauge
from hybridring.simulation.gauges.formation import UNFORMED, FormationGauge
from hybridring.simulation.gauges.manoeuvre import BehindManoeuvre
from hybridring.simulation.gauges.sinusoid import BehindSinusoid
from hybridring.simulation.gauges.spacing import SpacingGauge
from hybridring.simulation.samples import Block, BlockReader
from hybridring.theory.prediction import disturbed_platoon, excitation, sway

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
    if string and (wave := sway(scenario)):
        return min(SAMPLE_PERIOD, 1 / (8 * wave.frequency))
    return SAMPLE_PERIOD if string or scenario.coordinator.commands else 0.0


def resolving_period(scenario: Scenario) -> float:
    """For a trajectory that is to be read whole: it shows every sinusoid, if it then fits in memory."""
    waves = [1 / (8 * one.frequency) for one in scenario.disturbances if isinstance(one, Sinusoid)]
    return max(min([SAMPLE_PERIOD, *waves]), scenario.duration * scenario.fleet.count / MOST_SAMPLES)


class Gauges:
    def __init__(self, scenario: Scenario, specs: list[VehicleSpec], samples: BlockReader | None) -> None:
        self._amplification, self._spacing = _string_gauges(scenario, specs)
        self._formation = FormationGauge(scenario, specs)
        if samples:
            samples.takers.append(self._fold)

    def finish(self, status: str) -> tuple[dict[str, Any], list[str]]:
        """The summary's figures, and why any is withheld."""
        gain, doubt = self._amplification.finish(status) if self._amplification else (None, None)
        formations, doubts = self._formation.finish(), [doubt] if doubt else []
        if status == "completed" and formations and formations[-1]["gap_settling_time"] is None:
            doubts.append(f"{UNFORMED}, so the last command has no gap settling time; raise duration.")
        along: dict[str, Figure | None] = dict.fromkeys(ALONG_PLATOON)
        if self._amplification and self._spacing:
            found = *self._amplification.along_platoon(status), *self._spacing.finish(status)
            along = dict(zip(ALONG_PLATOON, found, strict=True))
        withheld = {name: cause for name, cause in along.items() if isinstance(cause, str)}
        figures = {"amplification": gain, **along, **dict.fromkeys(withheld), "withheld": withheld}
        return figures | {"formations": formations}, doubts

    def _fold(self, block: Block) -> None:
        with np.errstate(all="ignore"):  # a diverging run has no figures
            self._formation.fold(block)
            if self._amplification and self._spacing:
                self._amplification.fold(block)
                self._spacing.fold(block)


def _string_gauges(
    scenario: Scenario, specs: list[VehicleSpec]
) -> tuple[StringGauge | None, SpacingGauge | None]:
    disturbance, string = excitation(scenario) or (None, [])
    if disturbance is None or not string:
        return None, None
    platoon = disturbed_platoon(scenario)
    wave, shared = sway(scenario), (scenario, specs, disturbance, string, len(platoon))
    ratios = BehindSinusoid(wave, *shared) if wave else BehindManoeuvre(disturbance.start, *shared)
    return ratios, SpacingGauge(specs, disturbance.start, platoon)
