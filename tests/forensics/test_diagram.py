import json
import re

import pytest
from forensics_support import RULED, invoke, ruled, simulated
from support import cli

from hybridring.errors import InputError
from hybridring.scenario.loading import load
from hybridring.supervisor.diagram import diagram_of, dot, mermaid, numbered
from hybridring.supervisor.machine import machine_of
from hybridring.supervisor.rulebook import Rulebook


def test_it_has_the_transitions_of_the_machine_that_runs():
    scenario = load(RULED)
    machine = machine_of(Rulebook(scenario, scenario.controller))
    printed = json.loads(invoke("diagram", ruled().path, "--json").stdout)
    assert [mode["name"] for mode in printed["modes"]] == list(machine.states)
    assert sorted((rule["from"], rule["to"]) for rule in printed["rules"]) == sorted(
        (transition.source, transition.dest) for transition in machine.get_transitions()
    )
    assert printed["constants"] == {"late": 0.35}


@pytest.mark.parametrize(
    ("form", "line"),
    [
        ([], "    following --> cautious: late [beacon_age > late] (dwell 2 s)"),
        ([], "    platoon_formation_cruise --> following: platoon_formed"),
        (
            ["--format", "dot"],
            '    "following" -> "cautious" [label="late [beacon_age > late] (dwell 2 s)"];',
        ),
        (["--format", "text"], "degraded: law = acc, headway = 1.2"),
    ],
)
def test_each_form_shows_a_rule_with_its_overrides(form, line):
    printed = invoke("diagram", ruled().log, "--set", "supervisor.rules[0].dwell=2", *form).stdout
    assert line in printed.splitlines()


def test_a_rule_that_only_some_vehicles_have_names_them():
    run = simulated(RULED, {"duration": 0.1, "groups": [{"vehicles": [2], "controller": {"law": "acc"}}]})
    assert (
        "degraded --> following: link_recovered [not link_stale] (vehicles 1, 3)"
        in invoke("diagram", run.path).stdout
    )
    assert numbered([1, 2, 3, 7, 9, 10]) == "vehicles 1-3, 7, 9-10"


def test_users_text_stays_text():
    names = ["end", "a.b", "a-b", "1st", "é"]
    rule = {"reason": "r", "from": "following", "to": "end", "when": 'gap<t%2*3 and\nmode == "following"'}
    diagram = diagram_of(load({"supervisor": {"modes": [{"name": name} for name in names], "rules": [rule]}}))
    lines = list(mermaid(diagram))
    ids = dict(re.findall(r'state "(.+)" as (\S+)', "\n".join(lines)))
    assert [ids[name] for name in names] == ["mode_end", "a_b", "a_b_", "mode_1st", "_"]
    assert lines[-1].endswith(": r [gap#lt;t#37;2#42;3 and mode == #34;following#34;]")
    assert list(dot(diagram))[-2].endswith(r'[label="r [gap<t%2*3 and mode == \"following\"]"];')


def test_warnings_go_to_standard_error_once(tmp_path):
    (path := tmp_path / "s.toml").write_text('[[supervisor.modes]]\nname = "lonely"\n')
    result = cli("diagram", path)
    assert (result.returncode, result.stderr.count("lonely cannot be reached")) == (0, 1)
    assert result.stdout.startswith("stateDiagram-v2\n")
    assert "lonely cannot be reached" in json.loads(invoke("diagram", path, "--json").stdout)["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["low_density", "--format", "mermade"], "mermaid"),
        (["low_density", "--format", "dot", "--json"], "one of the two"),
        (["missing.jsonl"], "no such run folder"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        invoke("diagram", *arguments)
