import json

import pytest
from support import SHARED, cli, needs_shared


def inspect(*arguments):
    result = cli("inspect", *arguments, "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@needs_shared
@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("cicv5g_arterial_n8_v60_run01.txt", "", [896, 0, 0.015, 0.019, 0.270]),
        ("vnperf_d2_highway.csv", "--column verizon --unit ms", [3179, 0, 0.0476, 0.0874, 1.958]),
        ("vnperf_d2_highway.csv", "--column xfinitywifi --unit ms", [3179, 3179, None, None, None]),
        ("nuwins_ping.out", "", [149, 9, 0.0583, 0.08175, 1.912]),
    ],
)
def test_published_traces(name, options, expected):
    shown = inspect(SHARED / "data" / name, "--as", "latency", *options.split())
    assert [shown[key] for key in ("samples", "lost", "min", "median", "max")] == [
        value and pytest.approx(value, rel=2e-4) for value in expected
    ]


@needs_shared
@pytest.mark.parametrize(
    ("name", "samples", "top"), [("epa_us06col.txt", 601, 35.90), ("fastsim_wltc_3b.csv", 1801, 36.47)]
)
def test_published_drive_cycles(name, samples, top):
    shown = inspect(SHARED / "data" / name, "--as", "speed")
    assert (shown["samples"], round(shown["max"], 2), shown["duration"]) == (samples, top, samples - 1)


def test_speeds_without_times(save):
    path = save("Trip\nspeed (km/h)\n36\nNaN\n72\n")
    shown = inspect(path, "--as", "speed")
    assert (shown["samples"], shown["lost"], shown["median"], shown["duration"]) == (3, 1, 15, None)
    assert [(skip["count"], skip["first_line"]) for skip in shown["skipped"]] == [(1, 1), (1, 4)]
    assert "--period SECONDS" in shown["needs"]
    assert "duration  4 s" in cli("inspect", path, "--as", "speed", "--period", 2).stdout


def test_a_question_is_bad_input(save):
    result = cli("inspect", save("north,south\n1,2\n"), "--as", "latency")
    assert (result.returncode, result.stdout) == (2, "")
    assert "1 'north', 2 'south'" in result.stderr
    assert "--unit UNIT" in result.stderr
