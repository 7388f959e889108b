"""Pages and figures of runs with a radio, and of runs that change on the way."""

from dataclasses import replace

import numpy as np
import pytest
from report_support import clock
from scipy.stats import binomtest
from support import run

from hybridring.errors import InputError
from hybridring.report.figures import radio_figures
from hybridring.report.figures.plotting import plot_run, save_run_figures
from hybridring.report.html import run_summary
from hybridring.report.html.reports import report_run
from hybridring.report.run_data.radio import read_radio
from hybridring.report.run_data.run import read_runs
from hybridring.runs.folder import RunFolder

_FLEET = {"road": {"perimeter": 2000}, "fleet": {"count": 4, "speed": 20, "gaps": "equilibrium"}}
_RADIO = {"path_loss": "winner_b1", "shadowing": 3, "size": 2000, "background": {"density": 0.008}}


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """It loses beacons on the air, in the queue, and on the [v2v] channel before either."""
    folder = tmp_path_factory.mktemp("radio") / "run"
    radio = _RADIO | {"congestion_control": "reactive", "power": -10}
    run(_FLEET | {"radio": radio, "v2v": {"loss": 0.1, "period": 0.05}}, {"duration": 2}, folder)
    return RunFolder(folder)


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("changes") / "run"
    changes = [{"at": 2, "set": {"controller.a_max": 0.5}}]
    run(_FLEET | {"changes": changes}, {"duration": 4}, folder)
    return RunFolder(folder)


def test_message_figures_agree_with_the_summary_and_the_log(crowded):
    (shown,), figures = read_runs([crowded]), crowded.summary["messages"]
    channel, fates = shown.messages.channels["beacon"], shown.messages.radio_beacons
    assert (channel.sent, channel.lost) == (figures["sent"], figures["dropped"])
    assert (fates.delivered, fates.causes.total()) == (figures["delivered"], figures["dropped"])
    assert fates.causes.keys() > {"too_weak", "replaced"}
    assert np.nanmax(shown.message_curves["beacon"]["age"][3]) == pytest.approx(1000 * figures["age"]["peak"])
    latencies = shown.messages.flights.table[1]
    assert np.isnan(latencies).sum() == figures["dropped"]
    assert np.nanmean(latencies) == pytest.approx(figures["latency"]["mean"])
    parts = sum(mean for mean, _ in fates.overall().values())
    assert parts == pytest.approx(1000 * figures["latency"]["mean"])


def test_a_bin_of_few_frames_is_hollow_and_has_its_interval(crowded):
    radio = read_radio(crowded)
    few = replace(radio.delivery_by_distance[0], offered=8, received=6)
    bins = replace(radio, delivery_by_distance=[few]).delivery()
    interval = binomtest(6, 8).proportion_ci(method="wilson")
    assert [75 - bins["below"][0], 75 + bins["above"][0]] == pytest.approx(100 * np.array(interval), abs=0.01)
    line, hollow = plot_run(crowded, "delivery").axes[0].lines
    rows = crowded.summary["radio"]["delivery_by_distance"]
    assert hollow.get_xdata().tolist() == [row["distance"] for row in rows if row["offered"] < 100] != []
    sure = [100 * row["received"] / row["offered"] if row["offered"] >= 100 else np.nan for row in rows]
    assert line.get_ydata() == pytest.approx(sure, nan_ok=True)


@pytest.mark.parametrize("kind", radio_figures.KINDS)
def test_three_radios_are_overlaid_tidily(crowded, changed, kind, assert_tidy):
    assert_tidy(radio_figures.KINDS[kind](read_runs([crowded] * 3)))
    with pytest.raises(InputError, match="has no radio to draw"):
        radio_figures.KINDS[kind](read_runs([crowded, changed]))


def test_a_figure_of_the_whole_run_refuses_a_window(crowded, tmp_path):
    with pytest.raises(InputError, match="only for the whole run"):
        save_run_figures([crowded], ["delivery"], tmp_path, None, None, (1, None), print)


def test_a_change_is_marked_and_moves_the_comfort_band(changed):
    figure = plot_run(changed, "acceleration")
    assert "controller.a_max = 0.5 from 2 s" in [text.get_text() for text in figure.legends[0].get_texts()]
    (shown,) = read_runs([changed])
    assert [(start, end, high) for start, end, _, high in shown.comfort][1] == (2, 4, 0.5)
    assert run_summary.setting_of(shown).endswith("then 1 change")


def test_the_page_has_the_radio_and_the_change(crowded, changed, visit, tmp_path):
    page, radio = visit(report_run(crowded, tmp_path, changed), 420), crowded.summary["radio"]
    assert page.evaluate("$('delivery').data[1].x.length") == len(radio["delivery_by_distance"])
    busy = page.evaluate("Array.from(document.querySelector('#busy .plot').data[1].y)")
    assert busy == pytest.approx([100 * row["busy_ratio"] for row in radio["busy_ratio_by_time"]], rel=1e-5)
    assert page.locator(".outcomes tbody td").nth(1).inner_text() == f"{radio['received']:,}"
    assert page.locator(".delays tbody tr").count() == 3
    assert page.inner_text(".changes code") == "controller.a_max = 0.5"
    assert "B: controller.a_max = 0.5" in page.locator("#modes .annotation").all_text_contents()
    page.get_by_role("button", name="From 2 s").click()
    assert clock(page) == 2


def test_the_two_panels_of_losses_have_one_scale(crowded):
    frames, beacons = plot_run(crowded, "losses").axes
    assert frames.get_xlim() == beacons.get_xlim()
    messages = crowded.summary["messages"]
    lost = 100 * messages["dropped"] / (messages["dropped"] + messages["delivered"])
    assert sum(bar.get_width() for bar in beacons.patches) == pytest.approx(lost)
