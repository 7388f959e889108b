import numpy as np
import pyarrow.parquet as pq
import pytest
from report_support import clock, shows

from hybridring.forensics.explain import explain
from hybridring.report.html.reports import report_run, report_study
from hybridring.report.style import KIND_COLOURS, MODE_COLOURS

_RANGES = "[...document.querySelectorAll('.plot')].map((plot) => plot.layout.xaxis.range)"


def point(page, chart, t, height=0.5):
    """Where a time lies on the screen, by plotly's own plot area."""
    page.locator(f"#{chart}").evaluate("(chart) => chart.scrollIntoView({block: 'center'})")
    box = page.locator(f"#{chart} .nsewdrag").bounding_box()
    start, end = page.evaluate(_RANGES)[0]
    return box["x"] + box["width"] * (t - start) / (end - start), box["y"] + box["height"] * (1 - height)


@pytest.mark.validation
def test_it_plays_and_scrubs_by_mouse_and_keyboard(made, visit, tmp_path):
    page = visit(report_run(made("dense"), tmp_path))
    assert page.inner_text(".verdict strong") == "Completed 40 s without a collision."
    assert shows(page, "#ring", MODE_COLOURS["cruise"])
    page.click("#play")
    page.locator("#clock").filter(has_not_text="0.00").wait_for()
    page.click("#play")
    stopped = clock(page)
    page.wait_for_timeout(100)
    assert clock(page) == stopped > 0

    page.locator("#scrub").fill("30")
    assert not shows(page, "#ring", MODE_COLOURS["cruise"])
    for key in ("ArrowRight", "ArrowRight", "Shift+ArrowLeft"):
        page.keyboard.press(key)
    assert clock(page) == 31.9
    cursors = {round(cursor.bounding_box()["x"] + 1) for cursor in page.locator(".cursor").all()}
    assert list(cursors) == [pytest.approx(point(page, "speed", 31.9)[0], abs=1)]

    for key in (">", ">", ">", " "):
        page.keyboard.press(key)
    assert page.input_value("#rate") == "30"
    page.get_by_text("40.00 s", exact=True).wait_for()
    assert page.inner_text("#play") == "Play"


def test_it_explains_and_zooms(made, visit, tmp_path):
    run = made("dense")
    page, first, second = visit(report_run(run, tmp_path)), explain(run, 3, 0), explain(run, 8, 0)
    page.get_by_role("button", name="Vehicle 8: cruise → following").click()
    assert clock(page) == second.switch["t"]
    assert all(line in page.inner_text("#explanation") for line in second.text.splitlines()[1:])
    page.keyboard.press("n")
    assert "comfort warning" in page.inner_text("#explanation")
    assert "braked at 2.2" in page.inner_text("#explanation")
    page.mouse.click(*point(page, "modes", first.switch["t"] + 0.1, height=2.5 / 8))
    assert clock(page) == first.switch["t"]
    assert first.text.splitlines()[2] in page.inner_text("#explanation")
    page.keyboard.press("Escape")
    assert page.inner_text("#explanation").startswith("Choose an event")
    page.mouse.click(*point(page, "gap", 5))
    assert clock(page) == pytest.approx(5, abs=0.1)

    page.mouse.move(*point(page, "speed", 20))
    page.mouse.down()
    page.mouse.move(*point(page, "speed", 30), steps=3)
    page.mouse.up()
    page.wait_for_timeout(400)
    assert np.array(page.evaluate(_RANGES)) == pytest.approx(np.tile([20, 30], (6, 1)), abs=0.1)
    page.mouse.dblclick(*point(page, "speed", 25), delay=10)
    page.wait_for_timeout(200)
    assert page.evaluate(_RANGES) == [[0, 40]] * 6
    page.get_by_role("button", name="Vehicle 3", exact=True).click()
    assert page.locator("#speed .scatterlayer .trace").count() == 1


@pytest.mark.validation
def test_messages_fly_and_are_charted(made, visit, tmp_path):
    page = visit(report_run(made("lossy"), tmp_path), 420)
    page.locator("#scrub").fill("20.01")
    assert shows(page, "#ring", KIND_COLOURS["beacon"])
    for chart in ("latency", "age", "lost"):
        assert page.locator(f"#{chart} .scatterlayer .trace").count() == 2


@pytest.mark.validation
def test_two_runs_open_where_the_motion_parts(made, visit, tmp_path):
    page = visit(report_run(made("coordinated"), tmp_path, made("gentle")))
    # The command comes at 10 s. The logs agree for much longer.
    assert clock(page) == 10.1
    assert 'coordinator.transition: "paper" → "gentle"' in page.inner_text("#comparison")
    assert page.locator("#speed .scatterlayer .trace").count() == 8
    assert page.text_content("#modes .annotation-text") == "first divergence"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (
            "collision",
            ["Collision at 14.56 s: vehicle 3 ran into vehicle 4", "Vehicle 3: collision, at 14.56 s"],
        ),
        ("alone", ["1 vehicle on 320 m", "no messages", "--set v2v=true", "No vehicle switched"]),
        (
            "unsampled",
            ["--set output.sample_period=0.1", "holds switches only", "Vehicle 3: cruise → following"],
        ),
        ("diverged", ["Diverged at", "hybridring analyze"]),
        ("cut off", ["The log is cut off at", "hybridring replay", "Age of information"]),
    ],
)
@pytest.mark.validation
def test_an_odd_run_says_what_is_missing(made, visit, tmp_path, name, words):
    page = visit(report_run(made(name), tmp_path), 420)
    text = page.inner_text("body")
    assert [word for word in words if word not in text] == []
    page.locator("#scrub").fill("0.1")
    assert shows(page, "#modes canvas", MODE_COLOURS["cruise"])
    assert not {"NaN", "nan", "undefined"} & set(page.inner_text("body").split())


@pytest.mark.validation
def test_a_name_stays_text(made, visit, tmp_path):
    name = made("hostile").scenario.name
    page = visit(report_run(made("hostile"), tmp_path, made("alone")))
    assert page.locator("h1").first.inner_text() == f"A {name}"
    assert page.title().startswith(name)
    assert page.locator("img").count() == 0
    page = visit(report_study(made("names"), tmp_path))
    assert page.inner_text("h1") == name
    assert page.locator(".xtick").all_text_contents() == ["<b>$\\a$</b>", "%{x}"]


@pytest.mark.validation
def test_a_large_run_is_small_and_keeps_its_extremes_and_switches(made, visit, tmp_path):
    run = made("large")
    path = report_run(run, tmp_path)
    assert path.stat().st_size < 15e6
    page = visit(path)
    for name in ("speed", "acceleration", "gap"):
        values = pq.read_table(run.path / "trajectory.parquet", columns=[name])[name].to_numpy()
        drawn = page.evaluate(f"$('{name}').querySelector('.plot').data[0].y.filter(Number.isFinite)")
        assert (min(drawn), max(drawn)) == pytest.approx((values.min(), values.max()), rel=1e-6)
    switches = [[event["t"], event["vehicle"]] for event in run.events("mode_switch")]
    assert len(switches) > 500
    assert page.evaluate("events.ofKind('switch').map((event) => [event.t, event.vehicle])") == switches
    # What keeps it responsive: a small document, and no chart redrawn as the cursor moves.
    assert page.evaluate("document.querySelectorAll('*').length") < 6000
    page.evaluate("window.redraws = 0; charts.forEach((c) => c.plot.on('plotly_afterplot', () => redraws++))")
    page.locator("#scrub").fill("41")
    page.select_option("#filter", "switch")
    page.click("#previous")
    assert clock(page) == pytest.approx(max(t for t, _ in switches if t < 41))
    assert "Rule lead_" in page.inner_text("#explanation")
    assert page.evaluate("redraws") == 0


@pytest.mark.validation
def test_one_key_gives_a_band_and_two_a_heat_map(made, visit, tmp_path):
    study = made("loss")
    page = visit(report_study(study, tmp_path), 420)
    band, curve = page.evaluate("$('study-chart').data")
    times = [
        [row["formation_time"] for row in study.rows if row["coordinator.loss"] == x] for x in curve["x"]
    ]
    assert curve["x"] == [0, 0.3, 0.6]
    assert curve["y"] == pytest.approx(np.mean(times, axis=1))
    # Student's t for three seeds is 4.303.
    assert band["y"][:3] == pytest.approx(
        curve["y"] - 4.303 * np.std(times, axis=1, ddof=1) / 3**0.5, rel=1e-3
    )
    assert page.locator("tbody tr").count() == 3
    page.select_option("#metric", "min_gap")
    assert page.text_content(".ytitle") == "Minimum gap (m)"

    page = visit(report_study(made("grid"), tmp_path))
    heat, *_ = page.evaluate("$('study-chart').data")
    assert np.transpose(heat["z"]).ravel().tolist() == [row["amplification"] for row in made("grid").rows]
    page.select_option("#view", "curves")
    assert "Dashed: theory" in page.inner_text("#study-legend")
