"""Every `--set` and `--vary` of a sweep takes effect."""

import json

import pytest
from support import cli

from hybridring.errors import InputError
from hybridring.scenario.loading import read
from hybridring.study.sweep.planning import plan

RING = {"duration": 1, "integrator": "scipy", "fleet": {"count": 2}, "v2v": {"period": 0.25}}


def planned(vary, settings=()):
    return plan(read(RING, settings), vary, 1, settings).header


def cells(header, tmp_path):
    return [header.design.scenario(row + 1, tmp_path) for row in range(header.design.run_count)]


@pytest.mark.parametrize("keys", [("v2v", "v2v.latency"), ("v2v.latency", "v2v")])
def test_cells_with_v2v_off_have_none_and_the_others_keep_their_keys(keys, tmp_path):
    values = {"v2v": "false,true", "v2v.latency": "0,30ms"}
    header = planned({key: values[key] for key in keys}, ["v2v.loss=0.2"])
    for cell, scenario in enumerate(cells(header, tmp_path)):
        labels, v2v = header.design.labels(cell), scenario.v2v
        found = v2v and (v2v.period, v2v.loss.probability, v2v.latency.value)
        assert found == ((0.25, 0.2, labels["v2v.latency"]) if labels["v2v"] else None)
    assert header.vary[keys.index("v2v.latency")].labels == [0, 0.03]
    assert "in 2 of the 4 cells" in header.warnings[0]


def test_set_keeps_v2v_off_under_a_varied_key(tmp_path):
    options = ["--set=v2v=False", "--set=duration=1", "--set=integrator=scipy", "--vary=v2v.loss=0,30%"]
    summary = json.loads(cli("sweep", "v2v", *options, "--jobs=1", "--json", "--out", tmp_path).stdout)
    assert [cell["metrics"]["messages_sent"]["mean"] for cell in summary["cells"]] == [0, 0]
    assert [cell["values"]["v2v.loss"] for cell in summary["cells"]] == [0, 0.3]
    assert "v2v.loss has no effect" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("vary", "settings", "message"),
    [
        ({"duration": "1,2"}, ["duration=3"], "--set duration: .*same key"),
        ({"v2v": "true,false"}, ["v2v=false"], "same key"),
        ({"v2v.latency.value": "0,0.1"}, ["v2v.latency=0.2"], "replaces it"),
        ({"v2v.latency": "0,0.1"}, ["v2v.latency.value=0.2"], "replaces it"),
        ({"v2v": "{period=0.1},{period=0.2}"}, ["v2v.loss=0.2"], "replaces it"),
        ({"controller.law": "ploeg,idm"}, ["controller.k_a=-5"], "does not have that key"),
        ({"v2v.loss": "0,0.1", "v2v.loss.probability": "0.2"}, [], "only one of the two"),
        ({"fleet.speed[0]": "1", "fleet.speed.0": "2"}, ["fleet.speed=[0,0]"], "given twice"),
        ({"coordinator.loss": "0,0.5"}, [], "--vary coordinator.loss: .*without commands"),
        ({"controller.r": "1,2"}, ["groups=[{vehicles=[1,2],controller={r=3}}]"], "group overrides it"),
        ({"controller.r": "1,3"}, ["groups=[{vehicles=[1,2],controller={r=3}}]"], "group overrides it"),
    ],
)
def test_what_no_cell_keeps_is_refused(vary, settings, message):
    with pytest.raises(InputError, match=message):
        planned(vary, settings)


def test_what_some_cells_keep_is_told():
    (warning,) = planned({"controller.law": "ioannou,idm"}, ["controller.k_a=-5"]).warnings
    assert warning.startswith("controller.k_a has no effect in 1 of the 2 cells")


def test_a_sound_grid_has_no_warning(tmp_path):
    settings = ["controller.standstill_gap=4", "v2v.latency={model='uniform', high=0.5}", "fleet.mass=900"]
    vary = {"controller.law": "ioannou,idm", "v2v.latency.high": "0.1", "fleet.plant": "nonlinear"}
    header = planned(vary, settings)
    assert not header.warnings
    assert [cell.controller.standstill_gap for cell in cells(header, tmp_path)] == [4, 4]
