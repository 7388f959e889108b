"""Charts of studies whose rows are written here, so that every count and contour is known."""

import json
import shutil

import numpy as np
import pytest
from matplotlib.colors import to_hex
from typer.testing import CliRunner

from hybridring.cli.main import app
from hybridring.errors import InputError
from hybridring.report.figures.plotting import plot_study, save_study_figures
from hybridring.report.html.reports import notebook_summary, report_run, report_study
from hybridring.report.study_data import charts
from hybridring.runs.folder import RunFolder
from hybridring.study.folder import StudyFolder

LATENCY, HEADWAY = "v2v.latency", "controller.headway"
COLLISION = {"status": "collision", "collided": True, "min_gap": 0.0}
DOUBT = "<img src=x onerror=alert(1)> has not settled"


def done(**metrics):
    return {"status": "completed", "collided": False, "min_gap": 5.0, **metrics}


@pytest.fixture
def written(made, tmp_path):
    """Gives a study with these results, a list for each cell. None is a run still to come."""

    def write(vary, cells, name="study", like="grid", warnings=()):
        header = json.loads((made(like).path / "study.json").read_text())
        header["vary"] = [{"key": key, "values": values, "labels": values} for key, values in vary.items()]
        (folder := tmp_path / name).mkdir(parents=True)
        header |= {"seeds": len(cells[0]), "warnings": list(warnings)}
        (folder / "study.json").write_text(json.dumps(header))
        results = enumerate((result for cell in cells for result in cell), 1)
        lines = (json.dumps({"row": row, **result}) + "\n" for row, result in results if result)
        (folder / "rows.jsonl").write_text("".join(lines))
        return StudyFolder(folder)

    return write


@pytest.fixture
def troubled(written):
    """Its second cell looks fastest, as its slow runs never formed."""
    broken = [{"status": status, "error": "why"} for status in ("diverged", "failed")]
    cells = [
        [done(formation_time=9.0)] * 5,
        [done(formation_time=4.0)] * 2 + [done()] * 3,
        [done(formation_time=8.0), COLLISION, *broken, None],
        [COLLISION] * 5,
    ]
    return written({LATENCY: [0.0, 0.1, 0.2, 0.3]}, cells, warnings=[DOUBT])


@pytest.fixture
def sloped(written):
    """Amplification is 1 halfway between the first two latencies. The last cell collides."""
    cells = [[done(amplification=value)] for value in (0.9, 0.9, 1.1, 1.1, 1.5)] + [[COLLISION]]
    return written({LATENCY: [0.0, 0.1, 0.2], HEADWAY: [0.5, 1.0]}, cells, "sloped")


def counts(axes):
    return [(text.get_position()[0], text.get_text()) for text in axes.texts]


def points(axes, **look):
    found = [line for line in axes.lines if all(line.properties()[k] == v for k, v in look.items())]
    return [point for line in found for point in line.get_xydata().tolist()]


@pytest.mark.parametrize(
    "metric",
    ["spacing_error_amplification", "head_to_tail_amplification", "max_spacing_error", "rms_spacing_error"],
)
def test_a_platoon_figure_that_is_missing_is_withheld(written, metric):
    figure = plot_study(written({"v2v.loss": [0.1, 0.2]}, [[done(**{metric: 0.9}), done()]] * 2), metric)
    assert "2 withheld" in figure.axes[1].get_title("left")


def test_a_curve_counts_the_runs_behind_each_point(troubled, assert_tidy):
    figure = plot_study(troubled, "formation_time")
    curve, runs = figure.axes
    assert counts(runs) == [(0.1, "2/5"), (0.2, "1/5"), (0.2, "✕1"), (0.3, "0/5"), (0.3, "✕5")]
    assert "6 collided, 3 never formed, 1 diverged, 1 failed, 1 not yet run" in runs.get_title("left")
    assert points(curve, markerfacecolor="white") == [[0.1, 4], [0.2, 8]]
    assert points(curve, marker="x") == [[0.2, 8]]
    assert curve.get_xlim()[1] > 0.3  # the cell without a value keeps its place
    assert_tidy(figure)


def test_collisions_are_marked_where_no_value_is_missing(troubled):
    curve, runs = plot_study(troubled, "min_gap").axes
    assert [text for x, text in counts(runs) if x == 0.3] == ["✕5"]
    assert [0.3, 0] in points(curve, marker="x")


def test_a_band_stops_at_zero_unless_the_metric_has_a_sign(written):
    runs = [done(min_acceleration=-1.0), COLLISION | {"min_acceleration": -9.0}]
    study = written({LATENCY: [0.0, 0.1]}, [runs] * 2)
    (gap,), (braking,) = (charts.chart([study], metric=m).curves for m in ("min_gap", "min_acceleration"))
    # Student's t for two seeds is 12.706.
    assert (gap.low[0], gap.high[0]) == (0, pytest.approx(2.5 + 12.706 * 2.5, rel=1e-4))
    assert braking.low[0] == pytest.approx(-5 - 12.706 * 4, rel=1e-4)
    assert "0 to 34.27" in report_study(study).read_text(encoding="utf-8")
    assert "k of 2 runs collided, and count as 0 m" in plot_study(study, "min_gap").axes[1].get_title("left")


def test_a_point_under_another_gets_a_larger_marker(written, assert_tidy):
    cells = [[done(speed=value)] for value in (1.0, 1.0, 1.0, 2.0, 3.0, 3.0)]
    study = written({LATENCY: [0.0, 0.1], "name": ["a", "b", "c"]}, cells)
    figure = plot_study(study, "speed", kind="curves")
    assert points(figure.axes[0], marker="o", markersize=11) == [[0, 1]]
    assert points(figure.axes[0], marker="s", markersize=7.5) == [[0, 1], [0.1, 3]]
    assert_tidy(figure)


@pytest.mark.parametrize("kind", ["curves", "heat-map"])
def test_labels_and_the_title_take_the_readers_words(written, tmp_path, kind):
    study = written({LATENCY: [0.0, 0.1], "name": ["a", "b"]}, [[done(), COLLISION]] * 4)
    words = {LATENCY: "Delay, $x = 1", "min_gap": "Closest", "name": "Kind of car", "b": "Second"}
    line = ["plot", str(study.path), "--kind", kind, "--metric=min_gap", f"--out={tmp_path / 'f.svg'}"]
    options = [f"--label={name}={text}" for name, text in words.items()]
    assert CliRunner().invoke(app, [*line, *options, "--title=Stop"]).exit_code == 0
    drawn = (tmp_path / "f.svg").read_text(encoding="utf-8")
    assert [text for text in (*words.values(), "Stop") if f"<!-- {text} -->" not in drawn] == []
    assert f"<!-- {study.scenario.name} -->" not in drawn


@pytest.mark.parametrize(
    ("labels", "why"),
    [
        (["v2v.latncy=x"], "did you mean 'v2v.latency'"),
        (["min_gap"], "NAME=TEXT"),
        (["min_gap=a"] * 2, "twice"),
    ],
)
def test_a_label_that_cannot_apply_is_refused(troubled, labels, why):
    with pytest.raises(InputError, match=why):
        save_study_figures([troubled], [], ["min_gap"], None, None, label_options=labels)
    assert not (troubled.path / "figures").exists()


def test_a_sound_study_has_no_marks(made):
    (axes,) = plot_study(made("loss"), "formation_time").axes
    assert points(axes, marker="x") == points(axes, markerfacecolor="white") == []


def test_crowded_counts_are_plotted(written, assert_tidy):
    cells = [[done(speed=1.0)] * (3 - k % 4) + [COLLISION] * (k % 4) for k in range(60)]
    figure = plot_study(written({LATENCY: [k / 100 for k in range(60)]}, cells), "speed")
    assert figure.axes[1].lines[0].get_ydata().tolist() == [3, 2, 1, 0] * 15
    assert [count for _, count in points(figure.axes[1], marker="x")] == [1, 2, 3] * 15
    assert_tidy(figure)


def test_the_fundamental_diagram_keeps_densities_that_collide(written, assert_tidy):
    cells = [[done(flow=0.1)] * 2, [done(flow=0.4), COLLISION], [COLLISION] * 2]
    figure = plot_study(written({"fleet.count": [5, 30, 50]}, cells, like="plain"))
    assert counts(figure.axes[1]) == [(30, "1/2"), (30, "✕1"), (50, "0/2"), (50, "✕2")]
    assert_tidy(figure)


def test_a_study_in_which_every_run_collides_is_drawn(written):
    study = written({"fleet.count": [5, 30]}, [[COLLISION]] * 2, like="plain")
    assert counts(plot_study(study).axes[1]) == [(5, "✕1"), (30, "✕1")]


def test_amplification_is_white_at_one_with_its_contour(sloped, assert_tidy):
    figure = plot_study(sloped, "amplification")
    axes = figure.axes[0]
    (image,) = axes.images
    assert (image.norm.vmin, image.norm.vmax) == (0.5, 1.5)
    assert to_hex(image.to_rgba(1.0)) == "#f7f7f7"
    assert sorted(np.round(points(axes), 9).tolist()) == [[0.5, 0], [0.5, 1]]
    assert [text.xy for text in axes.texts if text.get_text() == "0/1 ✕1"] == [(2, 1)]
    assert_tidy(figure)
    assert points(plot_study(sloped, "min_gap").axes[0]) == []


def test_between_names_the_contour_follows_the_edges(written):
    cells = [[done(amplification=value)] for value in (0.99999, 0.5, 7.0, 0.5)]
    axes = plot_study(written({LATENCY: [0.0, 0.1], "name": ["a", "b"]}, cells), "amplification").axes[0]
    assert points(axes) == [[0.5, -0.5], [0.5, 0.5], [0.5, 0.5], [1.5, 0.5]]
    assert (axes.images[0].norm.vmin, axes.images[0].norm(1.0)) == (0, 0.5)
    assert axes.texts[0].get_text() == "<1"


def test_a_fine_heat_map_gets_a_map_of_its_runs(written, assert_tidy):
    cells = [[done(speed=1.0)] * 2] * 22 + [[done(speed=2.0), COLLISION], [COLLISION] * 2]
    figure = plot_study(written({LATENCY: [k / 10 for k in range(12)], HEADWAY: [0.5, 1.0]}, cells), "speed")
    assert figure.axes[1].images[0].get_array().tolist() == [[2] * 11 + [1], [2] * 11 + [0]]
    assert points(figure.axes[0], marker="x") == [[11, 0], [11, 1]]
    assert_tidy(figure)


def test_x_picks_the_axis(sloped, made):
    axes = plot_study(sloped, "amplification", x=HEADWAY).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("controller.headway (s)", "v2v.latency (s)")
    assert axes.images[0].get_array()[:, 0].tolist() == [0.9, 1.1, 1.5]
    assert plot_study(made("plain"), x="fleet.count").axes[0].get_xlabel() == "fleet.count"


def test_studies_overlay_on_the_key_that_they_share(written, sloped, tmp_path, assert_tidy):
    first = written({HEADWAY: [0.5, 2.0]}, [[done(amplification=0.7)]] * 2, "a/sweep")
    second = written({HEADWAY: [0.5, 1.0]}, [[COLLISION]] * 2, "b/sweep")
    chart = charts.chart([sloped, first, second], metric="amplification")
    assert chart.x == "controller.headway (s)"
    assert chart.curves[1].label.endswith("/sloped, v2v.latency = 0.1")
    assert [(c.label, c.mean) for c in chart.curves[3:]] == [("a/sweep", [0.7] * 2), ("b/sweep", [None] * 2)]
    assert_tidy(plot_study(sloped, "amplification", others=[first, second]))
    line = ["plot", sloped.path, first.path, second.path, "--x", HEADWAY, "--out", tmp_path / "all.svg"]
    assert CliRunner().invoke(app, list(map(str, line))).exit_code == 0
    assert "b/sweep" in (tmp_path / "all.svg").read_text()


def test_plot_prints_warnings_first(troubled):
    lines = CliRunner().invoke(app, ["plot", str(troubled.path)]).output.splitlines()
    assert lines[0].endswith(DOUBT)
    assert lines[-1].endswith(".png")


def assert_warns_first(page):
    assert DOUBT in page.locator(".warnings li").all_inner_texts()
    assert page.locator(".warnings").bounding_box()["y"] < page.locator(".verdict").bounding_box()["y"]


@pytest.mark.parametrize("width", [pytest.param(1400, marks=pytest.mark.validation), 420])
def test_the_study_page_warns_and_counts(troubled, visit, width):
    page = visit(report_study(troubled), width)
    assert_warns_first(page)
    page.select_option("#metric", "formation_time")
    shown = [text for text in page.locator("#study-chart .textpoint").all_text_contents() if text]
    assert shown == ["2/5", "1/5✕1", "0/5✕5"]
    assert "3 never formed" in page.inner_text("#study-legend")
    rows = page.locator("tbody tr").all_inner_texts()
    assert "2 of 5 runs" in rows[1]
    assert "5 collided" in rows[3]


@pytest.mark.validation
def test_the_page_s_heat_map_centres_on_one(sloped, visit):
    page = visit(report_study(sloped))
    assert page.locator(".warnings").count() == 0
    page.select_option("#metric", "amplification")
    heat, contour = page.evaluate("$('study-chart').data")
    assert (heat["zmin"], heat["zmax"]) == (0.5, 1.5)
    assert [0.5, "#f7f7f7"] in heat["colorscale"]
    assert contour["x"][:2] == pytest.approx([0.5, 0.5])
    assert "0/1 ✕1" in page.locator(".annotation-text").all_text_contents()[-1]
    page.select_option("#x", HEADWAY)
    assert page.text_content(".xtitle") == "controller.headway (s)"


@pytest.mark.validation
def test_a_run_s_warnings_lead_its_page(made, visit, tmp_path):
    folder = shutil.copytree(made("alone").path, tmp_path / "run")
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {"warnings": [DOUBT]}))
    assert_warns_first(visit(report_run(RunFolder(folder)), 420))
    assert "&lt;img src=x" in notebook_summary(RunFolder(folder))
    summary.pop("warnings", None)  # as in an older folder
    (folder / "summary.json").write_text(json.dumps(summary))
    assert 'class="warnings"' not in report_run(RunFolder(folder)).read_text(encoding="utf-8")
