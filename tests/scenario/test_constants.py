"""`[constants]`, and the tables of `[[properties]]`."""

import re

import pytest

from hybridring import InputError, load
from hybridring.scenario.requirements import requirements
from hybridring.scenario.unused_settings import idle_settings, require_effect

SAFE = {"name": "safe", "always": "gap > least * speed"}
BASE = {"constants": {"least": 0.3, "spare": 1}, "properties": [SAFE]}
RESPONSE = {"name": "p", "after": "link_stale", "within": 1, "holds": "gap > 1"}


@pytest.mark.parametrize(("given", "value"), [("350 ms", 0.35), ("72km/h", 20), ("30%", 0.3), ("-2", -2)])
def test_a_constant_that_is_set_reaches_its_expression_in_si(given, value):
    (requirement,) = requirements(load(BASE, [f"constants.least={given}"]))
    assert requirement.condition.constants == {"least": pytest.approx(value)}


def test_setting_a_constant_that_nothing_reads_is_warned_of_and_varying_it_refused():
    settings = {"constants.least": 1, "constants.laest": 2}
    assert idle_settings(load(BASE, settings), settings) == [
        "constants.laest has no effect: no expression reads it; "
        "use it in one, or set one that is read: least."
    ]
    require_effect([load(BASE)], "constants.least")
    with pytest.raises(InputError, match="no expression reads it"):
        require_effect([load(BASE)], "constants.spare")


@pytest.mark.parametrize(
    ("document", "said"),
    [
        ({"constants": {"speed": 1}}, "constants.speed: is a name of the expression language"),
        ({"constants": {"min": 1}}, "constants.min: is a name"),
        ({"constants": {"not": 1}}, "constants.not: is a name"),
        ({"constants": {"a-b": 1}}, "constants.a-b: is not a name"),
        ({"constants": {"a": "3 parsecs"}}, "constants.a: '3 parsecs' has an unknown unit"),
        ({"constants": {"a": True}}, "constants.a: True is not a number"),
        ({"constants": 3}, "constants: must be a table"),
        ({"properties": [SAFE]}, "properties[0].always: character 7 of"),
        (BASE | {"properties": [SAFE, SAFE]}, "properties[1].name: another property is called 'safe'"),
        ({"properties": [RESPONSE | {"name": "comfort"}]}, "name: 'comfort' is a built-in"),
        ({"properties": [RESPONSE | {"name": "a,b"}]}, "name: 'a,b' is not a name"),
        ({"properties": [RESPONSE | {"always": "gap > 1"}]}, "after: cannot be combined with always"),
        ({"properties": [RESPONSE | {"within": None}]}, "within: missing"),
        ({"properties": [{"name": "p"}]}, "always: missing"),
        ({"properties": [RESPONSE | {"after": "link_stail"}]}, "did you mean 'link_stale'"),
        ({"properties": [RESPONSE | {"holds": "mode == 'folowing'"}]}, "did you mean 'following'"),
        ({"properties": [RESPONSE | {"vehicles": [9]}]}, "vehicles: vehicle 9 does not exist"),
        ({"properties": [RESPONSE | {"vehicles": []}]}, "vehicles: is empty"),
    ],
)
def test_a_fault_is_refused_at_its_key(document, said):
    with pytest.raises(InputError, match=re.escape(said)):
        load(document)
