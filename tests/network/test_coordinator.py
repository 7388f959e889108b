"""The coordinator's protocol on bad networks."""

import pytest
from marks import slow
from support import column, logged, moves, outcome, run

TWO_PLATOONS = [47.5, 103.5, 47.5, 103.5]


@pytest.mark.validation
@pytest.mark.parametrize("duplication", [0, 0.3])
def test_fifty_seeds_form_under_loss_and_delay(duplication):
    for seed in range(50):
        summary = outcome("lossy_coordinator", {"seed": seed, "coordinator.duplication": duplication})
        assert summary["final_gaps"] == pytest.approx(TWO_PLATOONS, abs=0.2), seed
        assert summary["final_modes"] == ["following"] * 4


def test_the_leader_learns_only_through_messages():
    result = run("coordinated", {"duration": 30, "coordinator.latency": 0.12})
    named, joined, formed = logged(result, "mode_switch")
    assert (named["t"], named["message"]) == (10.12, "command-0-4-0")
    assert (joined["vehicle"], formed["vehicle"], formed["message"]) == (3, 4, "command-0-4-c0")
    assert formed["t"] == pytest.approx(joined["t"] + 0.24)


def test_repeats_and_duplicates_are_applied_once():
    result = run("lossy_coordinator", {"duration": 60, "coordinator.duplication": 0.5})
    applied = [(e["vehicle"], e["version"], e["formed"]) for e in logged(result, "command_applied")]
    assert sorted(applied) == [
        (1, 1, True),
        (2, 1, True),
        (3, 1, False),
        (3, 1, True),
        (4, 1, False),
        (4, 1, True),
    ]


@pytest.mark.parametrize("transition", ["paper", "gentle"])
@pytest.mark.parametrize("at", [11, slow(100)])
def test_a_second_command_replaces_the_first(at, transition):
    commands = [{"at": 10, "configuration": "platoons", "leaders": [2, 4]}, {"at": at, "leaders": [1]}]
    overrides = {"duration": 900, "coordinator.commands": commands, "coordinator.transition": transition}
    for seed in range(5):
        summary = outcome("lossy_coordinator", overrides | {"seed": seed})
        assert summary["final_gaps"] == pytest.approx([159.5, 47.5, 47.5, 47.5], abs=0.1)


def test_a_waiting_leader_that_is_replaced_says_so():
    commands = [{"at": 10, "leaders": [4]}, {"at": 12, "leaders": [3]}]
    result = run("coordinated", {"duration": 13, "coordinator.commands": commands})
    assert (12, 4, "platoon_formation.cruise", "cruise", "command_replaced") in moves(result)


def test_a_leader_that_hears_nothing_gives_up_and_resumes_when_it_hears_again():
    outage = {"kind": "outage", "senders": [0], "start": 10.2, "end": 60}
    result = run("coordinated", {"duration": 250, "coordinator.timeout": 3, "coordinator.faults": [outage]})
    own = [(t, reason) for t, vehicle, _, _, reason in moves(result) if vehicle == 4]
    assert own[:3] == [(10, "named_leader"), (13, "coordinator_timeout"), (60, "named_leader")]
    assert column(result, "speed")[590, 3] == pytest.approx(29, abs=0.1)
    assert result.summary["final_gaps"] == pytest.approx(TWO_PLATOONS, abs=0.2)


def test_a_waiting_leader_still_brakes_for_a_slower_vehicle():
    slower = {"kind": "brake", "vehicle": 1, "start": 11, "deceleration": 1, "to_speed": 10}
    result = run("single_platoon", {"duration": 30, "disturbances": [slower]})
    assert (4, "platoon_formation.cruise", "platoon_formation.following") in [m[1:4] for m in moves(result)]
    assert result.summary["status"] == "completed"
