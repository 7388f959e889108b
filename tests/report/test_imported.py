"""Pages and figures of a record, and of a what-if beside it."""

import csv
import json
import math
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from report_support import shows
from support import run

from hybridring import import_run
from hybridring.errors import InputError
from hybridring.report.figures import run_figures
from hybridring.report.figures.plotting import plot_run
from hybridring.report.folders import parse_vehicles
from hybridring.report.html.reports import notebook_summary, report_run
from hybridring.report.run_data.fleet import FleetInfo
from hybridring.report.run_data.growth import growths
from hybridring.report.run_data.run import read_runs
from hybridring.report.run_data.thinning import thin
from hybridring.runs.folder import RunFolder

NAMES = ["<b>", "$\\x$", "=1+1", "_a very long name of a test vehicle, which goes on"]  # from the front
WORDS = ["<img src=x onerror=alert(1)>", "emergency_braking"]
GAIN = 1.25


def record(folder, names=NAMES, place="position", modes=True):
    """Sinusoids that grow by GAIN. The third car lacks 4 to 6 s but for 5 s, and all lack 12 to 14 s."""
    path = folder / "test.csv"
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["time (s)", "vehicle", "speed (m/s)", f"{place} (m)", *["mode"] * modes])
        for t in (step / 10 for step in range(201) if not 120 < step < 140):
            for k, name in enumerate(names):
                size = GAIN ** min(k, 5)
                position = 1000 - 30 * k + 15 * t - size * math.cos(t)
                cells = [15 + size * math.sin(t), position if place == "position" else 20 + k if k else ""]
                cells += [WORDS[t >= 10]] * modes
                table.writerow([t, name, *([""] * len(cells) if k == 2 and 4 < t < 6 and t != 5 else cells)])
    order = None if place == "position" else names
    return RunFolder(import_run(path, folder / "run", length=4, vehicles=order).folder)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    return record(tmp_path_factory.mktemp("record"))


@pytest.fixture(scope="module")
def what_if(recorded, tmp_path_factory):
    folder = tmp_path_factory.mktemp("what_if") / "run"
    scenario = {
        "road": {"perimeter": 5000},
        "fleet": {"count": 4, "speed": 15, "gaps": "equilibrium"},
        "disturbances": [{"kind": "sinusoid", "vehicle": 4, "amplitude": 1, "frequency": 0.16}],
    }
    run(scenario, {"duration": 10, "v2v": True}, folder)
    first, rest = (folder / "events.jsonl").read_text().split("\n", 1)
    source = recorded.imported.source
    told = {"names": NAMES[::-1], "ring": None, "source": source.name, "digest": source.digest}
    (folder / "events.jsonl").write_text(f"{json.dumps(json.loads(first) | {'record': told})}\n{rest}")
    return RunFolder(folder)


def test_missing_cells_and_rows_are_holes(recorded):
    line, dot = plot_run(recorded, "speed", vehicles=[2]).axes[0].lines[:2]
    t, speeds = line.get_data()
    joined = np.isfinite(speeds[1:] + speeds[:-1])
    assert np.diff(t)[joined].sum() == pytest.approx(20 - 2 - 2)
    assert dot.get_xdata().tolist() == [5]
    segments = plot_run(recorded, "time-space").axes[0].collections[0].get_segments()
    assert sum(end[0] - start[0] for start, end in segments) == pytest.approx(4 * 18 - 2)
    (shown,) = read_runs([recorded])
    holes = sorted(shown.mode_holes[shown.mode_holes[:, 0] == 2, 1:].tolist())
    assert np.ravel(holes) == pytest.approx([4.1, 5, 5.1, 6, 12.1, 14])


def test_thinning_keeps_a_hole_that_is_briefer_than_a_bucket():
    values = np.arange(95.0)[:, None]
    values[43] = np.nan
    times, kept = thin(np.arange(95.0), values, 10)
    assert times[np.isnan(kept)].tolist() == [43]


@pytest.mark.parametrize("kind", ["overview", "growth"])
def test_figures_have_names_as_text_and_no_ring(recorded, kind, assert_tidy, tmp_path):
    figure = plot_run(recorded, kind, tmp_path / "a.svg")  # as mathematics, a name would not parse
    assert_tidy(figure)
    texts = {text.get_text() for text in figure.findobj(lambda part: hasattr(part, "get_text"))}
    assert texts >= {*NAMES[:3], "_a very lon…ch goes on", "test (imported): 4 vehicles on an open road"}
    assert kind == "growth" or texts >= set(WORDS)
    assert not [node for node in ElementTree.parse(tmp_path / "a.svg").iter() if node.tag.endswith("}img")]


def test_long_names_stay_apart():
    cast = FleetInfo(tuple(f"a very long name, number {k}, of a test vehicle" for k in "ab"), None)
    assert cast.short(1) != cast.short(2)


def test_vehicles_are_chosen_by_name_or_number(recorded):
    assert parse_vehicles(["=1+1,3", NAMES[3]], recorded) == [2, 3, 1]


def test_a_record_of_gaps_is_placed_by_them_and_refuses_what_it_lacks(tmp_path):
    gaps = record(tmp_path, place="gap", modes=False)
    start = plot_run(gaps, "ring").axes[0].collections[0].get_offsets()
    assert start[:, 1].tolist() == [-78, -51, -25, 0]
    lacking = {"time-space": "positions", "modes": "modes", "acceleration": "acceleration", "busy": "radio"}
    for kind, what in (lacking | {"spacing-error": "spacing error", "messages": "messages"}).items():
        with pytest.raises(InputError, match=f"has no {what} to draw"):
            plot_run(gaps, kind)
    assert "Imported from test.csv" in notebook_summary(gaps)


def test_a_what_if_is_measured_as_its_record_is_and_over_the_same_time(recorded, what_if):
    first, second = growths(read_runs([recorded, what_if]))
    assert first.window == second.window == (0, 10)
    assert first.figures["head_to_tail_amplification"] == pytest.approx(GAIN**3)
    deviations = what_if.trajectory(["speed"])["speed"].to_numpy().reshape(-1, 4).std(axis=0)
    assert [second.of(v)["amplification"] for v in (1, 2, 3)] == pytest.approx(
        deviations[:3] / deviations[1:]
    )
    assert growths(read_runs([recorded]))[0].figures["string"] == recorded.summary["string"]


def test_a_what_if_has_its_record_s_names_and_road(recorded, what_if, assert_tidy, tmp_path):
    figure = plot_run(what_if, "gap", vehicles=[4])
    assert figure.get_suptitle().endswith("(what-if): 4 vehicles on an open road")
    assert np.isnan(figure.axes[0].lines[0].get_ydata()).all()  # the ring ahead of it is not the record's
    assert (
        4 * read_runs([what_if])[0].messages.channels["beacon"].sent
        == 3 * what_if.summary["messages"]["sent"]
    )
    assert_tidy(run_figures.KINDS["profiles"](read_runs([recorded, what_if])))
    log = shutil.copytree(what_if.path, tmp_path / "damaged") / "events.jsonl"
    log.write_text(log.read_text().replace('"<b>"', "7", 1))
    with pytest.raises(InputError, match="its `record` is damaged"):
        plot_run(RunFolder(log), "speed")


@pytest.mark.validation
def test_the_page_of_thirty_recorded_vehicles(visit, tmp_path):
    thirty = record(tmp_path, NAMES + [f"car {k}" for k in range(26)])
    page = visit(report_run(thirty), 420)
    assert page.inner_text(".setting").startswith(
        "Imported from test.csv, a table · 30 vehicles on an open road"
    )
    assert "supervisor's rules" in page.inner_text(".unchecked")
    assert page.locator("#growth tbody tr").nth(1).locator("td").all_inner_texts()[::3] == [NAMES[1], "1.25"]
    assert page.locator("#acceleration, #spacing_error, main img").count() == 0
    assert shows(page, "#ring", read_runs([thirty])[0].modes[WORDS[0]])
    page.get_by_role("button", name=f"Vehicle 30 (<b>): {WORDS[0]} → emergency_braking").click()
    assert "explain" not in page.inner_text("#explanation")
    page.locator("#scrub").fill("13")
    assert page.inner_text("#readout") == "no speed known; no known position for 30 of 30"


@pytest.mark.validation
def test_the_page_of_a_record_and_its_what_if(recorded, what_if, visit, tmp_path):
    page = visit(report_run(recorded, tmp_path, what_if))
    assert page.inner_text("#comparison").startswith("B is a what-if of the record A")
    assert "B, right lane" in page.inner_text("#readout")
    assert page.locator("#growth th").all_inner_texts()[-2:] == ["A: Ratio", "B: Ratio"]
    assert "critical count" not in page.inner_text("header")
    assert page.locator("#vehicles button").all_inner_texts()[1:] == NAMES[2::-1]
