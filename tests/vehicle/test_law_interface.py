"""What a law is shown, and when its hooks run, against the log and against closed forms."""

import math
import pickle
import sys
from dataclasses import dataclass

import numba
import numpy as np
import pytest
from marks import on_both_integrators, slow
from scipy.signal import step
from support import ROOT, column, logged, run

import hybridring
from hybridring import Law, Situation
from hybridring.laws import BUILT_IN

LONE = {"duration": 20, "fleet": {"count": 1}}
STEADY = {
    "duration": 3,
    "road": {"perimeter": 300},
    "fleet": {"count": 5, "speed": 20, "gaps": [30, 40, 50, 60], "leaders": [2]},
    "v2v": {"latency": 0.25, "ahead": 2, "behind": 1, "leader": True},
}


def extras(result, sender):
    sent = logged(result, "message_sent")
    return {e["t"]: e["payload"]["extra"] for e in sent if e["sender"] == sender and e["kind"] == "beacon"}


class Coasting(Law):
    def acceleration(self, s):
        return 0.0


class TwoStates(Law, states=2):
    def state_rate(self, s):
        return 10 - s.speed, 3 * (s.state[0] - s.state[1])

    def acceleration(self, s):
        return 0.7 * s.state[1] - 2 * s.speed


@pytest.mark.parametrize("integrator", ["scipy", slow("compiled")])
def test_two_states_match_their_step_response(integrator):
    result = run(LONE, {"controller.law": TwoStates, "integrator": integrator})
    loop = np.polyadd(np.polymul([0.1, 1, 2, 0], [1, 3]), [2.1])
    _, unit = step(([2.1], loop), T=np.linspace(0, 20, 201))
    assert column(result, "speed")[:, 0] == pytest.approx(10 * unit, abs=1e-4)


class Surveyor(Coasting):
    def announce(self, s):
        return s.ahead[1].distance, s.behind[0].distance, s.leader.distance, s.place + s.ahead[0].age


@pytest.mark.parametrize("integrator", ["scipy", slow("compiled")])
def test_distances_ages_and_places_are_right_across_the_origin(integrator):
    result = run(STEADY, {"controller.law": Surveyor, "integrator": integrator})
    fronts, age = np.cumsum([0, 34.5, 44.5, 54.5, 64.5]), 0.3  # sent at 1.7 s, and held at 2 s
    for k in range(5):
        ahead, behind, leader = ((fronts[j % 5] - fronts[k]) % 300 for j in (k + 2, k - 1, 1))
        expected = [
            ahead - 20 * age,
            behind - 300 - 20 * age,
            leader and leader - 20 * age,
            (1 - k) % 5 + age,
        ]
        assert extras(result, k + 1)[2.0] == pytest.approx(expected)
        assert extras(result, k + 1)[0.2] == pytest.approx([0, 0, 0, (1 - k) % 5 + 0.2])


class Counting(Coasting, memory=3):
    def on_tick(self, s):
        s.memory[0] += 1

    def on_beacon(self, s):
        s.memory[1] += 1

    def on_start(self, s):
        s.memory[2] += 1

    def announce(self, s):
        return s.memory[0], s.memory[1], s.memory[2], s.ahead[0].extra[0]


@on_both_integrators
def test_each_hook_runs_once_for_its_event(integrator):
    rough = {"latency": {"model": "uniform", "low": 0.01, "high": 0.4}, "loss": 0.2, "duplication": 0.3}
    hold = {"kind": "brake", "vehicle": 3, "to_speed": 20, "start": 1, "end": 2}
    overrides = {"controller.law": Counting, "integrator": integrator, "disturbances": [hold]}
    result = run(STEADY, overrides | {f"v2v.{key}": value for key, value in rough.items()})
    mine = [e for e in logged(result) if e.get("receiver") == 3]
    ignored = [k for k, e in enumerate(mine) if e["event"] == "message_ignored"]
    accepted = [e for k, e in enumerate(mine) if e["event"] == "message_delivered" and k + 1 not in ignored]
    newest = max(int(e["id"].split("-")[-1]) for e in accepted if e["sender"] == 4)
    assert ignored
    assert extras(result, 3)[3.0] == [31, len(accepted), 2, newest + 1]


class Watching(Coasting):
    def announce(self, s):
        lead = s.ahead[0]
        return lead.heard, lead.live, lead.speed, lead.age


@pytest.mark.parametrize("integrator", ["scipy", slow("compiled")])
def test_a_beacon_stays_whole_on_a_stale_link(integrator):
    outage = {"v2v.faults": [{"kind": "outage", "start": 1, "senders": [2], "receivers": [1]}]}
    seen = extras(run(STEADY, outage | {"controller.law": Watching, "integrator": integrator}), 1)
    assert seen[1.5] == pytest.approx([1, 1, 20, 0.6])
    assert seen[3.0] == pytest.approx([1, 0, 20, 2.1])


def test_on_scipy_each_vehicle_has_an_instance_that_may_do_anything():
    instances = []

    class Diarist(Law):
        horizon = 1.0

        def __init__(self):
            self.seen, self.trials, self.told = [], [], self.horizon
            instances.append(self)

        def on_tick(self, s):
            self.seen.append(s)

        def acceleration(self, s):
            self.trials.append((s, s.t))
            return 0.0

    run(STEADY, {"controller.law": Diarist, "controller.horizon": 7, "integrator": "scipy"})
    assert [one.told for one in instances] == [7] * 5
    assert [s.t for s in instances[0].seen] == pytest.approx(np.arange(31) / 10)
    assert [s.ahead[0].sent for s in instances[0].seen[3:]] == pytest.approx(np.arange(28) / 10)
    assert all(s.t == t for s, t in instances[0].trials)


@pytest.mark.validation
@on_both_integrators
@pytest.mark.parametrize("name", BUILT_IN)
def test_a_copy_of_a_built_in_laws_file_runs_as_a_users_law(name, integrator, tmp_path, monkeypatch):
    (tmp_path / f"my_{name}.py").write_text((ROOT / f"hybridring/laws/{name}.py").read_text(), "utf-8")
    monkeypatch.chdir(tmp_path)
    base = {"duration": 20, "fleet": {"count": 6, "speed": 10, "gaps": "random"}, "v2v": {"loss": 0.3}}
    laws = (name, f"my_{name}:{BUILT_IN[name].__name__}")
    built_in, copied = (run(base, {"controller.law": law, "integrator": integrator}) for law in laws)
    assert logged(built_in)[1:-1] == logged(copied)[1:-1]


@numba.njit
def spacing_error(s):
    return s.gap - s.standstill_gap - s.headway * s.speed


class AsATuple(Law):
    def acceleration(self, s):
        _, speed, _, _, _, _, _, lead_speed, _, _, _, _, _ = s
        return 0.2 * spacing_error(s) + 0.7 * (lead_speed - speed)


class ByName(Law):
    def acceleration(self, s):
        return 0.2 * (s.gap - s.standstill_gap - s.headway * s.speed) + 0.7 * (s.lead_speed - s.speed)


@pytest.mark.parametrize("integrator", ["scipy", slow("compiled")])
def test_a_law_may_unpack_its_situation_or_hand_it_to_numba(integrator):
    one, other = (
        run(STEADY, {"controller.law": law, "integrator": integrator}) for law in (AsATuple, ByName)
    )
    assert one.summary["status"] == "completed"
    assert one.summary["final_gaps"] == pytest.approx(other.summary["final_gaps"], abs=1e-12)


def test_a_law_may_be_a_frozen_dataclass_and_a_failing_init_is_refused():
    @dataclass(frozen=True)
    class Frozen(Law):
        push: float = 1.0

        def acceleration(self, s):
            return self.push

    class Demanding(Coasting):
        def __init__(self, model):
            self.model = model

    for integrator in ("scipy", "compiled"):
        result = run(LONE, {"controller.law": Frozen, "controller.push": 0.1, "integrator": integrator})
        assert result.summary["final_speeds"] == pytest.approx([1.99])
    with pytest.raises(hybridring.InputError, match="TypeError in __init__"):
        run(LONE, {"controller.law": Demanding, "integrator": "scipy"})


def test_a_situation_can_be_made_by_hand():
    s = Situation(*range(13))._replace(gap=100.0)
    assert (len(s), s[1], s._asdict()["gap"], s.ahead[2].heard) == (13, 1, 100, 0)
    assert ByName().acceleration(s) == pytest.approx(0.2 * (100 - 12 - 11) + 0.7 * 6)


class Scribbling(Law, memory=1):
    def acceleration(self, s):
        s.memory[0] += 1
        return 0.0


class Overrunning(Coasting, memory=1):
    def on_tick(self, s):
        s.memory[int(s.t)] = 1.0


class Assigning(Coasting):
    last = 0.0

    def on_tick(self, s):
        self.last = s.speed


class Talkative(Coasting):
    def announce(self, s):
        return 1, 2, 3, 4, 5


class Unspeakable(Coasting):
    def announce(self, s):
        return (math.inf,)


class OneRateShort(Coasting, states=3):
    def state_rate(self, s):
        return 1.0, 2.0


class Large(Coasting, states=9):
    pass


class SetInInit(Law):
    def __init__(self):
        self.a_max = 0.1

    def acceleration(self, s):
        return self.a_max


@pytest.mark.parametrize(
    ("law", "integrator", "message"),
    [
        (Scribbling, "scipy", "only hooks may write to s.memory"),
        (Overrunning, "scipy", "IndexError in on_tick"),
        slow(Overrunning, "compiled", "scipy"),
        (Talkative, "scipy", "up to 4 finite numbers"),
        (Unspeakable, "scipy", "up to 4 finite numbers"),
        slow(Unspeakable, "compiled", "scipy"),
        (OneRateShort, "scipy", "a tuple of 3 rates"),
    ],
)
def test_a_faulty_method_ends_the_run_with_its_cause_and_a_sound_log(law, integrator, message):
    result = run(STEADY, {"controller.law": law, "integrator": integrator})
    assert result.summary["status"] == "diverged"
    assert message in result.summary["problem"]
    assert "damaged_line" not in result.audit().counts


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (Scribbling, "writes to s.memory outside a hook"),
        slow(Assigning, "assigns to self.last; keep what changes in s.memory"),
        slow(Talkative, "announce must be a tuple of up to 4"),
        slow(OneRateShort, "must be a tuple of 3"),
        (Large, "9 states"),
        (SetInInit, "__init__"),
    ],
)
def test_what_numba_cannot_compile_is_refused_in_a_line(law, message):
    with pytest.raises(hybridring.InputError, match=message) as refusal:
        run(STEADY, {"controller.law": law})
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({"state": 2}, "did you mean 'states'"), ({"states": 0}, "from 1"), ({"leader": 1}, "True or False")],
)
def test_a_wrong_class_keyword_is_refused(keywords, message):
    with pytest.raises(hybridring.InputError, match=message):
        type("Wrong", (Law,), {}, **keywords)


PUSH = 1.0


class Pushed(Law):
    def acceleration(self, s):
        return PUSH


@pytest.mark.validation
def test_a_changed_global_is_compiled_afresh(monkeypatch):
    before = run(LONE, {"controller.law": Pushed}).summary["final_speeds"][0]
    monkeypatch.setitem(Pushed.acceleration.__globals__, "PUSH", 0.5)
    assert run(LONE, {"controller.law": Pushed}).summary["final_speeds"][0] == pytest.approx(before / 2)


def pushing(push):
    class Local(Law):
        def acceleration(self, s):
            return push

    return Local


@pytest.mark.validation
def test_two_classes_of_one_name_stay_apart_in_runs_replays_and_sweeps(tmp_path):
    weak, strong = pushing(0.1), pushing(0.2)
    scenario = hybridring.load(LONE, {"controller.law": weak})
    hybridring.load(LONE, {"controller.law": strong})
    result = hybridring.simulate(scenario)
    assert result.summary["final_speeds"] == pytest.approx([0.1 * 19.9])
    assert result.replay().exact
    study = hybridring.sweep(LONE, {"controller.law": [weak, strong]}, tmp_path)
    assert [row["max_speed"] for row in study.rows] == pytest.approx([0.1 * 19.9, 0.2 * 19.9])
    assert study.rerun(2).summary["final_speeds"] == pytest.approx([0.2 * 19.9])


def test_a_scenario_with_a_class_pickles(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tests")
    __import__("some_laws")
    for law in ("ploeg", sys.modules["some_laws"].Everyone):
        scenario = hybridring.load("v2v", {"controller.law": law})
        assert pickle.loads(pickle.dumps(scenario)).controller.traits == scenario.controller.traits


class Needy(Coasting, leader=True, stale_headway=lambda keys: 3 * keys.headway):
    headway = 0.5
    cautious = False


def test_a_law_sets_defaults_and_turns_on_what_it_needs_and_the_folder_says_so(tmp_path):
    scenario = {
        "duration": 1,
        "fleet": {"count": 3},
        "v2v": True,
        "groups": [{"vehicles": [3], "v2v": False}],
    }
    run(scenario, {"controller.law": Needy, "controller.cautious": True, "fleet.leaders": [2]}, tmp_path)
    reopened = hybridring.open_run(tmp_path)
    assert (reopened.scenario.controller.headway, reopened.scenario.v2v.leader) == (0.5, True)
    wanted = column(reopened, "gap") - column(reopened, "spacing_error")
    assert wanted[0].tolist() == [4, 4, 4]
    assert reopened.audit().ok


def test_reading_a_neighbour_that_nobody_listens_to_is_warned_of():
    deaf = run(STEADY, {"controller.law": Surveyor, "v2v": {}}).summary["warnings"]
    assert [warning.split("; set ")[1] for warning in deaf] == [
        "v2v.ahead = 2.",
        "v2v.behind = 1.",
        "v2v.leader = true.",
    ]
    assert run(STEADY, {"controller.law": Surveyor}).summary["warnings"] == []


class Interpreted(Coasting):
    def on_tick(self, s):
        self.names = sorted(vars(self))


@pytest.mark.validation
def test_a_study_of_a_law_that_numba_cannot_compile_runs_on_scipy_and_says_so(tmp_path, caplog):
    scenario = hybridring.load(STEADY, {"controller.law": Interpreted})
    study = hybridring.sweep(scenario, {"v2v.loss": [0, 0.5]}, tmp_path / "s")
    assert [row["status"] for row in study.rows] == ["completed"] * 2
    assert study.scenario.integrator == "scipy"
    others = hybridring.margin(scenario, "v2v.loss", 0, 0.5), hybridring.falsify(scenario, seeds=1)
    for warnings in (hybridring.open_study(tmp_path / "s").warnings, *(one.warnings for one in others)):
        assert "runs on scipy" in warnings[0]
    assert caplog.text.count("runs on scipy") == 3
    with pytest.raises(hybridring.InputError, match="numba cannot compile"):
        hybridring.sweep(hybridring.load(scenario, {"integrator": "compiled"}), {}, tmp_path / "named")
