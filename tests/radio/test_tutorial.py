"""What the radio tutorial concludes, on seeds that it does not use."""

from statistics import fmean

import pytest

import hybridring

SEEDS = range(201, 213)


def over_seeds(overrides):
    """The mean least gap, the mean busy ratio, and the share of beacons that were replaced in a queue."""
    # The stops are spread over reactive control's cycle of 0.2 s.
    own = [{"seed": seed, "disturbances[0].start": 15 + seed % 4 * 0.05} for seed in SEEDS]
    runs = [keys | {"output.log": "switches"} | overrides for keys in own]
    summaries = [hybridring.simulate(hybridring.load("crowded_stop", keys)).summary for keys in runs]
    beacons = [one["messages"]["kinds"]["beacon"] for one in summaries]
    return (
        fmean(one["min_gap"] for one in summaries),
        fmean(one.get("radio", {}).get("busy_ratio", 0) for one in summaries),
        fmean(one["dropped_by_cause"].get("replaced", 0) / one["sent"] for one in beacons),
    )


@pytest.mark.validation
def test_reactive_control_relieves_the_channel_and_costs_the_gap_that_half_the_beacons_would():
    gap, busy, replaced = over_seeds({})
    reactive_gap, reactive_busy, reactive_replaced = over_seeds({"radio.congestion_control": "reactive"})
    assert reactive_busy < 0.55 * busy
    assert (replaced, reactive_replaced) == pytest.approx((0, 0.5), abs=0.02)
    assert reactive_gap < gap - 0.5
    halved = {"radio": False, "v2v.phase": "random", "v2v.period": 0.2, "v2v.loss": 0.06}
    assert reactive_gap == pytest.approx(over_seeds(halved)[0], abs=0.7)


@pytest.mark.validation
def test_the_collision_that_the_tutorial_explains_is_the_fallbacks():
    keys = {"radio.congestion_control": "reactive", "controller.fallback.law": "acc", "seed": 10}
    crash = hybridring.simulate(hybridring.load("crowded_stop", keys))
    assert next(crash.events(type="collision"))["vehicle"] == 5
    without = crash.replay(overrides={"controller.fallback": False}).run
    assert without.summary["min_gap"] == pytest.approx(1.57, abs=0.01)
