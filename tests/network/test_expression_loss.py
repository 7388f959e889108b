"""Loss as an expression of distance and time."""

import numpy as np
import pytest
from forensics_support import broken_rules, simulated
from marks import on_both_integrators
from scipy import stats
from support import column, logged, run

import hybridring

RING = {"duration": 6, "road": {"perimeter": 400}, "fleet": {"count": 5, "speed": 20}, "v2v": {"ahead": 4}}
UNEVEN = {"fleet.gaps": [30, 50, 80, 110], "fleet.speed": [29, 20, 25, 15, 10], "sensing.period": 0.07}


def lossy(probability, table="v2v"):
    return {f"{table}.loss": {"model": "expression", "probability": probability}}


def lost(result):
    return {e["id"] for e in logged(result, "message_dropped")}


@on_both_integrators
def test_a_constant_loses_the_very_messages_that_bernoulli_loss_does(integrator):
    faults = [{"kind": "outage", "start": 1, "end": 2}, {"kind": "loss", "start": 3, "probability": 0.5}]
    keys = {"integrator": integrator, "v2v.duplication": 0.2, "v2v.faults": faults, "v2v.latency": 0.03}
    keys |= {"coordinator.commands": [{"at": 1}]}
    plain = run(RING, keys | {"v2v.loss": 0.3, "coordinator.loss": 0.4})
    written = run(RING, keys | {"constants.p": 0.3} | lossy("p") | lossy(0.4, "coordinator"))
    assert logged(written)[1:-1] == logged(plain)[1:-1]


def test_each_link_loses_the_share_that_its_distance_gives():
    steady = [{"kind": "brake", "vehicle": k, "to_speed": 20} for k in range(1, 6)]
    keys = {"duration": 400, "disturbances": steady, "output.log": "switches"}
    for link in run(RING, keys | lossy("(distance / 200) ** 2")).summary["messages"]["links"]:
        distance = 80 if (link["sender"] - link["receiver"]) % 5 in (1, 4) else 160
        assert stats.binomtest(link["dropped"], link["sent"], (distance / 200) ** 2).pvalue > 1e-3


def test_loss_follows_time():
    drops = [e["t"] for e in logged(run(RING, {"duration": 30} | lossy("t / 30")), "message_dropped")]
    assert len(drops) == pytest.approx(20 * 301 / 2, rel=0.04)
    assert stats.kstest(drops, lambda t: (t / 30) ** 2).pvalue > 0.01


@on_both_integrators
def test_distance_is_between_the_fronts_the_shorter_way_round_at_the_time_of_sending(integrator):
    result = run(RING, UNEVEN | {"integrator": integrator} | lossy("min(max((distance - 101) * 1e9, 0), 1)"))
    positions, fates = column(result, "position"), set()
    for event in logged(result, "message_sent"):
        row = positions[round(event["t"] * 10)]
        way = abs(row[event["sender"] - 1] - row[event["receiver"] - 1]) % 400
        assert (event["latency"] is None) == (min(way, 400 - way) > 101)
        fates.add((event["sender"], event["receiver"], event["latency"]))
    assert len(fates) > 22  # some links cross the range


@on_both_integrators
def test_asking_for_the_distance_changes_no_motion(integrator):
    keys = UNEVEN | {"integrator": integrator, "v2v.phase": "random", "v2v.latency": 0.013}
    assert logged(run(RING, keys | lossy("0 * distance")))[1:-1] == logged(run(RING, keys))[1:-1]


@on_both_integrators
@pytest.mark.parametrize(
    ("probability", "words", "dropped"),
    [
        (
            "max(min(2 * (t - 5) * 1e9, 2), 0)",
            "200 of the messages. The first such value was 2 at 5.1 s",
            200,
        ),
        ("min(t - 1, 0)", "200 of the messages. The first such value was -1 at 0 s", 0),
        (
            "0 / t * distance",
            "20 of the messages. The first such value was nan at 0 s and a distance of 80 m",
            20,
        ),
    ],
)
def test_a_value_that_is_no_probability_is_bounded_and_reported(probability, words, dropped, integrator):
    summary = run(RING, {"integrator": integrator} | lossy(probability)).summary
    assert any(one.startswith("v2v.loss.probability") and words in one for one in summary["warnings"])
    assert summary["messages"]["dropped"] == dropped


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (lossy("3 / 2"), "v2v.loss.probability: is 1.5"),
        ({"v2v.loss": "distance / 300"}, 'write loss = { model = "expression"'),
        (lossy("0 / 0"), "is nan"),
        (lossy("distanse / 300"), "did you mean 'distance'"),
        (lossy("distance > 300"), "a number is needed"),
        (
            lossy("distance / 300", "coordinator"),
            "coordinator.loss.probability: the coordinator has no position",
        ),
    ],
)
def test_what_can_be_no_probability_is_refused(overrides, words):
    with pytest.raises(hybridring.InputError, match=words):
        hybridring.load(RING, overrides)


FADING = UNEVEN | {"constants.reach": 300} | lossy("min(distance / reach, 1)")


def test_the_schedulers_agree_and_the_log_audits_and_replays():
    assert lost(run(RING, FADING | {"integrator": "scipy"})) == lost(result := run(RING, FADING))
    assert broken_rules(simulated(RING, FADING)) == []
    assert result.replay().exact


def test_a_what_if_keeps_the_logged_fates_unless_it_changes_the_loss():
    original, slower = run(RING, FADING), {"road.speed_limit": 10}
    again = original.replay(overrides=slower)
    assert lost(again.run) == lost(original) != lost(run(RING, FADING | slower))
    assert "keep their delays and losses" in again.notes[0]
    assert again.run.replay().exact

    saved = min(lost(original))
    assert lost(original.replay(delay={saved: 0.01}).run) == lost(original) - {saved}
    for change in ({"constants.reach": 600}, {"duration": 8}):
        assert lost(original.replay(overrides=change).run) == lost(run(RING, FADING | change))


def test_a_sweep_varies_a_constant(tmp_path):
    scenario = hybridring.load(RING, FADING | {"integrator": "compiled"})
    rows = hybridring.sweep(scenario, {"constants.reach": [1, 300, 1e9]}, tmp_path / "study", jobs=1).rows
    shares = [row["messages_dropped"] / row["messages_sent"] for row in rows]
    assert np.allclose(shares, [1, len(lost(run(RING, FADING))) / (20 * 61), 0])


@pytest.mark.validation
def test_falsify_shrinks_it_to_lost_messages():
    found = hybridring.falsify(hybridring.load("braking_loss", lossy("min(distance / 30, 0.8)")), seeds=20)
    assert found.outcome == "shrunk"
    assert 0 < len(found.messages) < found.faults_before / 10
    assert found.run.replay().exact
