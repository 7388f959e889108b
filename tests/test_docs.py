"""The manual says what the code does, and its commands run as written."""

import os
import re
import runpy
import shlex
import subprocess
import sys
from collections import Counter
from pathlib import Path

import forking
import pytest
from support import ROOT, cli

import hybridring
from hybridring import limits
from hybridring.cli.main import COMMANDS
from hybridring.runs.format import FIELDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GENERATE = runpy.run_path(str(ROOT / "docs/generate.py"))


def path_of(page):
    return page.relative_to(ROOT).as_posix()


def text(page):
    return Path(ROOT, page).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    command = tmp_path_factory.mktemp("bin") / "hybridring"
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(forking.python())} -P -m hybridring "$@"\n')
    command.chmod(0o700)
    folders = command.parent, Path(sys.executable).parent, os.environ["PATH"]
    return os.environ | {"PATH": os.pathsep.join(map(str, folders))}


@pytest.mark.validation
@pytest.mark.parametrize(
    "page", [p for p in PAGES if any(kind in ("sh", "python") for kind, _ in blocks(p))], ids=path_of
)
def test_commands_run_as_written(page, tmp_path, environment):
    """A block that starts with `# name.ext` is that file. `console` blocks are not run.

    Each line of an `output` block, other than `...`, is one that an earlier command of the page printed.
    """
    script, printed = "", set()

    def call(*command):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{command[-1]}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
        printed.update(line.strip() for line in done.stdout.splitlines())

    for kind, body in blocks(page):
        if name := re.match(r"# ([\w-]+\.\w+)\n", body):
            (tmp_path / name[1]).write_text(body[name.end() :], encoding="utf-8")
        elif kind == "sh":
            call("sh", "-ec", body)
        elif kind == "python":
            script += body
        elif kind == "output":
            assert {line.strip() for line in body.splitlines()} - printed <= {"...", ""}
    if script:
        call(sys.executable, "-c", script)


@pytest.mark.parametrize("page", PAGES, ids=path_of)
def test_generated_parts_are_current_and_links_lead_somewhere(page):
    assert GENERATE["generated"](text(page)) == text(page), "run `make docs`"
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_source_files_that_the_manual_names_exist():
    """A path may leave out its first folders, as in `handlers/radio/`."""
    files = [path for top in ("hybridring", "tests", "benchmarks") for path in (ROOT / top).rglob("*.*")]
    tree = "\n".join(f"/{path_of(path)}" for path in files if "__pycache__" not in path.parts)
    named = re.findall(r"`(\w[\w/]*(?:/|\.py|\.cc))`", "".join(map(text, PAGES)))
    assert [path for path in named if f"/{path}" not in tree and not path.startswith("logs/")] == []


def test_the_limits_page_has_every_bound():
    tables = text("docs/background/limits.md").partition("## Bounds on input")[2]
    units = {"": 1, " MiB": 2**20, " GiB": 2**30}
    found = re.findall(r"(\d[\d,.]*\d|\d)( [MG]iB)?", tables)
    listed = Counter(float(number.replace(",", "")) * units[unit] for number, unit in found)
    assert Counter(value for name, value in vars(limits).items() if name.isupper()) - listed == {}


def test_every_key_event_command_name_and_page_is_documented():
    keys = {key for table in GENERATE["TABLES"].values() for key in table.model_fields}
    reference = "".join(
        text(f"docs/reference/{page}.md") for page in ("scenario", "rules", "properties", "radio")
    )
    assert [key for key in keys if not re.search(rf"`\[*{key}\]*`", reference)] == []
    assert [event for event in FIELDS if f"`{event}`" not in text("docs/reference/run-folder.md")] == []
    assert [name for name in hybridring.__all__ if f"`{name}" not in text("docs/reference/python.md")] == []
    assert [name for name in COMMANDS if f"`{name}" not in text("README.md")] == []
    assert [page for page in PAGES[1:] if path_of(page) not in text("README.md")] == []
    assert [name for name in COMMANDS if name not in cli("--help").stdout] == []
