"""Loss on chosen links, a maximum age, and faults that a replay lays over the logged fates."""

import pytest
from support import logged, run

import hybridring

RING = {"duration": 100, "fleet": {"count": 4}}


def dropped(result):
    return {(one["sender"], one["receiver"]): one["dropped"] for one in result.summary["messages"]["links"]}


def loss(probability, **more):
    return {"kind": "loss", "receivers": [3], "probability": probability, **more}


@pytest.mark.parametrize(
    ("faults", "expected"),
    [([loss(0.3)], 300), ([loss(0.3), loss(0.5)], 650), ([loss(1, start=20, end=30)], 100), ([loss(0)], 0)],
)
def test_loss_strikes_the_chosen_link_and_times_alone(faults, expected):
    counts = dropped(run(RING, {"v2v.faults": faults}))
    assert counts.pop((4, 3)) == pytest.approx(expected, abs=45 * (expected > 100))
    assert set(counts.values()) == {0}


def test_old_beacons_are_ignored_and_do_not_keep_their_link_live():
    late = {"kind": "delay", "receivers": [3], "start": 10, "end": 20, "delay": 0.45}
    result = run(RING, {"v2v": {"latency": 0.1, "max_age": 0.5, "faults": [late]}, "duration": 30})
    assert [e["cause"] for e in logged(result, "message_ignored")] == ["too_old"] * 96 + ["outdated"] * 4
    assert [(e["t"], e["event"]) for e in logged(result, "link_stale", "link_recovered")] == [
        (10.5, "link_stale"),
        (20.1, "link_recovered"),
    ]
    assert result.audit().ok
    assert (
        logged(run(RING, {"v2v": {"latency": 0.5, "max_age": 0.5}, "duration": 2}), "message_ignored") == []
    )


@pytest.mark.parametrize(
    ("v2v", "words"),
    [
        ({"latency": 0.3}, []),
        ({"latency": 2.5}, ["v2v.max_age"]),
        ({"latency": 2.5, "max_age": 0.5}, []),
        ({"latency": 50}, ["100 ms", "v2v.max_age"]),
        ({"latency": 200}, ["No beacon arrived"]),
    ],
)
def test_old_or_absent_beacons_are_warned_of(v2v, words):
    warnings = run(RING, {"v2v": v2v}).summary["warnings"]
    assert len(warnings) == len(words)
    assert all(word in warning for word, warning in zip(words, warnings, strict=True))


def test_a_new_fault_is_laid_over_the_logged_fates():
    found = hybridring.falsify("braking_loss")
    end = found.run.summary["end_time"]
    later = found.run.replay(overrides={"v2v.faults": [{"kind": "outage", "start": end + 1}]}).run
    assert logged(later)[1:-1] == logged(found.run)[1:-1]
    delayed = found.run.replay(overrides={"v2v.faults": [{"kind": "delay", "end": 1, "delay": 0.02}]}).run
    before, after = (
        {e["id"]: e["latency"] for e in logged(one, "message_sent")} for one in (found.run, delayed)
    )
    assert (after["beacon-2-1-9"], after["beacon-2-1-10"]) == (before["beacon-2-1-9"] + 0.02, 0)
    assert all(after[message["id"]] == message["latency"] for message in found.messages)
    assert delayed.replay().exact
