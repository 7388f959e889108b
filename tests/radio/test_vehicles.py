"""Where the stations are, and that asking changes nothing."""

import math

import numpy as np
import pytest
from marks import on_both_integrators, slow
from radio_support import LTE, QUIET, fates, figures, ring, start_of
from support import column, logged, run

from hybridring.dynamics import motion

MOVING = {"count": 5, "speed": [5, 30, 10, 25, 0], "gaps": "random"}


@pytest.mark.parametrize("distance", [slow("arc"), "chord"])
def test_distances_and_powers_are_those_of_the_trajectory(distance):
    stop = [{"vehicle": 2, "kind": "brake", "start": 20, "deceleration": 4}]
    scenario = ring(5, 900, 40, {"distance": distance, "range": 250}, {"ahead": 4}, disturbances=stop)
    result = run(
        scenario | {"fleet": MOVING | {"gaps": "even", "emergency_braking": True}},
        {"output.sample_period": 0.02},
    )
    positions, found = np.unwrap(column(result, "position"), period=900, axis=0), fates(result)
    times = np.arange(len(positions)) * 0.02
    assert positions.max() > 1000
    for fate in found:
        t = start_of(fate) / 1e9
        one, other = (np.interp(t, times, positions[:, fate[end] - 1]) for end in ("sender", "receiver"))
        arc = min((one - other) % 900, (other - one) % 900)
        expected = arc if distance == "arc" else 900 / math.pi * math.sin(math.pi * arc / 900)
        if fate["distance"] is None:
            assert (fate["cause"], fate["power"]) == ("too_weak", None)
            assert expected > 249.95
        else:
            assert abs(fate["distance"] - expected) < 0.05
            assert fate["power"] == pytest.approx(20 - 47.85 - 20 * math.log10(fate["distance"]))
            assert expected < 250.05
    assert 0.2 < np.mean([fate["distance"] is None for fate in found]) < 0.8


@pytest.mark.parametrize("speed", [0, 30, -30])
def test_a_frame_reaches_the_background_stations_in_range_wherever_they_drive(speed):
    radio = {"distance": "arc", "range": 200, "background": {"density": 0.05, "speed": speed, "period": 0.5}}
    found = figures(1, 1000, 50, radio, groups=[{"vehicles": [1], "v2v": False}])
    assert found["stations"] == 50
    assert found["offered"] / found["frames"] == pytest.approx(400 * 0.05 - 1, abs=0.3)
    assert found["delivery_by_distance"][-1]["distance"] == 200


def test_an_oncoming_station_comes_and_goes():
    radio = {"distance": "arc", "range": 100, "background": {"density": 0.001, "speed": -21}}
    found = figures(1, 1000, 100, radio, fleet={"count": 1, "speed": 29})
    assert found["offered"] / found["frames"] == pytest.approx(0.2, abs=0.005)


def test_rare_integration_stops_leave_every_distance_in_range():
    rare = {"sensing": {"period": 10}, "controller": {"law": "acc"}}
    fleet = {"count": 8, "speed": [0, 40] * 4, "gaps": [2000, 5, 2000, 5, 2000, 5, 2000]}
    radio = {"distance": "arc", "range": 30, "background": {"density": 0.02}}
    found = figures(8, 8100, 9, radio, {"period": 10}, fleet=fleet, **rare)
    assert found["offered"] == found["received"] + sum(found["lost_by_cause"].values())
    assert found["delivery_by_distance"][-1]["distance"] == 25


def test_an_unequipped_vehicle_is_no_station():
    groups = [{"vehicles": [1, 4], "v2v": False}]
    result = run(ring(6, 600, 1, {"distance": "arc"}, {"ahead": 5, "phase": "slotted"}, groups=groups))
    radio, found = result.summary["radio"], fates(result)
    assert (radio["stations"], radio["frames"], radio["received"]) == (4, 40, 120)
    assert {fate[end] for fate in found for end in ("sender", "receiver")} == {2, 3, 5, 6}
    for fate in found:
        places = abs(fate["sender"] - fate["receiver"])
        assert fate["distance"] == pytest.approx(100 * min(places, 6 - places), abs=1)


@on_both_integrators
@pytest.mark.parametrize("radio", [{}, LTE])
def test_one_station_or_none(radio, integrator):
    alone = ring(1, 300, 1.05, radio)
    found = run(alone, {"integrator": integrator}).summary["radio"]
    assert (found["stations"], found["offered"], found["delivery_by_distance"]) == (1, 0, [])
    assert 9 <= found["frames"] <= 11
    unequipped = {"integrator": integrator, "groups": [{"vehicles": [1], "v2v": False}]}
    empty = run(alone, unequipped).summary["radio"]
    found = [empty[name] for name in ("stations", "frames", "busy_ratio", "mean_access")]
    assert found == [0, 0, None, None]


def test_background_stations_add_no_integration_stop(monkeypatch):
    solve, spans = motion.solve, []
    monkeypatch.setattr(motion, "solve", lambda *given: spans.append(given[1:3]) or solve(*given))

    def stops(density):
        """All beacons are lost, so that no delivery is a stop."""
        spans.clear()
        scenario = ring(5, 900, 1, {"background": {"density": density}}, {"loss": 1}, fleet=MOVING)
        return run(scenario, {"integrator": "scipy"}).summary["radio"]["frames"], list(spans)

    (few, alone), (many, crowded) = stops(0), stops(0.05)
    assert many > 8 * few
    assert len(alone) >= 100
    assert crowded == alone


@pytest.mark.parametrize("radio", [{"congestion_control": "reactive"}, LTE])
def test_what_is_recorded_changes_nothing(radio):
    radio = radio | {"shadowing": 4, "background": {"density": 0.15}}
    scenario = ring(5, 900, 5, radio, fleet=MOVING, controller={"law": "ploeg"})
    quiet, watched = (
        run(scenario, {"output": one}) for one in (QUIET, {"log": "ticks", "sample_period": 0.037})
    )
    assert quiet.summary == watched.summary
    assert quiet.summary["messages"]["dropped"] > 0
    assert not logged(quiet, "message_dropped")


def test_the_log_grows_with_the_links_and_not_with_the_stations():
    few, many = (run(ring(5, 900, 2, {"background": {"density": density}})) for density in (0, 0.1))
    assert many.summary["radio"]["offered"] > 100 * few.summary["radio"]["offered"]
    assert len(logged(many)) == pytest.approx(len(logged(few)), abs=5)
