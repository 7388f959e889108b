"""Users' properties in sweeps and margins, checked by separate runs."""

import csv
import json
import re
from dataclasses import asdict

import pyarrow.parquet as pq
import pytest
from marks import slow
from support import ROOT, column, run

import hybridring
from hybridring.cli import sweep_text
from hybridring.cli.margin_text import describe
from hybridring.report.study_data.charts import chart
from hybridring.scenario.schema import Scenario
from hybridring.study.folder import StudyFolder
from hybridring.study.intervals import estimate
from hybridring.study.requirements import condition, requirement
from hybridring.study.violations import MARGIN_PROPERTIES

QUIET = {"v2v.loss": 0, "duration": 16}
WORDS = {"held": True, "failed": False, "undecided": None}


def swept(folder, changes, vary, seeds=1, source="degrade"):
    return hybridring.sweep(hybridring.load(source, changes), vary, folder, seeds=seeds, jobs=1)


def one_property(**keys):
    return {"properties": [{"name": "mine", **keys}]}


def test_verdicts_are_those_of_a_run_and_no_other_figure_follows_the_output(tmp_path):
    periods, changes = [0, 0.1, 0.03, 7], {"duration": 16, "v2v.loss": 0.3}
    study = swept(tmp_path, changes, {"output.sample_period": periods}, seeds=2)
    names = [one.name for one in study.scenario.properties]
    for row in study.rows:
        own = {key: row[key] for key in ("seed", "output.sample_period")}
        for name, verdict in run("degrade", changes | own).summary["properties"].items():
            assert (row[name], row[f"{name}_margin"]) == (WORDS[verdict["verdict"]], verdict["margin"])
    first_seed = study.rows[::2]
    varying = {name for name in first_seed[0] if len({row[name] for row in first_seed}) > 1}
    assert "keeps_distance_margin" in varying
    assert varying <= {"row", "output.sample_period", "withheld", *names, *(f"{n}_margin" for n in names)}
    assert "changes only the instants" in study.warnings[0]
    again = study.rerun(5).summary["properties"]["keeps_distance"]
    assert again["margin"] == study.rows[4]["keeps_distance_margin"]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A cell of each kind: held, failed, undecided, never triggered, and with another property."""
    deadline = {"name": "mine", "within": 2, "holds": "-speed\n > 0"}
    tables = [
        [{"name": "mine", "always": "gap > 1"}],
        [{"name": "mine", "always": "gap > 99"}],
        [deadline | {"after": "t > 15"}],
        [deadline | {"after": "t > 99"}],
        [{"name": "versions", "always": "gap > 2"}],
    ]
    arguments = tmp_path_factory.mktemp("mixed"), QUIET, {"properties": tables}
    swept(*arguments)
    return swept(*arguments, seeds=2)  # resumed, with a seed more


def test_each_verdict_is_counted_as_what_it_is(mixed):
    assert [row["mine"] for row in mixed.rows[::2]] == [True, False, None, True, None]
    assert [row["versions"] for row in mixed.rows[::2]] == [None] * 4 + [True]
    counts = [tuple(cell["properties"]["mine"].values()) for cell in mixed.cells]
    assert counts == [(2, 0, 0, 0), (0, 2, 0, 0), (0, 0, 2, 0), (2, 0, 0, 2), (0, 0, 0, 0)]
    shares = [cell["metrics"]["mine"] for cell in mixed.cells]
    assert [(one["mean"], one["n"]) for one in shares] == [(1, 2), (0, 2), (None, 0), (1, 2), (None, 0)]
    assert shares[0]["low"] == pytest.approx(0.3424, abs=1e-4)  # Wilson's, for 2 of 2
    assert [one.partition(", so")[0] for one in mixed.warnings if "mine" in one] == [
        "Rows 5-6: mine is undecided",
        "Rows 7-8: mine was never triggered",
    ]


def test_every_form_of_the_results_has_them(mixed):
    lines = (mixed.folder / "results.csv").read_text().splitlines()
    rows = list(csv.DictReader(lines))
    assert len(lines) == 11
    assert [row["mine"] for row in rows[::2]] == ["True", "False", "", "True", ""]
    assert float(rows[2]["mine_margin"]) == mixed.rows[2]["mine_margin"] < 0
    assert "mine: undecided: -speed > 0 was not yet true" in rows[4]["withheld"]
    assert pq.read_table(mixed.folder / "results.parquet").to_pylist() == mixed.rows
    assert json.loads((mixed.folder / "summary.json").read_text())["cells"] == mixed.cells
    study = StudyFolder(mixed.folder)
    assert "2 (2 never triggered)" in "\n".join(sweep_text.describe(study))
    assert "2 failed mine, 2 left mine undecided" in mixed.report().read_text()
    drawn = chart([study], metric="mine_margin")
    assert drawn.missing == "2 undecided, 2 never triggered, 2 without the property"
    assert drawn.curves[0].low[1] < 0
    assert chart([study]).metric == "mine"


@pytest.mark.parametrize("damage", [{"properties": {"mine": 1}}, {"properties": []}, {"other_modes": [[]]}])
def test_a_damaged_verdict_names_its_line(mixed, tmp_path, damage):
    (tmp_path / "study.json").write_bytes((mixed.folder / "study.json").read_bytes())
    (tmp_path / "rows.jsonl").write_text(json.dumps({"row": 1, "status": "completed"} | damage) + "\n")
    with pytest.raises(hybridring.InputError, match="line 1: is damaged"):
        hybridring.open_study(tmp_path).rows  # noqa: B018


def test_a_constant_that_moves_only_a_margin_has_an_effect(tmp_path):
    vary = {"constants.least_headway": [0.2, 0.3], "constants.tolerated": [3, 4]}
    flat = [one for one in swept(tmp_path, QUIET, vary).warnings if "changed no figure" in one]
    assert [one.split()[0] for one in flat] == ["constants.tolerated"]


def test_names_that_would_clash_are_refused(mixed, tmp_path):
    table = (
        (ROOT / "docs/reference/audit.md").read_text().partition("| `damaged_line`")[2].partition("\n\n")[0]
    )
    rules = [name for line in table.splitlines()[1:] for name in re.findall("`(.*?)`", line.split("|")[1])]
    columns = set(mixed.rows[0]) - {"mine", "mine_margin", "versions", "versions_margin"}
    assert "timing" in rules
    for name in {*columns, *Scenario.model_fields, *MARGIN_PROPERTIES, *rules}:
        with pytest.raises(hybridring.InputError, match="choose another name"):
            hybridring.load("degrade", {"properties[0].name": name})
    with pytest.raises(hybridring.InputError, match="also the column of 'keeps_distance'"):
        swept(tmp_path / "out", {}, {"properties[1].name": ["other", "keeps_distance_margin"]})
    assert not (tmp_path / "out").exists()


def test_a_sentence_says_what_a_built_in_property_requires_and_names_a_users():
    assert not [name for name in MARGIN_PROPERTIES if "property" in condition(name) + requirement(name)]
    assert (condition("collision"), condition("mine")) == ("no vehicle collides", "the property mine holds")


def test_a_huge_margin_has_a_mean():
    assert estimate([1e308, 1.6e308])["mean"] == pytest.approx(1.3e308)


@pytest.mark.parametrize("period", [slow(0.1), 4])
def test_the_margin_of_a_constant_is_the_least_headway_in_the_trajectory(period):
    changes = QUIET | {"output.sample_period": period, "v2v.latency": 0.25}
    alone = run("degrade", changes)
    least = (column(alone, "gap") / column(alone, "speed")).min()
    found = hybridring.margin(
        hybridring.load("degrade", changes),
        *("constants.least_headway", 0.1, 1),
        property="keeps_distance",
        tolerance=0.03,
    )
    assert (found.outcome, found.beyond) == ("largest", "breach")
    assert found.bracket[0] < least <= found.bracket[1]


def margin_of(changes, low, high, **options):
    scenario = hybridring.load("degrade", QUIET | {"duration": 8, "constants.x": 0} | changes)
    return hybridring.margin(scenario, "constants.x", low, high, property="mine", tolerance=0.3, **options)


def test_a_margin_of_zero_is_read_by_its_verdict():
    for always, value in (("t >= x", 0), ("t > x", -0.125)):
        assert margin_of(one_property(always=always) | {"duration": 1}, -0.5, 0.5).value == value


def test_undecided_is_neither_a_pass_nor_a_failure():
    late = one_property(after="t > 5", within=10, holds="t > x")
    found = margin_of(late, 6, 10)
    assert (found.outcome, found.beyond) == ("largest", "undecided")
    assert found.bracket[0] < 8 <= found.bracket[1]  # the run's end
    assert "neither a pass nor a failure" in found.warnings[0]
    assert "fails" not in "\n".join(describe(found))
    nowhere = margin_of(late, 9, 10)
    assert nowhere.outcome == "undecided"
    assert "is undecided at both ends" in next(describe(nowhere))


@pytest.mark.validation
def test_a_pass_without_a_trigger_is_warned_of():
    never = one_property(after="speed > x", within=1, holds="speed < 0")
    curve = margin_of(never, 20, 30, over={"duration": [4, 5]})
    for found in curve.margins:
        assert found.bracket[0] <= 25 <= found.bracket[1] + 1e-6
        assert all(trial["untriggered"] == trial["holds"] for trial in asdict(found)["trials"])
    assert "never triggered, so it held without being tested" in curve.warnings[0]
    labels = [line.get_label() for line in curve.plot().axes[0].lines]
    assert "never triggered where it holds" in labels


def test_a_collision_fails_a_value_and_is_told_from_the_property():
    weak = {"duration": 16, "groups": [{"vehicles": [3], "fleet": {"max_deceleration": 0.5}}]}
    found = margin_of(weak | one_property(always="speed < x"), 50, 60)
    assert {trial.basis for trial in found.trials} == {"ended_early"}
    assert "mine itself did not fail" in found.warnings[0]


def switching(when, **controller):
    modes = [{"name": "wide", "controller": controller}]
    rules = [{"reason": "widen", "from": "following", "to": "wide", "when": when}]
    return {"supervisor": {"modes": modes, "rules": rules}}


def test_theory_is_not_drawn_for_cells_that_switch(tmp_path):
    changes = switching("t > start", headway=1.0) | {"constants.start": 0}
    study = swept(tmp_path, changes, {"constants.start": [0, 1e6]}, source="delay_margin")
    folder = StudyFolder(tmp_path)
    switched, plain = folder.theory("amplification")
    assert switched is None
    assert plain == pytest.approx(study.rows[1]["amplification"], rel=0.005)
    assert (
        "No theory is drawn for 1 of the 2 cells, since vehicles switched to wide"
        in study.report().read_text()
    )


@pytest.mark.validation
def test_theory_of_the_base_law_does_not_contradict_another_mode():
    found = hybridring.margin(
        hybridring.load(
            "delay_margin", switching("t >= 0", headway=1.2) | {"v2v.latency": 0.15, "fleet.gaps": 26}
        ),
        *("fleet.count", 3, 4),
        property="string_stable",
    )
    assert not hybridring.analyze(hybridring.load("delay_margin", {"v2v.latency": 0.15}))["string_stable"]
    assert (found.outcome, found.theory) == ("holds_at_both_ends", None)
    assert not any("disagree" in one for one in found.warnings)
    assert any("switched to wide" in one for one in found.warnings)


def test_an_unstable_base_law_that_never_drives_fails_nothing():
    changes = switching("t >= 0", kd=0.7) | {
        "controller.kd": 0.001,
        "duration": 20,
        "fleet.gaps": "equilibrium",
    }
    scenario = hybridring.load("delay_margin", changes)
    found = hybridring.margin(scenario, "fleet.count", 3, 4)
    assert found.outcome == "holds_at_both_ends"
    assert any("That is not counted as failing" in one for one in found.warnings)
    assert "That may not apply" in hybridring.falsify(scenario, seeds=1).warnings[0]
