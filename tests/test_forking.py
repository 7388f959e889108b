"""A fork does what a new interpreter does, or the tests that rely on one would prove less."""

import subprocess
import sys

import forking
import pytest

SCRIPT = """
import os, sys
print(sys.argv[1:], os.getcwd(), sys.stdin.read(), os.environ["PYTEST_CURRENT_TEST"])
print("numba" in sys.modules, file=sys.stderr)
exec(sys.argv[1])
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the tests fork only on Linux")


def outcome(python, folder, ending):
    (folder / "script.py").write_text(SCRIPT)
    command = [python, "-m", "script", ending, "two words"]
    done = subprocess.run(command, cwd=folder, input="typed", capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr.split()[0]


@pytest.mark.parametrize(
    ("ending", "code"),
    [
        ("pass", 0),
        ("sys.exit(2)", 2),
        ("1 / 0", 1),
        ("sys.stdout.flush(); os._exit(9)", 9),
        ("sys.stdout.flush(); os.kill(os.getpid(), 9)", -9),
    ],
)
def test_a_fork_has_its_callers_setting_and_gives_its_exit_code(ending, code, tmp_path):
    fresh, fork = (outcome(python, tmp_path, ending) for python in (sys.executable, forking.python()))
    assert (fresh, fork) == ((code, fresh[1], "False"), (code, fresh[1], "True"))
    assert "typed" in fork[1]


def test_a_changed_variable_gets_a_new_interpreter(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert outcome(forking.python(), tmp_path, "pass")[2] == "False"
