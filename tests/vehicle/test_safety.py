"""Emergency braking and the gentle formation."""

import pytest
from marks import slow
from support import logged, moves, outcome, run


def standing_start(seed, emergency):
    fleet = {"count": 20, "gaps": "random", "min_random_gap": 0.1, "emergency_braking": emergency}
    return outcome({"seed": seed, "duration": 60, "fleet": fleet})


@pytest.mark.validation
@pytest.mark.parametrize("first", range(0, 500, 250))
def test_no_collision_in_five_hundred_standing_starts(first):
    for seed in range(first, first + 250):
        summary = standing_start(seed, True)
        assert summary["status"] == "completed", seed
        assert min(summary["final_speeds"]) > 1, seed


def test_some_standing_starts_collide_without_it():
    assert any(standing_start(seed, False)["status"] == "collision" for seed in range(60))


@pytest.mark.parametrize("law", ["ioannou", "ploeg"])
@pytest.mark.parametrize("headway", [0.6, 1.0, 1.5])
@pytest.mark.parametrize(
    "trouble",
    [
        {},
        {"v2v": {"latency": 0.3, "loss": 0.5}},
        {"sensing": {"delay": 0.3, "miss_probability": 0.3, "phase": "random"}},
        {"sensing.period": 0.5, "fleet.plant": "nonlinear"},
    ],
)
def test_no_collision_behind_a_full_stop(law, headway, trouble):
    start = {"controller.law": law, "controller.headway": headway, "fleet.gaps": [29 * headway + 4] * 3}
    assert outcome("emergency", start | trouble)["status"] == "completed"


def test_the_example_collides_without_it():
    assert outcome("emergency", {"fleet.emergency_braking": False})["status"] == "collision"


@pytest.mark.parametrize("name", ["high_density", "low_density", "coordinated"])
@pytest.mark.parametrize("period", [0.01, 0.1])
def test_it_never_fires_in_the_papers_scenarios(name, period):
    overrides = {"duration": 100, "sensing.period": period}
    assert moves(run(name, overrides | {"fleet.emergency_braking": True})) == moves(run(name, overrides))


@pytest.mark.parametrize(("v2v", "lead_braking"), [(False, 9.81), (True, 8)])
def test_entries_and_exits_are_logged_with_their_guard(v2v, lead_braking):
    overrides = {"v2v": v2v, "controller.c_a": 0}
    own = [e for e in logged(run("emergency", overrides), "mode_switch") if e["vehicle"] == 3]
    entry, leaving = own[0], own[1]
    assert (entry["to"], leaving["from"]) == ("emergency_braking", "emergency_braking")
    guard = entry["guard"]
    assert guard["lead_braking"] == lead_braking
    needed = guard["speed"] * 0.2 + guard["speed"] ** 2 / 16
    available = guard["gap"] + guard["lead_speed"] ** 2 / (2 * lead_braking)
    assert guard["stopping_reserve"] == pytest.approx(available - needed)
    assert guard["stopping_reserve"] < 0.5 < 1 <= leaving["guard"]["stopping_reserve"]


@pytest.mark.parametrize(("count", "perimeter", "duration"), [(12, 1000, 600), slow(24, 3000, 1800)])
@pytest.mark.parametrize("platoons", [1, 2, 6, "symmetric"])
def test_gentle_formation_converges_in_comfort(count, perimeter, duration, platoons):
    leaders = count if platoons == "symmetric" else platoons
    command = {
        "at": 10,
        "configuration": {1: "single_platoon", "symmetric": "symmetric"}.get(platoons, "platoons"),
        "leaders": list(range(count // leaders, count + 1, count // leaders)),
    }
    leader_gap = (perimeter - 52 * count) / leaders + 47.5
    overrides = {"fleet.count": count, "road.perimeter": perimeter, "coordinator.commands": [command]}
    overrides |= {"duration": duration, "v2v": leaders > 1 and leader_gap > 250, "coordinator.period": 2}
    for seed in range(2):
        summary = outcome("gentle", overrides | {"seed": seed})
        expected = ([47.5] * (count // leaders - 1) + [leader_gap]) * leaders
        assert summary["final_gaps"] == pytest.approx(expected, abs=0.5)
        assert -2.3 <= summary["min_acceleration"] <= summary["max_acceleration"] <= 1.2
        assert summary["max_speed"] < 1.05 * 29
