import subprocess
import sys
from io import BytesIO
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.image import imread

from hybridring.report.figures import run_figures, study_figures
from hybridring.report.figures.plotting import plot_run, plot_study
from hybridring.report.html.reports import notebook_summary
from hybridring.report.run_data.events import Switch
from hybridring.report.run_data.run import read_runs
from hybridring.report.study_data import charts
from hybridring.report.style import MODE_COLOURS


@pytest.mark.parametrize("kind", run_figures.USUAL_KINDS)
def test_every_kind_is_tidy_for_one_run_and_for_two_unlike_ones(made, kind, assert_tidy):
    for names in (["lossy"], ["coordinated", "diverged"]):
        assert_tidy(run_figures.KINDS[kind](read_runs([made(name) for name in names])))


def test_profiles_draw_the_trajectory_with_units(made):
    run = made("dense")
    speed, acceleration, error = plot_run(run, vehicles=[8]).axes
    table = run.trajectory().to_pydict()
    assert speed.lines[0].get_ydata().tolist() == table["speed"][7::8]
    assert [speed.get_ylabel(), acceleration.get_ylabel()] == ["Speed (m/s)", "Acceleration (m/s²)"]
    assert error.get_xlabel() == "Time (s)"
    t, values = error.lines[0].get_data()
    assert t[np.isfinite(values)][0] == pytest.approx(27.35, abs=0.1)  # when it starts to follow


def test_the_ring_shows_places_and_modes(made):
    start, end = (axes.collections[0] for axes in plot_run(made("dense"), "ring").axes)
    x, y = start.get_offsets().T
    angles = np.arctan2(-x, y) % (2 * np.pi)
    assert np.diff(angles).tolist() == pytest.approx(
        (np.array([4, 4, 100, 4, 4, 4, 4]) + 4.5) * 2 * np.pi / 320
    )
    cruising = [[to_hex(c) == MODE_COLOURS["cruise"] for c in dots.get_facecolors()] for dots in (start, end)]
    assert [np.flatnonzero(flags).tolist() for flags in cruising] == [[2, 7], []]


@pytest.mark.validation
def test_one_vehicle_s_stay_shows_among_a_thousand(made):
    (shown,) = read_runs([made("large")], [1], with_messages=False)
    shown.events.initial_modes = [1] * 1000
    for vehicle in (500, 501, 502):  # not all can fall on a row of pixels by luck
        shown.events.switches = [Switch(30, vehicle, 4, "unsafe_distance", 2)]
        figure = run_figures.KINDS["modes"]([shown])
        figure.legends[0].remove()
        pixels = imread(BytesIO(figure._repr_png_()))[..., :3]
        assert np.isclose(pixels, to_rgb(MODE_COLOURS["emergency_braking"]), atol=0.01).all(axis=2).any()


def test_a_window_limits_what_is_drawn(made):
    axes = run_figures.KINDS["gap"](read_runs([made("dense")], [1], 10, 20)).axes[0]
    assert axes.get_xlim() == (10, 20)
    assert axes.lines[0].get_xdata() == pytest.approx(np.linspace(10, 20, 101))


@pytest.mark.validation
def test_the_fundamental_diagrams_are_the_paper_s_triangles(made, assert_tidy):
    chart = charts.chart([made("v2v"), made("plain")])
    assert [curve.label for curve in chart.curves] == ["without V2V", "with V2V"]
    for curve, headway in zip(chart.curves, (1.5, 1.0), strict=True):
        for density, flow, within in ((*curve.theory, 1e-9), (curve.x, curve.mean, 0.02)):
            rho = np.array(density) / 1000
            triangle = 3600 * np.minimum(29 * rho, (1 - 8.5 * rho) / headway)
            assert flow == pytest.approx(triangle, rel=within, abs=1e-6)
        assert max(curve.theory[1]) == pytest.approx(3600 * 29 / (29 * headway + 8.5))
    assert_tidy(study_figures.draw(chart, ""))


@pytest.mark.parametrize(
    ("name", "x"),
    [
        ("loss", "coordinator.loss (probability)"),
        ("grid", "v2v.latency (s)"),
        ("plain", "Density (vehicles/km)"),
    ],
)
def test_study_figures_name_their_units(made, name, x, assert_tidy):
    figure = plot_study(made(name))
    assert figure.axes[0].get_xlabel() == x
    assert_tidy(figure)


def test_names_are_neither_mathematics_nor_markup(made, tmp_path):
    run = made("hostile")
    figure = plot_run(run, "speed", tmp_path / "run.svg")
    assert figure.get_suptitle().startswith(run.scenario.name[:43])
    plot_study(made("names"), out=tmp_path / "study.svg")  # as mathematics, its labels would not parse
    for path in tmp_path.iterdir():
        assert not [node for node in ElementTree.parse(path).iter() if node.tag.endswith(("img", "script"))]
    assert "&lt;/script&gt;&lt;img" in notebook_summary(run)


def test_a_notebook_gets_a_summary_and_a_picture(made):
    assert "Collision at 14.56 s" in notebook_summary(made("collision"))
    assert plot_run(made("alone"), "modes")._repr_png_().startswith(b"\x89PNG")


@pytest.mark.validation
def test_drawing_leaves_matplotlib_as_it_was(made, tmp_path):
    script = f"""
import sys, matplotlib
matplotlib.use("svg")
before = dict(matplotlib.rcParams)
from hybridring.report.figures.plotting import plot_run
from hybridring.runs.folder import RunFolder
plot_run(RunFolder({str(made("alone").path)!r}), "speed", "a.pdf")
assert dict(matplotlib.rcParams) == before and "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
