import pytest
from forensics_support import lines_of, simulated

from hybridring.errors import InputError
from hybridring.forensics.audit import audit
from hybridring.forensics.properties.built_in import check_properties
from hybridring.forensics.properties.thresholds import Thresholds, parse_thresholds
from hybridring.runs.folder import RunFolder

# Vehicle 2 brakes from 20 m/s at 5 m/s²; vehicle 1, 50 m behind, is held at 20 m/s. The gap is 50 − 2.5 t².
CLOSING = {
    "fleet": {"count": 2, "speed": 20, "gaps": [50]},
    "disturbances": [
        {"vehicle": 1, "kind": "sinusoid", "amplitude": 0},
        {"vehicle": 2, "kind": "brake", "deceleration": 5},
    ],
}


def found(run, rule, **thresholds):
    return [finding for finding in check_properties(run, Thresholds(**thresholds)) if finding.rule == rule]


@pytest.fixture(scope="module")
def crowded():
    return simulated("high_density", {"duration": 60})


def test_a_collision_is_a_violation_at_its_time():
    result = audit(simulated(CLOSING, {"duration": 10}))
    (collision,) = (finding for finding in result.findings if finding.severity == "violation")
    assert (collision.rule, collision.vehicle, result.ok, result.complete) == ("collision", 1, False, True)
    assert collision.t == pytest.approx(4.5, abs=1e-6)  # 10 m are left when the lead stops at 4 s


def test_time_to_collision_is_judged_against_the_threshold():
    run = simulated(CLOSING, {"duration": 2})  # by then 40 m at 10 m/s
    assert found(run, "time_to_collision", time_to_collision=3.99) == []
    (finding,) = found(run, "time_to_collision", time_to_collision=4.01)
    assert (finding.t, finding.vehicle, finding.severity) == (2, 1, "warning")
    (barely,) = found(run, "time_to_collision", time_to_collision=4.00002)
    assert "fell to 4.00000 s, below 4.00002 s" in barely.text


def test_the_defaults_show_the_papers_hard_braking_but_not_its_overshoot(crowded):
    assert [(finding.rule, finding.vehicle) for finding in check_properties(crowded)] == [("comfort", 8)]
    sparse = simulated("low_density", {"duration": 60})
    assert check_properties(sparse) == []
    assert len(found(sparse, "speed_limit", speed_limit=29)) == 4
    assert found(sparse, "comfort", max_acceleration=0.981)


def test_requiring_a_property_makes_it_a_violation(crowded):
    verdicts = [audit(crowded, require=names).ok for names in ((), ["chattering"], ["comfort"], "all")]
    assert verdicts == [True, True, False, False]
    assert audit(crowded, Thresholds(max_deceleration=2.3), ["all"]).ok
    with pytest.raises(InputError, match="did you mean 'comfort'"):
        audit(crowded, require=["confort"])


def test_dwell_times_and_transitions(crowded):
    third, eighth = (switch["t"] for switch in crowded.events("mode_switch"))
    result = audit(crowded)
    assert result.dwell_times["cruise"] == pytest.approx(
        {
            "visits": 2,
            "total": third + eighth,
            "shortest": third,
            "mean": (third + eighth) / 2,
            "longest": eighth,
        }
    )
    assert sum(times["total"] for times in result.dwell_times.values()) == pytest.approx(8 * 60)
    assert result.time_in_mode[2] == pytest.approx({"cruise": third, "following": 60 - third})
    counts = {(a, b): n for a, row in result.transitions.items() for b, n in row.items() if n}
    assert counts == {("cruise", "following"): 2}


def test_chattering_counts_switches_within_the_window():
    commands = [{"at": t, "configuration": "single_platoon", "leaders": [4 - t % 2]} for t in range(6)]
    run = simulated("single_platoon", {"duration": 6, "coordinator.commands": commands})
    assert [switch["t"] for switch in run.events("mode_switch") if switch["vehicle"] == 4] == [
        0,
        1,
        2,
        3,
        4,
        5,
    ]
    assert (4, 4) in [(finding.vehicle, finding.t) for finding in found(run, "chattering")]
    assert found(run, "chattering", chatter_window=2, chatter_switches=4) == []


def test_stale_links():
    outages = [
        {"kind": "outage", "start": 1.05, "end": 2.95, "receivers": [1]},
        {"kind": "outage", "start": 4.05, "receivers": [2]},
    ]
    run = simulated("v2v", {"duration": 5, "v2v.latency": 0, "v2v.faults": outages})
    assert [(f.vehicle, f.t) for f in found(run, "stale_links")] == [(1, 1.5), (2, 4.5)]
    assert [f.vehicle for f in found(run, "stale_links", stale_time=1.4)] == [1]
    assert found(run, "stale_links", stale_time=1.5) == []


def test_the_formation_deadline():
    run = simulated("coordinated", {"duration": 25})  # commanded at 10 s, formed at 21 s
    assert found(run, "formation_deadline", formation_deadline=11) == []
    assert [(f.vehicle, f.t) for f in found(run, "formation_deadline", formation_deadline=10.5)] == [
        (4, 20.5)
    ]
    short = simulated("coordinated", {"duration": 18})
    assert "still waiting" in found(short, "formation_deadline", formation_deadline=5)[0].text
    assert any("deadline at 70 s" in text for text in audit(short).unchecked)


def test_a_killed_log_is_judged_on_its_ticks(tmp_path):
    run = simulated(CLOSING, {"duration": 2, "output.log": "ticks"})
    lines = run.log.read_bytes().splitlines(keepends=True)
    (tmp_path / "events.jsonl").write_bytes(b"".join(lines[:-3]))
    result = audit(RunFolder(tmp_path), Thresholds(time_to_collision=4.01))
    warnings = {f.rule: f for f in result.findings if f.severity == "warning"}
    assert {rule: f.vehicle for rule, f in warnings.items()} == {"comfort": 2, "time_to_collision": 1}
    assert lines_of(run)[warnings["time_to_collision"].line - 1]["gap"] == pytest.approx(40)
    assert any("extremes are missing" in text for text in result.unchecked)


def test_thresholds_take_units():
    given = ["speed_limit=108 km/h", "stale_time=250ms", "max_deceleration=3 m/s2", "chatter_switches=2"]
    assert parse_thresholds(given) == Thresholds(
        speed_limit=30, stale_time=0.25, max_deceleration=3, chatter_switches=2
    )


@pytest.mark.parametrize(
    "setting",
    [
        "ttc=1",
        "stale_time",
        "stale_time=",
        "stale_time=-1",
        "stale_time=nan",
        "speed_limit=3 s",
        "chatter_switches=1.5",
    ],
)
def test_a_bad_threshold_is_refused_by_name(setting):
    with pytest.raises(InputError, match=setting.partition("=")[0]):
        parse_thresholds([setting])
