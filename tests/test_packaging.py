"""The installed package stands without the checkout. The dependencies are borrowed from this environment."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]


def call(*command, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix() for path in files}


@pytest.mark.validation
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_package_has_every_file_and_runs_the_examples(origin, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("hybridring", "configs"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    if origin == "wheel":
        call(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
        requirement = next(tmp_path.glob("*.whl"))
    elif shutil.which("git"):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
        for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
            call("git", *arguments, cwd=source)
        requirement = f"git+{source.as_uri()}"
    else:
        pytest.skip("git is not installed")
    call(*PIP, "install", *OFFLINE, "--target", site, requirement)
    expected = files_in(source / "hybridring") | {f"configs/{name}" for name in files_in(source / "configs")}
    assert files_in(site / "hybridring") == expected
    shutil.rmtree(source)

    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    command = site / "bin/hybridring"
    assert str(site) in call(command, "examples", "trace", **there)
    assert "Theorem 1" in call(command, "run", "high_density", "--set", "duration=30", **there)
    settings = ["--set", "duration=2", "--set", "output.compression=zstd"]
    assert "events.jsonl.zst" in call(command, "run", "trace", *settings, "--out", "r", **there)
    assert "PASSED" in call(command, "audit", "r", **there)
    assert "speed.png" in call(command, "plot", "r", "--kind", "speed", **there)
    assert "report.html" in call(command, "report", "r", **there)
