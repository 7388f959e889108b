"""Reading scenarios, overriding keys, and refusing what cannot be run."""

import pickle
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, logged, run

from hybridring import InputError, Scenario, load
from hybridring.scenario.examples import examples
from hybridring.scenario.loading import resolved

TEXT = 'name = "Köln µ"\n[fleet]\ncount = 3\n[v2v]\nlatency = { model = "constant", value = "37 ms" }\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_usual_encoding(encoding, newline, tmp_path):
    (tmp_path / "s.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    scenario = load(tmp_path / "s.toml")
    assert (scenario.name, scenario.fleet.count, scenario.v2v.latency.value) == ("Köln µ", 3, 0.037)


def test_a_code_page_passes_in_comments_and_is_refused_in_values(tmp_path):
    (tmp_path / "s.toml").write_bytes("seed = 7 # Привет\n".encode("cp1251"))
    assert load(tmp_path / "s.toml").seed == 7
    (tmp_path / "s.toml").write_bytes('name = "Привет"\n'.encode("cp1251"))
    with pytest.raises(InputError, match="save the file as UTF-8"):
        load(tmp_path / "s.toml")


def test_units():
    scenario = load({"duration": "2 min", "road": {"perimeter": "1.5km", "speed_limit": "108 km/h"}})
    assert (scenario.duration, scenario.road.perimeter, scenario.road.speed_limit) == (120, 1500, 30)


def test_set_takes_toml_values_bare_words_and_places_in_lists():
    changes = [
        "integrator=compiled",
        "v2v.latency.value=50ms",
        "coordinator.commands[0].at=3",
        "fleet.speed=[1,2,3,4]",
    ]
    scenario = load("coordinated", [*changes, "coordinator.commands.0.leaders=[1, 3]"])
    assert (scenario.integrator, scenario.v2v.latency.value) == ("compiled", 0.05)
    assert (scenario.coordinator.commands[0].at, scenario.coordinator.commands[0].leaders) == (3, [1, 3])
    assert scenario.fleet.speed == [1, 2, 3, 4]
    assert load("v2v", ["v2v=false"]).v2v is None


def test_another_law_or_model_keeps_only_the_keys_that_it_shares():
    for source in ("v2v", resolved(load("v2v"))):
        scenario = load(source, ["controller.kp=0.3", "controller.law=ploeg", "v2v.latency.model=constant"])
        assert (scenario.controller.headway, scenario.controller.kp, scenario.v2v.latency.value) == (
            1,
            0.3,
            0,
        )
        assert load(source, ["controller.law=idm"]).controller.standstill_gap == 2


def test_files_are_relative_to_the_scenario_or_to_where_they_were_typed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load("trace").v2v.latency.file == str(ROOT / "configs/data/round_trips.csv")
    assert load("trace", ["v2v.latency.file=mine.csv"]).v2v.latency.file == str(tmp_path / "mine.csv")


@pytest.mark.parametrize("name", examples())
def test_every_example_runs_and_its_logged_scenario_is_whole(name):
    scenario = load(name)
    assert (
        resolved(load(resolved(scenario)))
        == resolved(scenario)
        == resolved(pickle.loads(pickle.dumps(scenario)))
    )
    assert logged(run(name, {"duration": 2}))[-1]["status"] == "completed"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("controller.headwya=1", "controller.headwya: unknown key; did you mean 'headway'"),
        ("flet.count=1", "flet: unknown key; did you mean 'fleet'"),
        ("headway=1", "headway: unknown key; did you mean 'controller.headway'"),
        ("controller.law=ploge", "controller.law: 'ploge' is unknown; did you mean 'ploeg'"),
        ("controller.kp=1", "controller.kp: unknown key"),
        ("duration=nan", "duration: nan is not allowed; give a finite number"),
        ("duration=true", "duration: True is not a number"),
        ("road.perimeter=-3", "road.perimeter: -3 is too small"),
        ("fleet.speed=[1, -1, 0, 0]", "fleet.speed[1]: -1 is below the limit; it must be at least 0"),
        ("fleet.speed=[1, 1]", "fleet.speed: has 2 values; give 4"),
        ("sensing.period=5 m", "sensing.period: '5 m' is not a time"),
        ("fleet.count=80", "fleet.count: 80 vehicles, 360 m long in all, do not fit"),
        ("fleet.count=2.5", "fleet.count: 2.5 has a fraction"),
        (
            "fleet.gaps=[50, 50, 50, 50]",
            "fleet.gaps: add up to 200 m, but the vehicles leave 302 m; make the last one 152",
        ),
        ("fleet.gaps=[200, 200, 50]", "fleet.gaps: add up to 450 m"),
        ("fleet.gaps=[50]", "fleet.gaps: has 1 values for 4 vehicles"),
        (
            "coordinator.commands[0].leaders=[2, 9]",
            "commands[0].leaders: vehicle 9 does not exist; choose from 1 to 4",
        ),
        ("coordinator.commands[0].leaders=[1, 2, 3]", "takes from 2 to n/2"),
        ("coordinator.commands[1].at=1", "not an index in a list of 1"),
        ("controller.headway=3", "commands[0]: a formation needs fewer vehicles than the critical count"),
        ("sensing.range=100", "beyond its sensor range of 100 m; add [v2v]"),
        ("controller.law=idm", "cannot hold a commanded gap"),
        ("v2v.loss=1.5", "v2v.loss.probability: 1.5 is above the limit"),
        ("v2v.latency={model='uniform', low=0.2, high=0.1}", "v2v.latency.high: is below low"),
        ("v2v.latency={model='gamma', mean=0.1}", "v2v.latency.std: missing"),
        ("v2v.latency={model=uniform}", "is not a TOML value"),
        ("v2v.faults=[{kind='outage', senders=[2], receivers=[3]}]", "match no link"),
        ("groups=[{vehicles=[2], controller={hedway=1}}]", "groups[0].controller.hedway: unknown key"),
        ("groups=[{vehicles=[2]}, {vehicles=[2]}]", "vehicle 2 is in two groups"),
        ("disturbances=[{kind='brake'}, {kind='brake', start=5}]", "disturbances[0].end: overlaps"),
        ("disturbances=[{vehicle=1}]", "disturbances[0].kind: missing; choose from sinusoid"),
        ("fleet.count=1e9", "fleet.count: 1e+09 is above the limit; it must be at most 100,000"),
        ("sensing.period=1e-12", "sensing.period: 1e-12 is below the limit; it must be at least 1e-06"),
        ("duration=1e15", "is above the limit; it must be at most 10,000,000"),
        ("sensing.period=2e-6 duration=1e6", "above the limit of 2,000,000,000"),
        ("name=" + "[" * 40 + "]" * 40, "limit of 32 levels"),
        ("duration", "write KEY=VALUE"),
    ],
)
def test_refusals_name_the_key_and_the_fix(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load("coordinated", re.split(r" (?=duration=)", change))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 1\nduration = 1,5\n", "line 2"),
        ("a = " + "[" * 100_000, "limit of 32 levels"),
        ("a" + ".a" * 100_000 + " = 1", "limit of 32 levels"),
        ("# " + "x" * 9_000_000, "limit"),
        ("seed = " + "9" * 5000, "s.toml"),
    ],
    ids=["syntax", "brackets", "dots", "size", "digits"],
)
def test_bad_files(text, message, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load(tmp_path / "s.toml")


def dotted_keys(value, prefix=""):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else []
    return [
        key for name, inner in items for key in (f"{prefix}{name}", *dotted_keys(inner, f"{prefix}{name}."))
    ]


SOURCES = ["outage", "lossy_coordinator", "follower_stopper", "drive_cycle", "nonlinear", "trace", "ploeg"]
KEYS = [(name, key) for name in SOURCES for key in dotted_keys(resolved(load(name))) if key != "duration"]
SCALARS = st.one_of(
    st.sampled_from(
        [0, 1, 2, -1, 1e-9, 1e-3, 0.999, 1e3, 1e9, 10**30, "1 ms", "random", "ploeg", "a:b", True]
    ),
    st.floats(),
    st.text(st.characters(), max_size=8),
    st.dates(),
)
NAMES = st.sampled_from(["model", "kind", "law", "file", "value", "x"])
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner), max_leaves=4
)


@settings(max_examples=600, derandomize=True, deadline=None)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_gives_a_run_or_a_clear_error(place, value):
    with suppress(InputError):
        result = run(place[0], {place[1]: value, "duration": 0.02})
        assert logged(result)[-1]["event"] == "run_finished"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.integers(0, 600), st.integers(0, 20), st.binary(max_size=8))
def test_any_damage_to_a_file_gives_a_scenario_or_a_clear_error(tmp_path_factory, at, length, insert):
    original = (ROOT / "configs/outage.toml").read_bytes()
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(original[:at] + insert + original[at + length :])
    with suppress(InputError):
        assert isinstance(load(path), Scenario)
