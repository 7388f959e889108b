import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from study_support import outages
from support import cli, outcome

from hybridring.errors import InputError
from hybridring.forensics.properties.built_in import check_properties
from hybridring.forensics.properties.thresholds import Thresholds
from hybridring.forensics.replay import replay
from hybridring.runs.folder import RunFolder
from hybridring.scenario.loading import load
from hybridring.study.falsify import falsify
from hybridring.study.falsify.shrinking import shrink


def assert_minimal(run, ids, rule, thresholds=None):
    def broken(folder):
        return any(finding.rule == rule for finding in check_properties(folder, thresholds))

    assert broken(run)
    assert replay(run).exact
    assert [e["id"] for e in run.events("message_sent") if e["latency"] != 0] == ids != []
    for message in ids:
        assert not broken(replay(run, delay={message: 0}).folder)


def test_a_collision_shrinks_to_a_few_lost_beacons(tmp_path):
    result = cli("falsify", "braking_loss", "--set=output.log=switches", "--out", tmp_path, "--json")
    found = json.loads(result.stdout)
    assert (result.returncode, found["outcome"]) == (1, "shrunk")
    assert found["from_leader"] is None  # its law listens to no leader
    assert len(found["messages"]) < 15 < found["faults_before"]
    assert_minimal(RunFolder(tmp_path), [message["id"] for message in found["messages"]], "collision")


def collides_without(messages, changes):
    """A run of its own, in which an outage takes each of these beacons."""
    return outcome("platoon_stop", changes | {"v2v.faults": outages(messages)})["status"] == "collision"


def assert_each_is_needed(messages, changes):
    assert collides_without(messages, changes)
    for restored in messages:
        assert not collides_without([m for m in messages if m is not restored], changes)


def test_a_path_collision_names_the_leaders_beacons(tmp_path):
    result = cli("falsify", "platoon_stop", "--set=v2v.loss=0.5", "--out", tmp_path)
    assert result.stdout.count("lost  to vehicle 7 from its lead and leader\n") == 3
    also = "which for each of them was also the vehicle directly ahead."
    assert f"3 of 3 came from the platoon's leader, {also}" in result.stdout


@pytest.mark.validation
def test_a_path_collision_is_minimal_in_beacons_of_both_lead_and_leader(tmp_path):
    lossy = 'v2v.faults=[{kind="loss", probability=0.6, receivers=[1, 2, 3, 4, 5, 6]}]'
    found = json.loads(cli("falsify", "platoon_stop", "--set", lossy, "--out", tmp_path, "--json").stdout)
    messages = found["messages"]
    assert [m["roles"] for m in messages] == [
        ["leader" if m["sender"] == 8 else "ahead[0]"] for m in messages
    ]
    assert 0 < found["from_leader"] == sum(m["sender"] == 8 for m in messages) < len(messages)
    assert_each_is_needed(messages, {})


@pytest.mark.validation
def test_the_leader_is_the_one_that_the_last_command_named():
    changes = {
        "coordinator.commands": [{"at": 1, "configuration": "platoons", "leaders": [4, 8]}],
        "disturbances[0].vehicle": 4,
    }
    silence = {"kind": "outage", "senders": [4, 8], "receivers": [2], "start": 5}
    found = falsify(load("platoon_stop", changes | {"v2v.faults": [silence]}))
    assert {(m["sender"], *m["roles"]) for m in found.messages} == {(4, "leader")}
    assert found.from_leader() == len(found.messages)
    assert_each_is_needed(found.messages, changes)


def test_late_messages_are_kept_too():
    found = falsify(load("braking_loss", {"v2v.loss": 0, "v2v.latency": 0.6}))
    assert {message["latency"] for message in found.messages} == {0.6}
    assert_minimal(found.run, [message["id"] for message in found.messages], "collision")


def test_the_coordinators_messages_shrink_under_another_property():
    bounds = Thresholds(formation_deadline=13)
    found = falsify(load("formation_loss", {"duration": 30}), "formation_deadline", thresholds=bounds)
    assert_minimal(found.run, [message["id"] for message in found.messages], "formation_deadline", bounds)


def test_it_says_when_a_perfect_network_fails_too(tmp_path):
    result = cli("falsify", "braking_loss", "--set=controller.a_min=-1", "--property=comfort", cwd=tmp_path)
    assert result.returncode == 1
    assert "perfect network too" in result.stdout


def test_without_a_counterexample_nothing_is_left(tmp_path):
    result = cli("falsify", "braking_loss", "--set=v2v.loss=0", "--seeds=3", cwd=tmp_path)
    assert result.returncode == 0
    assert 'the requirement "no vehicle collides" holds in all 3 seeds' in result.stdout
    assert not list(tmp_path.glob("logs/*"))


def test_bad_input_is_refused(tmp_path):
    (tmp_path / "mine").touch()
    with pytest.raises(InputError, match="not empty"):
        falsify(load("braking_loss"), out=tmp_path)
    with pytest.raises(InputError, match="is not within the run"):
        falsify(load("formation_loss", {"duration": 30}), "formation_deadline")
    with pytest.raises(InputError, match="diverged"):
        falsify(load({"controller": {"c_v": 1e9}, "duration": 5}))


@settings(derandomize=True, deadline=None, database=None)
@given(st.integers(1, 40), st.randoms(use_true_random=False))
def test_shrinking_is_minimal_even_where_failing_is_not_monotone(count, random):
    items = [str(k) for k in range(count)]
    verdicts = {tuple(items): True}

    def fails(subset):
        return verdicts.setdefault(tuple(subset), random.random() < 0.3)

    shares = []
    kept = shrink(items, fails, shares.append)
    assert shares == sorted(shares)
    assert 0 <= shares[0] <= shares[-1] <= 1
    assert fails(kept)
    assert not any(fails([other for other in kept if other != item]) for item in kept)
