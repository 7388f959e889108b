import json
import subprocess
import sys

import pytest
from forensics_support import busy, invoke, lines_of, simulated
from support import cli

from hybridring.errors import InputError


@pytest.fixture(scope="module")
def crowded():
    return simulated("high_density", {"duration": 40})


def test_events_prints_the_log_back_or_a_table():
    assert invoke("events", busy().path, "--json").stdout == busy().log.read_text()
    rows = invoke("events", busy().path, "--type", "mode_switch", "--to", "10 s").stdout.splitlines()[1:]
    log = lines_of(busy())
    assert [log[int(row.split()[0]) - 1] for row in rows] == [
        e for e in busy().events("mode_switch") if e["t"] <= 10
    ]
    assert any("reason=named_leader" in row for row in rows)


def test_a_closed_pipe_ends_quietly():
    command = [sys.executable, "-m", "hybridring", "events", busy("ticks").path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"event" in process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_audit_exits_with_its_verdict(crowded):
    passed = invoke("audit", crowded.path)
    assert passed.exit_code == 0
    assert all(words in passed.stdout for words in ("0 violations, 1 warning", "Dwell times", "Transitions"))
    failed = invoke("audit", crowded.path, "--require", "all", "--json")
    assert (failed.exit_code, json.loads(failed.stdout)["findings"][0]["vehicle"]) == (1, 8)
    assert (
        invoke("audit", crowded.path, "--require", "all", "--threshold", "max_deceleration=3").exit_code == 0
    )


def test_explain_gives_one_switch_or_all(crowded):
    one = json.loads(invoke("explain", crowded.path, "--vehicle", 8, "--at", 0, "--json").stdout)
    assert json.loads(invoke("explain", crowded.path, "--json").stdout)[1:] == [one]
    assert invoke("explain", crowded.path, "--vehicle", 8).stdout == one["text"] + "\n"
    assert json.loads(invoke("explain", crowded.path, "--vehicle", 1, "--json").stdout) == []


def test_diff_exits_with_1_for_a_difference(crowded):
    assert invoke("diff", crowded.path, crowded.log).exit_code == 0
    other = simulated(crowded.scenario, {"controller.r": 2})
    result = invoke("diff", crowded.path, other.path)
    assert result.exit_code == 1
    assert all(
        words in result.stdout for words in ("controller.r", "First diverging", "2 shifted", "Largest state")
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [("", "empty"), ("t,speed\n0,1\n", "no hybridring event log"), ('{"format": 3}\n', "newer")],
)
def test_what_is_no_readable_log_is_refused(tmp_path, content, words):
    (log := tmp_path / "events.jsonl").write_text(content)
    for arguments in (
        ["events"],
        ["explain"],
        ["diff", log],
        ["export", "--format", "csv", "--out", tmp_path / "a"],
    ):
        with pytest.raises(InputError, match=words):
            invoke(*arguments, log)
    refused = cli("audit", log)
    assert (refused.returncode, refused.stdout, words in refused.stderr) == (2, "", True)


def test_reading_never_imports_the_law_that_a_log_names(tmp_path, crowded):
    events = lines_of(crowded)
    events[0]["scenario"]["controller"] = {"law": "no_such_module:Law"}
    (tmp_path / "events.jsonl").write_text("".join(f"{json.dumps(event)}\n" for event in events))
    assert json.loads(invoke("audit", tmp_path, "--json").stdout)["counts"] == {"comfort": 1, "digest": 1}
    with pytest.raises(InputError, match="--allow-import"):
        invoke("export", tmp_path, "--format", "csv", "--out", tmp_path / "a.csv")
