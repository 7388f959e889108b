"""Against ns-3 and Veins. docs/background/validation.md has longer runs of the same."""

import numpy as np
import pytest
import radio_peers as peers
from radio_support import delivery
from support import needs_shared

# From the Veins results of Sepulcre, Gonzalez-Martin, Gozalvez and others: delivery by distance in m.
# 802.11p is doi 10.1109/TVT.2021.3124708, and LTE-V2X is doi 10.1109/TVT.2018.2888704.
VEINS_WIFI = {50: 0.963, 150: 0.876, 200: 0.767, 250: 0.537, 300: 0.247}
VEINS_SIDELINK = {50: 0.986, 200: 0.968, 350: 0.85, 450: 0.508}
EBN0_ERRORS = [[5, 1], [10, 0.4], [15, 0.015], [20, 0.004], [35, 0.001]]  # the first paper's, thinned


@pytest.mark.parametrize(
    ("case", "busy", "p99", "delivered"),
    [
        ("allhear", 0.351, 1.64e-3, {25: 0.999, 300: 0.959, 625: 0.951}),
        ("hidden", 0.070, 0.794e-3, {25: 0.996, 100: 0.963, 175: 0.86, 300: 0.0}),
    ],
)
def test_a_few_figures_of_ns3(case, busy, p99, delivered):
    """They are of ns-3.37 with 100 stations."""
    summary = peers.like_ns3(case, 100, 5)
    found = delivery(summary["radio"])
    assert {distance: found[distance] for distance in delivered} == pytest.approx(delivered, abs=0.02)
    assert summary["radio"]["busy_ratio"] == pytest.approx(busy, abs=0.02)
    assert summary["messages"]["latency"]["p99"] == pytest.approx(p99, rel=0.15)


@pytest.mark.validation
def test_a_few_figures_of_veins():
    errors = {"model": "table", "axis": "ebn0", "points": EBN0_ERRORS}
    found, busy = peers.like_veins_wifi((0.12, 6, 10, 23, 190), 1, 1, errors=errors, **peers.FITTED_WIFI)
    assert {d: found[d // 25] for d in VEINS_WIFI} == pytest.approx(VEINS_WIFI, abs=0.03)
    assert busy == pytest.approx(0.2, abs=0.02)
    found, _ = peers.like_veins_sidelink((0.1, 10, 20, 4, 190), 6, 1)
    assert {d: found[d // 25] for d in VEINS_SIDELINK} == pytest.approx(VEINS_SIDELINK, abs=0.04)


@needs_shared
@pytest.mark.validation
@pytest.mark.parametrize(("stations", "duration"), [(20, 300), (100, 20), (200, 10)])
@pytest.mark.parametrize("case", peers.NS3_CASES)
def test_every_case_of_ns3(case, stations, duration):
    error, busy, p99 = peers.against_ns3(case, stations, duration)
    assert error < 0.02
    assert busy[0] == pytest.approx(busy[1], abs=0.02)
    assert p99[0] == pytest.approx(p99[1], rel=0.15)


@needs_shared
@pytest.mark.validation
def test_every_802_11p_curve_of_veins():
    for setting, theirs in peers.curves("veins_80211p_delivery").items():
        ours, _ = peers.like_veins_wifi(setting, 1, 2, errors=peers.wifi_errors(), **peers.FITTED_WIFI)
        assert np.abs(ours - theirs).mean() < 0.015, setting
        assert np.abs(ours - theirs).max() < 0.05, setting


@needs_shared
@pytest.mark.validation
def test_every_sidelink_curve_of_veins():
    errors = []
    for setting, theirs in peers.curves("veins_lte_v2x_delivery").items():
        keys = {"errors": peers.sidelink_errors(setting), **peers.FITTED_SIDELINK}
        errors.append(np.abs(peers.like_veins_sidelink(setting, 4, 1, **keys)[0] - theirs).mean())
    assert np.mean(errors) < 0.03


@pytest.mark.validation
def test_the_range_leaves_out_next_to_nothing():
    _, errors, busy = peers.error_of_range(
        {"path_loss": "winner_b1", "background": {"density": 0.1}}, 6000, 1
    )
    assert abs(errors.mean()) < 0.01
    assert abs(busy) < 0.002
