import pytest
from forensics_support import busy, lines_of, simulated

from hybridring.errors import InputError
from hybridring.forensics.explain import explain, explain_all
from hybridring.forensics.replay import replay
from hybridring.supervisor.rules import RULES


@pytest.fixture(scope="module")
def delayed():
    return simulated("coordinated", {"duration": 25, "coordinator.latency": 0.12})


def test_the_chain_behind_a_formation_names_what_was_lost_and_overtaken(delayed):
    began = explain(delayed, 3, 21).switch["t"]
    run = replay(delayed, drop=["command-0-4-c0"], delay={"status-3-0-c0": 2.0}).folder
    found = explain(run, 4, 22)
    kinds = [
        "command_issued",
        "mode_switch",
        "message_delivered",
        "platoon_formed",
        "message_delivered",
        "command_applied",
    ]
    assert [event["event"] for event in found.chain] == kinds
    # The first repeat of the status leaves at 21.5 s, and the first repeat of the broadcast after it at 22 s.
    assert [event["t"] for event in found.chain] == pytest.approx([10, began, 21.62, 21.62, 22.12, 22.12])
    status, broadcast = found.chain[2], found.chain[4]
    assert (status["lost"], status["overtaken_messages"]) == (0, ["status-3-0-c0"])
    assert (broadcast["lost"], broadcast["lost_messages"][0]["id"]) == (1, "command-0-4-c0")
    for words in (
        "Vehicle 4 left platoon formation at 22.12 s",
        "after 120 ms",
        "1 earlier broadcast was lost",
    ):
        assert words in found.text
    log = lines_of(run)
    assert log[found.line - 1] == found.switch
    assert all(log[event["line"] - 1]["event"] == event["event"] for event in found.chain)


def test_only_losses_of_the_news_count_and_a_long_outage_is_counted_in_full():
    outage = {"kind": "outage", "start": 5, "end": 59.9, "senders": [3]}
    run = simulated("coordinated", {"duration": 61, "coordinator.faults": [outage]})
    (status,) = (event for event in explain(run, 4, 60).chain if event.get("kind") == "status")
    assert status["lost"] == 1 + (60 - 21) * 2  # one on the change at 21 s, and the repeats from then
    assert len(status["lost_messages"]) < 10


def test_the_numbers_and_the_age_of_the_measurement():
    found = explain(simulated("high_density", {"duration": 20, "sensing.delay": 0.25}), 3, 0)
    guard = found.switch["guard"]
    distance = 1.5 * guard["speed"] + 4 + guard["speed"] - guard["lead_speed"]
    for words in (
        f"gap of {guard['gap']:.2f} m",
        f"distance of {distance:.2f} m",
        "sensor reading, 250 ms old",
    ):
        assert words in found.text


def test_every_reason_is_explained():
    silence = {"coordinator.faults": [{"kind": "outage", "start": 11}], "duration": 17}
    replaced = [{"at": t, "configuration": "single_platoon", "leaders": [k]} for t, k in ((0, 4), (1, 3))]
    stalled = {"vehicle": 2, "kind": "brake", "start": 0, "end": 6, "deceleration": 4}
    runs = [
        busy(),
        simulated("coordinated", silence),
        simulated("symmetric", {"duration": 11}),
        simulated("coordinated", {"duration": 2, "coordinator.commands": replaced}),
        *(
            simulated(
                {
                    "duration": 7,
                    "fleet": {"count": 8, "speed": 21},
                    "sensing": {"range": far},
                    "disturbances": [stalled],
                }
            )
            for far in (50, 250)
        ),
    ]
    texts = {found.switch["reason"]: found.text for run in runs for found in explain_all(run)}
    assert texts.keys() == {rule.reason for rule in RULES}
    assert all(f"Rule {reason}: " in text for reason, text in texts.items())
    assert "went stale after 5 s of silence, with 10 broadcasts lost" in texts["coordinator_timeout"]
    assert "disturbance of vehicle 2 ended" in texts["left_behind"]
    assert "less than the margin of 10 m" in texts["unsafe_distance"]


def test_a_log_without_messages_says_so_and_keeps_the_rest_of_the_chain():
    found = explain(simulated("coordinated", {"duration": 25, "output.log": "switches"}), 4, 21)
    assert "Vehicle 3 began following" in found.text
    assert "holds no messages" in found.text


def test_the_nearest_switch_is_chosen(delayed):
    reasons = [explain(delayed, 4, at).switch["reason"] for at in (0, 15, "16 s", 1000)]
    assert reasons == ["named_leader", "named_leader", "platoon_formed", "platoon_formed"]


@pytest.mark.parametrize(
    ("vehicle", "at", "words"),
    [(1, 5, "stays in following"), (9, 5, "from 1 to 4"), (4, "nan", "at: "), (4, -1, "at: ")],
)
def test_refusals(delayed, vehicle, at, words):
    with pytest.raises(InputError, match=words):
        explain(delayed, vehicle, at)
