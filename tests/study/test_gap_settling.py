import json

import numpy as np
import pytest
from support import column, outcome, run

import hybridring

RING = {
    "duration": 150,
    "road": {"perimeter": 400},
    "fleet": {"count": 4, "speed": 29, "gaps": [47.5, 47.5, 130]},
    "coordinator": {
        "commands": [
            {"at": 5, "configuration": "platoons", "leaders": [2, 4]},
            {"at": 90, "configuration": "single_platoon"},
        ]
    },
}


def test_each_command_has_the_time_until_its_gaps_are_right(tmp_path):
    result = run(RING)
    t, gaps = column(result, "t")[:, 0], column(result, "gap")
    between = (gaps[0].sum() - 2 * 47.5) / 2
    first = (np.abs(gaps / [47.5, between, 47.5, between] - 1) > 0.1).any(axis=1) & (t < 90)
    second = (np.abs(gaps[:, :3] / 47.5 - 1) > 0.1).any(axis=1)
    times = [one["gap_settling_time"] for one in result.summary["formations"]]
    assert times == pytest.approx([t[first][-1] - 5, t[second][-1] - 90], abs=0.15)
    (row,) = hybridring.sweep(RING, {}, tmp_path / "study", jobs=1).rows
    assert row["gap_settling_time"] == times[1] > row["formation_time"] + 5
    assert json.loads(json.loads((tmp_path / "study/rows.jsonl").read_text())["gap_settling_times"]) == times


def test_gaps_that_are_not_yet_right_have_no_time():
    summary = outcome(RING, {"duration": 95})
    assert [one["gap_settling_time"] is None for one in summary["formations"]] == [False, True]
    assert "had not settled" in summary["warnings"][0]
    assert len(outcome(RING, {"duration": 80})["formations"]) == 1
