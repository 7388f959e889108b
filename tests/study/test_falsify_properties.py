"""`falsify` on properties of the user's own, checked by separate runs."""

import json

import pytest
from marks import slow
from study_support import outages
from support import cli, run

import hybridring
from hybridring.cli.falsify_text import describe
from hybridring.study.falsify import falsify

NEVER_ANSWERED = {"name": "mine", "within": 1, "holds": "speed < 0"}
BLACKOUT = {"v2v.loss": 0, "v2v.faults": [{"kind": "outage", "senders": [3], "start": 2.05, "end": 2.65}]}


def verdict(changes, name):
    return run("degrade", changes).summary["properties"][name]


def losing(messages):
    return {"v2v.loss": 0, "v2v.latency": 0, "v2v.faults": outages(messages)}


def searched(changes, *properties, seeds=3):
    found = falsify(hybridring.load("degrade", changes | {"properties": list(properties)}), "mine", seeds)
    return found, "\n".join(describe(found, "DIR"))


@pytest.mark.validation
def test_the_example_breaks_with_three_losses_and_each_is_needed(tmp_path):
    result = cli("falsify", "degrade", "--property", "keeps_distance", "--out", tmp_path, "--json")
    found = json.loads(result.stdout)
    messages = found["messages"]
    assert (result.returncode, found["outcome"], len(messages)) == (1, "shrunk", 3)
    alone = verdict(losing(messages), "keeps_distance")
    assert (alone["verdict"], alone["text"]) == ("failed", found["violation"])
    for one in messages:
        others = losing([m for m in messages if m is not one])
        assert verdict(others, "keeps_distance")["verdict"] == one["restored"] == "held"
    audit = hybridring.open_run(tmp_path).audit()
    assert [one.rule for one in audit.findings if one.severity == "violation"] == ["keeps_distance"]
    explained = cli("explain", tmp_path).stdout
    assert all(f"{m['id']} was lost" in explained for m in messages)


@pytest.mark.parametrize("period", [slow(0), slow(0.03), 7])
def test_it_judges_the_instants_that_a_run_does(period):
    changes = {"output.sample_period": period, "duration": 8}
    rule = {"name": "mine", "always": "beacons_missed < 6"}
    found, _ = searched(changes, rule, seeds=40)
    verdicts = [
        verdict(changes | {"properties": [rule], "seed": seed}, "mine")["verdict"]
        for seed in range(1, found.seed + 1)
    ]
    assert verdicts == ["held"] * (found.seed - 1) + ["failed"]
    assert found.run.summary["properties"]["mine"]["verdict"] == "failed"
    assert period != 7 or all(6 < m["t"] <= 8 for m in found.messages)


@pytest.mark.parametrize(
    ("after", "counts", "words"),
    [("t > 29.5", (3, 0), "is undecided in 3"), ("speed > 99", (0, 3), "was never triggered in 3")],
)
def test_a_property_that_was_not_tested_is_not_said_to_hold(after, counts, words):
    found, text = searched({}, NEVER_ANSWERED | {"after": after})
    assert (found.outcome, (found.undecided, found.untriggered)) == ("not_found", counts)
    assert words in found.warnings[0]
    assert text == f"No counterexample was found, but the property mine {words} of the 3 seeds."


def test_messages_that_only_pull_the_trigger_are_said_to():
    found, text = searched(BLACKOUT, NEVER_ANSWERED | {"after": "beacon_age > 0.15"})
    assert [m["restored"] for m in found.messages] == ["untriggered"] * 2
    assert "With any one restored, mine is never triggered." in text


def test_a_collision_is_no_counterexample_and_no_cure():
    weak = BLACKOUT | {"groups": [{"vehicles": [3], "fleet": {"max_deceleration": 0.5}}]}
    found, _ = searched(weak, {"name": "mine", "always": "speed < 99"})
    assert (found.outcome, found.undecided) == ("not_found", 3)
    assert "ended in a collision" in found.warnings[0]
    found, text = searched(weak, {"name": "mine", "always": "beacon_age < 0.15"})
    assert [m["restored"] for m in found.messages] == ["undecided"] * 2
    assert "leaves mine undecided, not held" in found.warnings[0]
    assert "to remove the violation" not in text


def test_python_counts_the_leaders_beacons():
    found = hybridring.falsify(hybridring.load("platoon_stop", {"v2v.loss": 0.5, "duration": 15}))
    assert found.from_leader == sum(m["sender"] == 8 for m in found.messages) > 0


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(hybridring.InputError, match="keeps_distance"):
        hybridring.falsify("degrade", property="keep_distance")
