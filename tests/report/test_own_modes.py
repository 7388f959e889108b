"""Users' modes, rules and properties, in pages and figures."""

import json
import shutil
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from report_support import clock, shows
from support import ROOT

from hybridring.errors import InputError
from hybridring.forensics.audit import audit
from hybridring.report import style
from hybridring.report.figures import run_figures
from hybridring.report.figures.plotting import plot_run
from hybridring.report.html import mode_tables, run_summary, switch_list
from hybridring.report.html.reports import notebook_summary, report_run
from hybridring.report.run_data.run import read_runs
from hybridring.runs.folder import RunFolder
from hybridring.scenario.loading import load
from hybridring.scenario.modes import MODES

RELEASED = RunFolder(ROOT / "tests/replay/format_1")


def legend(figure):
    box = figure.legends[0]
    return dict(zip((text.get_text() for text in box.get_texts()), box.legend_handles, strict=True))


def test_the_timeline_has_the_trajectory_s_modes_and_a_legend_of_those_alone(made):
    run = made("own")
    figure, table = plot_run(run, "modes"), run.trajectory().to_pydict()
    colours = {name: to_hex(patch.get_facecolor()) for name, patch in legend(figure).items()}
    assert set(colours) == set(table["mode"]) == {"cruise", "following", "wary", "_limp_home", "degraded"}
    assert len(set(colours.values())) == 5
    bars = figure.axes[0].collections[0]
    painted = list(zip(bars.get_paths(), map(to_hex, bars.get_facecolors()), strict=True))
    for t, vehicle, mode in zip(table["t"], table["vehicle"], table["mode"], strict=True):
        if t % 1 == 0.5:
            assert [c for path, c in painted if path.contains_point((t + 0.05, vehicle))] == [colours[mode]]
    assert "_limp_home" in [text.get_text() for text in figure.axes[0].texts]


def test_lines_mark_the_switches_and_keep_the_spacing_error(made):
    run = made("own")
    figure, table = plot_run(run, vehicles=[2]), run.trajectory().to_pydict()
    assert {"switch to degraded", "switch to _limp_home"} <= set(legend(figure))
    assert figure.axes[2].lines[0].get_ydata().tolist() == table["spacing_error"][1::3]
    headway = plot_run(run, "headway", vehicles=[2]).axes[0].lines[0].get_ydata()
    assert headway.tolist() == table["headway"][1::3]


@pytest.mark.validation
def test_a_hundred_modes_leave_a_figure_tidy(made, assert_tidy):
    runs = read_runs([made("hundred"), made("own")], with_messages=False)
    assert len(set(runs[0].modes.values())) == len(runs[0].modes) == 5 + 100 + 4
    figure = run_figures.KINDS["modes"](runs)
    assert sum("stage_" in label for label in legend(figure)) >= 100
    assert_tidy(figure)


def test_the_palette_stays_apart_for_dichromats():
    # Machado, Oliveira and Fernandes (2009) at full severity, and distances in Ottosson's Oklab.
    sights = [
        np.eye(3),
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ]
    cones = np.array([[0.412, 0.536, 0.051], [0.212, 0.681, 0.107], [0.088, 0.282, 0.630]])
    axes = np.array([[0.210, 0.794, -0.004], [1.978, -2.429, 0.451], [0.026, 0.783, -0.809]])

    def closest(names):
        linear = np.array([to_rgb(colour) for colour in style.mode_colours(names).values()]).T ** 2.2
        seen = [(axes @ np.cbrt(cones @ np.clip(sight @ linear, 0, 1))).T for sight in map(np.array, sights)]
        return min(np.linalg.norm(a - b) for colours in seen for a, b in combinations(colours, 2))

    assert closest([*MODES, "degraded", *"abcdefgh"]) >= closest(MODES)


def test_stays_and_moves_agree_with_the_audit_and_the_log(made):
    run = made("own")
    (shown,), audited = read_runs([run]), audit(run).dwell_times
    assert {row.label for row in mode_tables.dwells(shown)} == set(audited)
    for row in mode_tables.dwells(shown):
        figures = [audited[row.label][name] for name in ("visits", "total", "shortest", "mean", "longest")]
        assert [row.stays, row.share * 3 * 20, row.shortest, row.mean, row.longest] == pytest.approx(figures)
    logged = Counter((e["reason"], e.get("when", ""), e["from"], e["to"]) for e in run.events("mode_switch"))
    assert {move[:4]: move.switches for move in mode_tables.moves(shown)} == logged


@pytest.mark.validation
def test_a_page_shows_the_modes_and_why_they_were_entered(made, visit, tmp_path):
    run = made("own")
    page, colours = visit(report_run(run, tmp_path), 420), read_runs([run])[0].modes
    assert "unused" not in page.inner_text("#ring-legend")
    switch = next(event for event in run.events("mode_switch") if event["to"] == "_limp_home")
    page.get_by_role("button", name="degraded → _limp_home long_silence: 1<beacon_age").click()
    assert clock(page) == switch["t"]
    assert shows(page, "#ring", colours["_limp_home"])
    assert all(shows(page, "#modes canvas", colours[mode]) for mode in ("wary", "degraded"))
    told = page.inner_text("#explanation")
    assert f"beacon_age = {switch['guard']['beacon_age']:g} s" in told
    assert "confirm is 500 ms" in told
    assert "dwell is 2 s" in told
    assert page.locator("#headway .scatterlayer .trace").count() == 3


def test_a_switch_without_its_explanation_keeps_its_condition(made, tmp_path, monkeypatch):
    monkeypatch.setattr(switch_list, "_EXPLAINED_CHARS", 0)
    page = report_run(made("own"), tmp_path).read_text()
    assert "It read beacon_age" not in page
    assert r"Rule long_silence: 1\u003cbeacon_age." in page


@pytest.mark.validation
def test_each_property_leads_to_its_worst_moment(made, visit, tmp_path):
    run = made("own")
    page, table = visit(report_run(run, tmp_path)), run.trajectory().to_pydict()
    assert "The property stays_fast failed." in page.inner_text(".verdict.bad strong")
    assert page.locator(".outcome").all_inner_texts() == ["failed", "undecided", "never triggered", "held"]
    for name, values in (
        ("keeps_apart", np.array(table["gap"]) - 5),
        ("stays_fast", np.array(table["speed"]) - 19.9),
    ):
        row, worst = page.locator(".properties li", has_text=name), values.argmin()
        row.get_by_role("button", name=f"vehicle {table['vehicle'][worst]} at").click()
        assert clock(page) == table["t"][worst]
        assert f"margin {values[worst]:.4g}".replace("-", "−") in row.inner_text()
        assert name in page.inner_text("#explanation")


@pytest.mark.validation
def test_two_runs_with_unlike_modes_keep_their_own(made, visit, tmp_path):
    runs = made("circle"), made("own")
    page = visit(report_run(runs[0], tmp_path, runs[1]))
    titles = page.evaluate("events.ofKind('switch').map((event) => [event.run, event.title])")
    for index, run in enumerate(runs):
        logged = [f"Vehicle {e['vehicle']}: {e['from']} → {e['to']}" for e in run.events("mode_switch")]
        assert [title for whose, title in titles if whose == index] == logged
    text = page.inner_text("body")
    assert "Stopped at 2.00 s: vehicle 1's rules fired in an endless cycle (there → back → there)." in text
    assert "integrated" not in text
    assert "hybridring analyze" not in text
    assert "endless cycle of rules at 2.00 s" in legend(plot_run(runs[0], "modes"))


def test_a_notebook_gives_verdicts_and_never_guesses_one(made, tmp_path):
    shown = notebook_summary(made("own"))
    assert all(words in shown for words in ("stays_fast failed.", "19.9&lt;speed", "_limp_home"))
    shutil.copy(made("own").log, tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps({"status": "completed", "properties": [1]}))
    shown = notebook_summary(RunFolder(tmp_path))
    assert "and 1 other are undecided." in shown
    assert "held" not in shown


@pytest.mark.validation
def test_a_folder_without_headways_opens_and_says_so(made, visit, tmp_path):
    assert "headway" not in RELEASED.trajectory().column_names
    assert 'id="headway"' not in report_run(RELEASED, tmp_path).read_text()
    page = visit(report_run(RELEASED, tmp_path, made("own")))
    assert "has no headway to compare" in page.inner_text("header")
    assert page.locator("#headway .scatterlayer .trace").count() == 3
    with pytest.raises(InputError, match=r"has no headway.*hybridring replay"):
        plot_run(RELEASED, "headway")


@pytest.mark.parametrize(
    ("v2v", "words"),
    [
        ({"policy": "slotted"}, "V2V every 100 ms"),
        ({"policy": "cam"}, "V2V by the CAM rules, checked every 100 ms"),
        ({"policy": "event", "when": "since_sent > 1"}, "V2V on a trigger, checked every 100 ms"),
    ],
)
def test_the_setting_names_the_beacon_policy(v2v, words):
    assert words in run_summary.setting(load({"fleet": {"count": 3}, "v2v": v2v}))
