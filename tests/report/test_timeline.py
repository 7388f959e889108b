"""One vehicle's timeline shows what the log and the trajectory hold."""

import pytest
from support import column, logged, run

import hybridring
from hybridring.errors import InputError
from hybridring.report.figures import run_figures
from hybridring.report.run_data.run import read_runs
from hybridring.runs.folder import RunFolder


@pytest.fixture(scope="module")
def lossy():
    return run("lost_beacons", {"v2v.loss": 0.05, "v2v.ahead": 2})


def draw(*folders, **options):
    return run_figures.KINDS["timeline"](read_runs(folders, **options))


def beacon_rows(figure):
    axes = figure.axes[0]
    marks = [list(line.get_xdata()) for line in axes.lines if line.get_linestyle() == "None"]
    return dict(zip((label.get_text() for label in axes.get_yticklabels()), marks, strict=True))


def times(result, event, sender, receiver):
    return [e["t"] for e in logged(result, event) if (e["sender"], e["receiver"]) == (sender, receiver)]


def test_it_shows_the_vehicle_with_the_least_gap(lossy, assert_tidy):
    figure = lossy.plot("timeline")
    assert_tidy(figure)
    assert beacon_rows(figure) == {
        "arrived": times(lossy, "message_delivered", 3, 2),
        "lost": times(lossy, "message_dropped", 3, 2),
    }
    _, modes, speeds, gaps = figure.axes
    switches = [e["t"] for e in logged(lossy, "mode_switch") if e["vehicle"] == 2]
    assert sorted(bar.get_x() for bar in modes.patches) == [0, *switches]
    assert [line.get_ydata()[-1] for line in speeds.lines] == list(column(lossy, "speed")[-1, [2, 1]])
    assert gaps.texts[0].get_text().startswith(f"{column(lossy, 'gap').min():.2f} m at")
    assert gaps.get_xlabel() == "Time (s)"


def test_a_vehicle_and_a_span_can_be_chosen(lossy):
    figure = draw(RunFolder(lossy.folder), vehicles=[1], start=2, end=9)
    assert beacon_rows(figure)["lost"] == [t for t in times(lossy, "message_dropped", 2, 1) if 2 <= t <= 9]
    assert figure.axes[-1].get_xlim() == (2, 9)


def test_a_log_without_messages_does_not_look_free_of_loss(lossy, assert_tidy):
    quiet = run("lost_beacons", {"output.log": "switches"})
    figure = draw(RunFolder(lossy.folder), RunFolder(quiet.folder))
    assert_tidy(figure)
    assert list(beacon_rows(figure)) == ["A: arrived", "A: lost", "B: none logged"]


def test_a_lone_vehicle_and_a_collision_are_drawn(made, assert_tidy):
    for name in ("alone", "collision"):
        assert_tidy(draw(made(name)))


def test_a_record_and_a_vehicle_that_one_run_lacks_are_refused(lossy, made, tmp_path):
    with pytest.raises(InputError, match="--vehicles: a timeline needs"):
        draw(RunFolder(lossy.folder), made("alone"), vehicles=[3])
    lossy.export("sumo-fcd", tmp_path / "fcd.xml")
    with pytest.raises(InputError, match="use --kind profiles"):
        hybridring.import_run(tmp_path / "fcd.xml").plot("timeline")
