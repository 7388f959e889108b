"""Refusals, warnings, and switching the radio on and off."""

import hashlib

import pytest
from radio_support import LTE, ring
from support import cli, logged, run

import hybridring


def table(*points, **more):
    return {"errors": {"model": "table", "points": list(points), **more}}


@pytest.mark.parametrize(
    ("radio", "key", "fix"),
    [
        ({"technology": "5g"}, "radio.technology", "lte-v2x"),
        ({"powr": 3}, "powr", "power"),
        ({"power": 200}, "radio.power", "50"),
        ({"power": float("nan")}, "radio.power", "number"),
        ({"rate": 54}, "radio.rate", "choose from 3, 4.5, 6"),
        ({"size": 0}, "radio.size", "1"),
        ({"size": 4090, "header": 38}, "radio.size", "at most 4095"),
        ({"category": "AC_VI"}, "radio.category", "BK"),
        ({"sensitivity": 94}, "radio.sensitivity", "0"),
        ({"shadowing": -3}, "radio.shadowing", "0"),
        ({"fading": 0.1}, "radio.fading", "0.5"),
        ({"path_loss": "two_ray"}, "radio.path_loss", "winner_b1"),
        ({"path_loss": {"exponent": 0}}, "radio.path_loss.exponent", "1"),
        ({"path_loss": {"model": "winner_b1", "frequency": 5.9e9}}, "radio.path_loss.frequency", "6"),
        ({"range": 0}, "radio.range", "1"),
        ({"queue": 0}, "radio.queue", "1"),
        ({"queue": 1000}, "radio.queue", "50"),
        ({"congestion_control": "dcc"}, "radio.congestion_control", "adaptive"),
        ({"background": {"density": -1}}, "radio.background.density", "0"),
        ({"background": {"density": 60}}, "radio.background.density", "shorten road.perimeter"),
        ({"errors": "shannon"}, "radio.errors", "leave it out"),
        ({"errors": "table"}, "radio.errors", "points"),
        (table([0, 1]), "radio.errors.points", "two or more pairs"),
        (table([0, 100], [5, 0]), "radio.errors.points[0]", "from 0 to 1"),
        (table([5, 1], [5, 0]), "radio.errors.points[1]", "sort them"),
        (table([0, 0], [5, 1]), "radio.errors.points", "not of delivery"),
        (LTE | table([0, 1], [5, 0], axis="ebn0"), "radio.errors.axis", '"sinr"'),
        (LTE | {"errors": "nist"}, "radio.errors", "leave it out"),
        (LTE | {"congestion_control": "reactive"}, "radio.congestion_control", '"none"'),
        (LTE | {"reservation": 0.04}, "radio.reservation", "choose 0.02, 0.05 or 0.1"),
        (LTE | {"keep": 0.9}, "radio.keep", "0.8"),
        (LTE | {"earliest": 0}, "radio.earliest", "0.001"),
        (LTE | {"latest": 0.2}, "radio.latest", "0.1"),
        (LTE | {"subchannels": 0}, "radio.subchannels", "1"),
        (LTE | {"blocks": 11}, "radio.blocks", "lower radio.subchannels"),
        (LTE | {"size": 500}, "radio.size", "at most 499, or lower radio.subchannels"),
        (LTE | {"blocks": 2}, "radio.size", "raise radio.blocks"),
        (LTE | {"size": 3000, "subchannels": 1}, "radio.size", "at most 2397$"),
        (LTE | {"size": 100, "header": 600}, "radio.size", "at most 499 with radio.header"),
    ],
)
def test_an_impossible_setting_is_refused_with_its_key_and_fix(radio, key, fix):
    with pytest.raises(hybridring.InputError) as refusal:
        run(ring(4, 400, 1, radio))
    assert key in str(refusal.value)
    assert fix in str(refusal.value).partition(key)[2] + "$"


def test_too_many_receptions_are_refused_before_anything_is_written(tmp_path):
    flags = ["--set=radio.background.density=3", "--set=duration=2000"]
    done = cli("run", "v2v", *flags, "--out", tmp_path / "r")
    assert done.returncode == 2
    assert "1.9e+10 receptions (frames times receivers), above the limit of 1e+10" in done.stderr
    assert "radio.range" in done.stderr
    assert not (tmp_path / "r").exists()


@pytest.mark.parametrize(
    ("radio", "v2v", "warning"),
    [
        ({"keep": 0.4}, {}, "radio.keep has no effect"),
        (LTE | {"rate": 12}, {}, "radio.rate has no effect"),
        ({"background": {"density": 0.001}}, {}, "less than one station"),
        ({}, {"phase": "aligned"}, "send in the same slot"),
        ({"range": 100}, {}, "frames that could be received"),
        ({"range": 100, "sensitivity": -60}, {}, "interference that may matter"),
    ],
)
def test_a_doubtful_setting_is_warned_of(radio, v2v, warning):
    assert any(warning in text for text in run(ring(4, 400, 0.1, radio, v2v)).summary["warnings"])


def test_far_frames_that_add_up_are_warned_of():
    """Each way, 0.0624 frames a km beyond 7.2 km sum to 0.1 · 7.2 · (1 − 7.2/40) · 0.0624 of the noise."""
    scenario = ring(1, 80_000, 0.001, {"distance": "arc", "background": {"density": 0.02}})
    assert "could add 0.3 dB" in " ".join(run(scenario).summary["warnings"])
    assert "could add" not in " ".join(run(scenario, {"radio.range": 20_000}).summary["warnings"])


@pytest.mark.parametrize("radio", [{}, LTE, {"range": 130}])
def test_a_sound_setting_is_not_warned_of(radio):
    assert run(ring(4, 400, 0.1, radio)).summary["warnings"] == []


def test_overrides_switch_the_radio_and_the_beacons():
    def state(source, overrides):
        scenario = hybridring.load(source, overrides)
        return scenario.radio and scenario.radio.power, scenario.v2v and scenario.v2v.phase

    with_radio = ring(4, 400, 1, {"power": 10})
    assert state("low_density", {}) == (None, None)
    assert state("low_density", {"radio": True}) == (20, "random")
    assert state("low_density", {"radio.power": 5, "v2v.phase": "slotted"}) == (5, "slotted")
    assert state(with_radio, {"radio": True}) == (10, "random")
    assert state(with_radio, {"radio": False}) == (None, "aligned")
    assert state(with_radio, {"radio": False, "radio.power": 5}) == (None, "aligned")
    assert state(with_radio, {"v2v": False}) == (None, None)
    assert state(hybridring.load(with_radio), {"radio": False}) == (None, "aligned")
    assert state(hybridring.load("v2v"), {"radio": True}) == (20, "random")
    with pytest.raises(hybridring.InputError, match="radio: has no beacons to carry"):
        hybridring.load(with_radio | {"v2v": False})


def test_a_run_without_a_radio_knows_nothing_of_it():
    scenario = ring(4, 400, 1, {"power": 10}, {"loss": 0.2})
    off, never = run(scenario, {"radio": False}), run({k: v for k, v in scenario.items() if k != "radio"})
    log = (off.folder / "events.jsonl").read_bytes()
    assert log == (never.folder / "events.jsonl").read_bytes()
    assert b"radio" not in log
    assert "radio" not in off.summary
    assert [logged(one)[0]["format"] for one in (off, run(scenario))] == [1, 2]


def test_a_run_without_a_radio_has_the_bytes_that_it_had_before_there_was_one():
    keys = {"duration": 3, "integrator": "scipy", "v2v": {"loss": 0.3, "duplication": 0.2, "latency": 0.05}}
    result = run("lossy_coordinator", keys)
    versions = logged(result)[0]["versions"]
    if [versions[name] for name in ("maths", "numpy", "scipy")] != ["e9629e3683aa", "2.4.6", "1.17.1"]:
        pytest.skip("the last digits of a number may differ with other libraries")
    header, *events, _ = (result.folder / "events.jsonl").read_bytes().splitlines()
    kept = b"\n".join([header.partition(b'"scenario":')[2], *events])
    assert hashlib.sha256(kept).hexdigest()[:16] == "f2e0f8e5762767ae"
