"""A platoon on a long ring: its leader's gap and the empty road must not flatten the charts."""

import pytest
from support import column, run

from hybridring.report.figures.plotting import plot_run
from hybridring.report.html.reports import report_run
from hybridring.runs.folder import RunFolder

NOTE = "Off the scale: vehicle 8, at "


@pytest.mark.parametrize(
    ("law", "start"),
    [
        ("acc", 35.33),
        *(pytest.param(*case, marks=pytest.mark.validation) for case in (("path", 5), ("consensus", 37.22))),
    ],
)
def test_the_gap_axis_fits_the_followers(made, law, start, assert_tidy):
    figure = plot_run(made(law), "gap")
    low, high = figure.axes[0].get_ylim()
    assert low < made(law).summary["min_gap"] < start < high < 1.2 * start
    assert figure.axes[0].get_title("right").startswith(NOTE)
    assert_tidy(figure)


def test_gaps_of_one_size_and_a_leader_alone_keep_their_scale(made):
    assert plot_run(made("dense"), "gap").axes[0].get_title("right") == ""
    assert plot_run(made("path"), "gap", vehicles=[8]).axes[0].get_ylim()[1] > 1900


def test_the_time_space_diagram_shows_the_road_in_use(made):
    result = run("platoon_stop")
    low, high = plot_run(RunFolder(result.folder), "time-space").axes[0].get_ylim()
    assert low == 0 < column(result, "position").max() < high < 300
    ring = made("dense").scenario.road.perimeter
    assert plot_run(made("dense"), "time-space").axes[0].get_ylim() == (0, ring)


@pytest.mark.validation
def test_the_page_does_the_same_until_the_leader_is_picked(made, visit, tmp_path):
    page = visit(report_run(made("path"), tmp_path), 420)

    def top(chart):
        return page.evaluate(f"$('{chart}').querySelector('.plot').layout.yaxis.range[1]")

    assert NOTE in page.inner_text("main")
    assert (top("gap") < 6, top("space-0") < 300) == (True, True)
    page.get_by_label("Vehicle 8", exact=True).click()
    assert top("gap") > 1900
