"""Every override takes effect, is refused, or is told to have none."""

from itertools import permutations

import pytest

from hybridring import InputError, load
from hybridring.scenario.loading import resolved
from hybridring.scenario.unused_settings import require_effect

LINKED = {"fleet": {"count": 3}, "v2v": {"period": 0.04, "latency": 0.02}}
GROUPED = {"groups": [{"vehicles": [1, 2, 3, 4], "controller": {"headway": 2}, "fleet": {"length": 5}}]}


@pytest.mark.parametrize("order", list(permutations(["v2v=false", "v2v.loss=0.2"])))
def test_a_table_that_is_set_off_stays_off(order, caplog):
    assert load(LINKED, order).v2v is None
    assert "v2v.loss has no effect" in caplog.text


def test_keys_in_a_table_that_is_off_are_still_checked():
    with pytest.raises(InputError, match="did you mean 'loss'"):
        load(LINKED, ["v2v=false", "v2v.lsos=0.2"])


def test_a_later_key_does_not_undo_the_switch():
    off = load(LINKED, ["v2v=false"])
    with pytest.raises(InputError, match="v2v=true"):
        load(off, {"v2v.loss": 0.2})
    assert load(off, {"v2v.loss": 0.2, "v2v": True}).v2v.loss.probability == 0.2


@pytest.mark.parametrize("source", [{}, {"v2v": False}, resolved(load({}))])
def test_a_key_turns_on_what_the_scenario_has_off(source):
    for base in (source, load(source)):
        assert load(base, ["v2v.loss=0.2"]).v2v.loss.probability == 0.2


def test_switching_on_keeps_the_table():
    assert load(LINKED, ["v2v=true"]).v2v == load(LINKED).v2v


def test_a_bare_value_survives_naming_its_model():
    assert load(LINKED, ["v2v.latency.model=constant"]).v2v.latency.value == 0.02
    assert load({}, ["v2v.loss=0.4", "v2v.loss.model=bernoulli"]).v2v.loss.probability == 0.4


@pytest.mark.parametrize(
    "changes",
    [
        ["v2v.latency=0.1", "v2v.latency.value=0.2"],
        ["v2v.latency.model=uniform", "v2v.latency.high=0.3", "v2v.latency=0.1"],
        ["coordinator.loss.probability=0.1", "coordinator.loss=0.2"],
    ],
)
def test_a_contradiction_is_refused(changes):
    with pytest.raises(InputError, match="only one of the two"):
        load(LINKED, changes)


def test_a_new_law_keeps_a_key_that_was_set_to_the_old_laws_default():
    chosen = load({}, ["controller.standstill_gap=4"])
    assert load(chosen, ["controller.law=idm"]).controller.standstill_gap == 4
    assert load({}, ["controller.law=idm"]).controller.standstill_gap == 2


@pytest.mark.parametrize(
    ("source", "changes", "words"),
    [
        ({}, ["seed=2", "seed=3"], "only the last value, 3"),
        (GROUPED, ["groups[0].fleet.length=3", "groups.0.fleet.length=4"], "only the last value, 4"),
        (GROUPED, ["controller.headway=1"], "groups[N].controller.headway"),
        (GROUPED, ["controller.tau=0.3", "groups[0].controller.law=idm"], "controller.tau has no"),
        (GROUPED, ["fleet.length=3"], "groups[N].fleet.length"),
        (GROUPED, ["groups[0].v2v=true"], "no beacons"),
        (GROUPED, ["groups[0].v2v=false", "v2v.loss=0.1"], "equip"),
        ({"groups": [{"share": 1, "controller": {"r": 2}}]}, ["controller.r=2"], "controller.r has no"),
        ({}, ["coordinator.loss=0.5"], "without commands"),
        ({}, ["fleet.mass=900"], "nonlinear"),
        ({}, ["fleet.min_random_gap=3"], "not random"),
        ({"disturbances": [{"kind": "brake", "start": 400}]}, ["disturbances[0].to_speed=3"], "ends before"),
    ],
)
def test_what_has_no_effect_is_told(source, changes, words, caplog):
    load(source, changes)
    assert words in caplog.text


def test_what_has_effect_is_not_remarked_on(caplog):
    changes = ["groups[0].vehicles=[1]", "controller.headway=1", "fleet.length=3", "v2v.loss=0.1"]
    load(GROUPED, [*changes, "seed=2", "seed=2"])
    assert not caplog.text


def test_a_search_can_refuse_a_key_that_does_nothing():
    with pytest.raises(InputError, match="has no effect"):
        require_effect([load(GROUPED, {"controller.headway": h}) for h in (1, 3)], "controller.headway")
    require_effect([load({}, {"controller.headway": h}) for h in (1, 3)], "controller.headway")
