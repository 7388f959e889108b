"""A branch of any run, at any time, keeps its past bit for bit, audits, replays and branches again."""

from random import Random

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from marks import slow
from random_scenarios import BASE_LAWS, EFFORT, rule_scenario, scenarios, seeded

import hybridring

CONTROLLERS = (
    *({f"controller.{key}": value for key, value in law.items() if key != "delay"} for law in BASE_LAWS),
    {"controller.headway": 0.9, "controller.standstill_gap": 6},
    {"controller.tau": 0.3, "controller.r": 2, "controller.alpha": 0.6},
    {"controller.cruise_speed": 24},
    {"controller.law": "idm"},
    {"controller.law": "consensus"},
    {"controller.law": "follower_stopper"},
    {"controller.fallback": {"law": "acc", "headway": 1.4}},
    {"groups[0].controller.headway": 1.2},
)
CHANNELS = (
    {"v2v.latency": {"model": "uniform", "high": 0.4}, "v2v.duplication": 0.3},
    {"v2v.loss": 0.7, "v2v.timeout": 0.15},
    {"v2v.loss": {"model": "expression", "probability": "min(distance / 100, 1)"}},
    {"v2v.faults": [{"kind": "outage", "start": 2, "end": 4.5}], "v2v.timeout": 0.9},
    {"v2v.faults": [], "v2v.max_age": 0.05},
    {"v2v.period": 0.07, "v2v.phase": "random"},
    {"v2v.policy": "slotted", "v2v.jitter": 0},
    {"v2v.policy": "cam", "v2v.jitter": 0, "v2v.period": 0.1},
    {"v2v.policy": "event", "v2v.jitter": 0, "v2v.when": "since_sent > 0.25 or acceleration < -1"},
    {"v2v.policy": "periodic", "v2v.jitter": 0.03},
    {"v2v.ahead": 2, "v2v.behind": 1},
    {"v2v.ahead": 0, "v2v.leader": False},
    {"coordinator.loss": 0.5, "coordinator.latency": 0.2},
    {"coordinator.period": 0.3, "coordinator.timeout": 0.4},
)


def lines_before(run, t):
    lines = (run.folder / "events.jsonl").read_bytes().splitlines()[1:]
    return [line for line in lines if float(line[5 : line.index(b",")]) < t]


def rows_before(run, t):
    table = run.trajectory
    count = int((table["t"].to_numpy() < t).sum())
    return repr(table.slice(0, count).to_pydict())  # as text, so that NaN equals itself


def branch(run, random):
    end = run.summary["end_time"]
    for _ in range(200):
        at = random.choice([0, *[round(random.uniform(0, end), digits) for digits in (0, 1, 1, 3, 9)]])
        settings = random.choice([*CONTROLLERS, *[{}] * 8]) | random.choice([*CHANNELS, *[{}] * 6])
        try:
            result = run.replay(at=at, overrides=settings, allow_import=True)
        except hybridring.InputError as error:  # as for a channel that this run lacks
            refusal = error
            continue
        break
    else:
        raise refusal
    made = result.run
    assert result.exact, (at, settings, result.mismatch)
    assert lines_before(made, at) == lines_before(run, at)
    if run.scenario.output.sample_period:
        assert rows_before(made, at) == rows_before(run, at)
    reader = hybridring.open_run(made.folder)  # which imports no law
    faults = [one for one in reader.audit().findings if one.severity == "violation"]
    faults = [one for one in faults if one.rule not in ("collision", "circle", "diverged")]
    assert not faults, (faults[0], at, settings)
    assert reader.replay(allow_import=True).exact, (at, settings)
    for switch in list(reader.events("mode_switch", start=at))[:2]:
        assert "\nRule " in reader.explain(switch["vehicle"], switch["t"]).text
    return made


def branch_twice(document, seed):
    random, run = Random(seed), hybridring.simulate(document)
    if run.summary["end_time"] > 0:
        again = branch(run, random)
        if again.summary["end_time"] > 0:
            branch(again, random)


@pytest.mark.parametrize(
    ("integrator", "examples"), [("compiled", 2), slow("compiled", 10), slow("scipy", 3)]
)
def test_random_scenarios(integrator, examples):
    @seeded(examples)
    @given(scenarios(integrator), st.integers(0, 10**6))
    def check(document, seed):
        try:
            scenario = hybridring.load(document)
        except hybridring.InputError:  # a formation that does not fit
            reject()
        branch_twice(scenario, seed)

    check()


@pytest.mark.parametrize("seed", [0, 3, *map(slow, (1, 2, *range(4, 8 * EFFORT)))])
def test_random_modes_and_rules(seed):
    output = {"log": ("ticks", "messages", "ticks", "switches")[seed % 4], "sample_period": 0.25}
    branch_twice(rule_scenario(seed) | {"integrator": "compiled", "output": output}, seed)


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 2 * EFFORT))])
def test_radio_runs(seed):
    radio = {"technology": ("802.11p", "lte-v2x")[seed % 2], "background": {"density": 0.03}, "power": -5}
    ring = {"road": {"perimeter": 200}, "fleet": {"speed": 22}, "controller": {"law": "ploeg"}}
    branch_twice(ring | {"duration": 1, "seed": seed, "radio": radio, "v2v": {"loss": 0.1}}, seed)
