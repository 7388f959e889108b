"""LTE-V2X's reservations, as the log shows them."""

from collections import Counter
from itertools import groupby

import numpy as np
import pytest
from marks import slow
from radio_support import LTE, delivery, fates, figures, ring, start_of
from scipy import stats
from support import run


def pair(duration, radio=None, **v2v):
    """The fates of one of two vehicles' beacons."""
    found = fates(run(ring(2, 200, duration, LTE | (radio or {}), v2v)))
    return [fate for fate in found if fate["sender"] == 1]


def uses(found):
    """How often each place was used in a row."""
    return [len(list(same)) for _, same in groupby(fate["access"] for fate in found)][:-1]


@pytest.mark.parametrize(("period", "least", "most"), [(0.1, 5, 15), slow(0.05, 10, 30), slow(0.02, 25, 75)])
def test_a_reservation_lasts_from_half_a_second_to_one_and_a_half(period, least, most):
    lengths = uses(pair(150, period=period))
    assert least <= min(lengths) <= 1.1 * least
    assert 0.95 * most <= max(lengths) <= most
    assert np.mean(lengths) == pytest.approx((least + most) / 2, rel=0.07)


@pytest.mark.validation
def test_a_reservation_is_kept_with_the_given_chance():
    assert np.mean(uses(pair(600, {"keep": 0.6}))) == pytest.approx(10 / (1 - 0.6), rel=0.12)


@pytest.mark.parametrize("phase", ["aligned", "random"])
@pytest.mark.parametrize(("earliest", "latest"), [(0.001, 0.1), (0.004, 0.02)])
def test_the_scheduling_delay_fills_the_window_and_costs_no_beacon(earliest, latest, phase):
    scenario = ring(8, 400, 100, LTE | {"earliest": earliest, "latest": latest}, {"phase": phase})
    summary = run(scenario, {"output.log": "switches"}).summary
    latency = summary["messages"]["latency"]
    assert (summary["radio"]["replaced"], summary["radio"]["mean_queue"]) == (0, 0)
    assert earliest + 0.001 <= latency["min"] < earliest + 0.002
    assert latest - 0.001 < latency["max"] <= latest
    assert latency["mean"] == pytest.approx((earliest + 0.001 + latest) / 2, rel=0.05)


def test_frames_begin_on_subframes_and_the_delay_is_uniform():
    found = pair(200)
    assert {start_of(fate) % 1_000_000 for fate in found} == {0}
    waits = [wait for wait, _ in groupby(fate["access"] for fate in found)]
    assert stats.kstest(waits, stats.uniform(0.001, 0.098).cdf).pvalue > 0.01


@pytest.mark.parametrize("v2v", [{"jitter": 0.09}, {"policy": "cam"}, {"period": 0.13}, {"period": 1.55}])
def test_an_irregular_beacon_is_never_later_than_the_window(v2v):
    found = [fate for fate in pair(40, {"latest": 0.03}, **v2v) if "access" in fate]
    assert len(found) > 20
    assert max(fate["access"] + fate["airtime"] for fate in found) <= 0.03 + 1e-12


def test_frequent_checks_of_the_cam_rules_do_not_shorten_the_reservation():
    assert max(fate["access"] for fate in pair(20, policy="cam", period=0.01) if "access" in fate) > 0.05


@pytest.mark.validation
def test_collisions_repeat_until_one_of_the_two_chooses_again():
    scenario = ring(30, 900, 30, LTE | {"subchannels": 1, "background": {"density": 0.05}})
    result = run(scenario)
    messages = result.summary["messages"]
    independent = 1 / (1 - messages["dropped"] / messages["sent"])
    assert messages["mean_loss_burst"] > 3 * independent
    blamed = Counter((f["sender"], f["interferer"]) for f in fates(result) if "interferer" in f)
    assert np.median(list(blamed.values())) >= 3


def test_sensing_avoids_most_of_the_collisions_of_a_blind_choice():
    radio = LTE | {
        "subchannels": 2,
        "noise": -150,
        "errors": {"model": "table", "points": [[59, 1], [60, 0]]},
    }
    found = figures(1, 200, 20, radio | {"background": {"density": 0.4}})
    blind = 1 - (1 - 1 / 200) ** 79
    assert 0.01 < found["lost_by_cause"]["interference"] / found["offered"] < blind / 2
    assert 0.93 * 81 / 200 < found["busy_ratio"] < 81 / 200


def test_a_station_hears_no_subchannel_while_it_sends():
    found = figures(1, 200, 60, LTE | {"subchannels": 10, "size": 100, "background": {"density": 0.15}})
    assert found["lost_by_cause"]["receiver_sending"] / found["offered"] == pytest.approx(0.009, abs=0.002)
    assert found["lost_by_cause"]["receiver_locked"] == 0


@pytest.mark.parametrize("blocks", [5, 40])
def test_a_frame_meets_only_the_noise_of_its_blocks(blocks):
    half = {"model": "table", "points": [[5, 1], [15, 0]]}
    noise = 20 - 47.85 - 40 - 10 - 10 * np.log10(blocks / 50)
    radio = LTE | {"subchannels": 1, "blocks": blocks, "noise": noise, "errors": half, "distance": "arc"}
    assert delivery(figures(2, 200, 200, radio)) == pytest.approx({100: 0.5}, abs=0.03)
