"""The simulator, the theory and formulas written out here agree on the response to a sinusoid."""

import numpy as np
import pytest

from hybridring.scenario.loading import load
from hybridring.simulation.runner import Simulation
from hybridring.theory.prediction import amplification

HEADWAYS = {"ioannou": 1.5, "ploeg": 0.5}


def by_formula(law, frequency, delay):
    s, h = 2j * np.pi * frequency, HEADWAYS[law]
    beacon = np.exp(-s * delay)
    if law == "ploeg":
        loop = (0.2 + 0.7 * s) / (s**2 * (0.1 * s + 1))
        return abs((loop + beacon) / ((1 + h * s) * (1 + loop)))
    feed = 4 * s**3 + 0.02 * s**2
    paper = s**4 + 9 * s**3 + (2 * h + 6) * s**2 + (2.03 + 0.01 * h) * s + 0.01
    return abs((6 * s**2 + 2.03 * s + 0.01 + feed * beacon) / (paper + feed))


def behind_sinusoid(law, frequency, **overrides):
    keys = {
        "controller.law": law,
        "controller.headway": HEADWAYS[law],
        "disturbances[0].frequency": frequency,
    }
    keys |= {"fleet.gaps": [HEADWAYS[law] * 20 + 4] * 2, "duration": 60, "output.log": "switches"}
    return load("delay_margin", keys | {"integrator": "compiled"} | overrides)


def simulated(scenario):
    """Vehicle 2 over 3 and 1 over 2, from the Fourier coefficient of acceleration over whole periods."""
    table = Simulation(scenario).into(None).trajectory(["t", "acceleration"])
    t, acceleration = (column.to_numpy().reshape(-1, 3)[-200:] for column in table.columns)
    sizes = abs((acceleration * np.exp(2j * np.pi * scenario.disturbances[0].frequency * t)).sum(axis=0))
    return sizes[:2] / sizes[1:]


@pytest.mark.parametrize("law", HEADWAYS)
@pytest.mark.parametrize("frequency", [0.05, 0.1, 0.25, 0.5])
@pytest.mark.parametrize("latency", [0, 0.1, 0.3])
def test_the_ratio_matches_the_transfer_function(law, frequency, latency):
    scenario = behind_sinusoid(law, frequency, **{"v2v.latency": latency})
    ratios = simulated(scenario)
    assert ratios == pytest.approx([amplification(scenario)] * 2, rel=0.001)
    assert ratios == pytest.approx([by_formula(law, frequency, latency + 0.005)] * 2, rel=0.01)


@pytest.mark.parametrize("law", HEADWAYS)
def test_the_theory_also_holds_for_a_slow_late_sensor(law):
    keys = {"sensing.period": 0.1, "sensing.delay": 0.35, "v2v.period": 0.1}
    scenario = behind_sinusoid(law, 0.1, **keys)
    # The theory leaves out the ripple at the tick rate, which samples on the same grid fold back.
    assert simulated(scenario) == pytest.approx([amplification(scenario)] * 2, rel=0.005)
    assert amplification(scenario) != pytest.approx(by_formula(law, 0.1, 0.15), rel=0.01)
