"""Whole runs whose results can be worked out."""

import math

import numpy as np
import pytest
from radio_support import AIFS, AIRTIME, SLOT, delivery, fates, figures, ring
from scipy import stats
from support import run

NO_VEHICLE = {"groups": [{"vehicles": [1], "v2v": False}]}
CATEGORIES = {"VO": (2, 3), "VI": (3, 7), "BE": (6, 15), "BK": (9, 15)}  # AIFSN and the contention window
IN_TURN = {"phase": "slotted"}  # so that no two frames meet


def step_at(level):
    return {"model": "table", "points": [[level - 0.01, 1], [level, 0]]}


def test_a_lone_senders_latency_is_its_airtime_and_the_wait_for_a_slot():
    found = fates(run(ring(2, 200, 30, v2v=IN_TURN | {"jitter": 0.04})))
    assert {fate["event"] for fate in found} == {"message_delivered"}
    waits = [fate["latency"] - AIRTIME for fate in found]
    assert len(waits) == 600
    assert stats.kstest(waits, stats.uniform(0, SLOT).cdf).pvalue > 0.01
    assert max(waits) < SLOT


def test_the_first_frame_waits_for_aifs():
    assert fates(run(ring(2, 200, 0.01, v2v=IN_TURN)))[0]["latency"] == pytest.approx(AIFS + AIRTIME)


@pytest.mark.parametrize(("category", "count"), [("VO", 2), ("VO", 4), ("VI", 5), ("BE", 10), ("BK", 3)])
def test_saturated_stations_collide_as_independent_counters_do(category, count):
    """Each sends in a slot with the chance 2/(window + 2), whatever the others do."""
    aifsn, window = CATEGORIES[category]
    radio = {"category": category, "size": 2000, "noise": -150, "errors": step_at(60)}
    radio["background"] = {"density": count / 100, "period": 0.001}
    found, chance = figures(1, 100, 60, radio, **NO_VEHICLE), 2 / (window + 2)
    assert found["received"] / found["offered"] == pytest.approx((1 - chance) ** (count - 1), abs=0.008)
    idle, airtime = (1 - chance) ** count, 2712e-6
    slot = idle * SLOT + (1 - idle) * (airtime + 32e-6 + aifsn * SLOT)
    assert found["frames"] / 60 == pytest.approx(count * chance / slot, rel=0.008)
    assert found["busy_ratio"] == pytest.approx((1 - idle) * airtime / slot, abs=0.001)


def test_the_busy_ratio_is_the_airtime_of_all_that_are_heard():
    found = figures(10, 1000, 2, v2v=IN_TURN)
    assert found["busy_ratio"] == pytest.approx(100 * AIRTIME)
    assert [row["t"] for row in found["busy_ratio_by_time"]] == pytest.approx(np.arange(1, 21) / 10)
    assert [row["busy_ratio"] for row in found["busy_ratio_by_time"]] == pytest.approx([100 * AIRTIME] * 20)
    neighbours = figures(10, 1000, 2, {"sensitivity": -70}, IN_TURN)
    assert neighbours["busy_ratio"] == pytest.approx(30 * AIRTIME)


def test_strong_frames_make_the_medium_busy_whatever_the_sensitivity():
    found = figures(4, 80, 1, {"sensitivity": -20}, IN_TURN)
    assert found["received"] == 0
    assert found["busy_ratio"] == pytest.approx(40 * AIRTIME)


def test_a_long_run_has_600_rows_at_most():
    rows = figures(2, 200, 130.05, v2v=IN_TURN)["busy_ratio_by_time"]
    assert (len(rows), rows[0]["t"], rows[-1]["t"]) == (434, 0.3, 130)
    assert [row["busy_ratio"] for row in rows] == pytest.approx([20 * AIRTIME] * 434)


@pytest.mark.parametrize(("count", "period"), [(20, 0.02), (40, 0.02), (100, 0.1)])
def test_adaptive_control_settles_at_its_fixed_point(count, period):
    radio = {"congestion_control": "adaptive", "size": 1000}
    radio["background"] = {"density": count / 200, "period": period}
    rows = figures(1, 200, 40, radio, **NO_VEHICLE)["busy_ratio_by_time"][-100:]
    busy = 0.68 * 0.0012 * count / (0.016 + 0.0012 * count)
    assert np.mean([row["busy_ratio"] for row in rows]) == pytest.approx(busy, abs=0.012)
    duty = 0.0012 / 0.016 * (0.68 - np.mean([row["busy_ratio"] for row in rows]))
    assert np.mean([row["interval"] for row in rows]) == pytest.approx(1.384e-3 / duty, rel=0.03)


def test_adaptive_control_keeps_the_stations_spread_out_while_its_interval_grows():
    """Gates that gathered in bunches would lose frames to each other, and so lower the busy ratio."""
    radio = {"congestion_control": "adaptive", "size": 400, "background": {"density": 0.45, "period": 0.03}}
    rows = figures(1, 200, 40, radio, **NO_VEHICLE)["busy_ratio_by_time"][-100:]
    assert np.mean([row["busy_ratio"] for row in rows]) == pytest.approx(0.68 * 0.108 / 0.124, abs=0.012)


@pytest.mark.parametrize(
    ("keys", "chance_of_gain"),
    [
        ({"shadowing": 5}, lambda gain: stats.norm(0, 5).sf(10 * math.log10(gain))),
        ({"fading": 1}, lambda gain: math.exp(-gain)),
        ({"fading": 3}, lambda gain: math.exp(-3 * gain) * (1 + 3 * gain + 4.5 * gain**2)),
    ],
)
def test_delivery_under_shadowing_and_fading(keys, chance_of_gain):
    radio = {"distance": "arc", "sensitivity": -80, "errors": step_at(0)} | keys
    found = delivery(figures(16, 1600, 60, radio, IN_TURN))
    needed = {d: 10 ** ((-80 - 20 + 47.85) / 10) * d**2 for d in range(100, 801, 100)}
    assert found == pytest.approx({d: chance_of_gain(gain) for d, gain in needed.items()}, abs=0.012)


def test_frames_are_lost_to_noise_at_the_error_models_rate():
    noise = 20 - 47.85 - 40 - 6
    found = figures(2, 200, 300, {"distance": "arc", "noise": noise}, IN_TURN)
    assert found["lost_by_cause"]["too_weak"] / found["offered"] == pytest.approx(0.336678, abs=0.015)
    assert found["lost_by_cause"]["interference"] == 0


def test_hidden_stations_collide_as_in_aloha():
    """Each of four hears its neighbours, and so loses a frame that the one opposite its sender overlaps."""
    radio, v2v = {"distance": "arc", "size": 1000}, {"period": 0.05, "jitter": 0.0499}
    hidden = delivery(figures(4, 400, 200, radio | {"sensitivity": -70}, v2v))
    assert hidden == pytest.approx({100: 1 - 2 * 1.384e-3 / 0.05, 200: 0}, abs=0.008)
    assert min(delivery(figures(4, 400, 50, radio, v2v)).values()) > 0.995


def test_stations_that_send_together_hear_nothing():
    found = figures(4, 400, 0.05, v2v={"phase": "aligned"})
    assert found["lost_by_cause"]["receiver_sending"] == found["offered"] == 12
