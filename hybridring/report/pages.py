"""Writes reports."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from hybridring.report import output, properties, verdict
from hybridring.report.doubts import warnings_of
from hybridring.report.dwell import dwells
from hybridring.report.page import render
from hybridring.report.run_page import run_page
from hybridring.report.study_page import study_page
from hybridring.report.view import views_of
from hybridring.runs.folder import RunFolder
from hybridring.study.folder import StudyFolder

Out = str | os.PathLike[str] | None


def report_run(
    run: RunFolder,
    out: Out = None,
    other: RunFolder | None = None,
    vehicles: Sequence[int] | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Path:
    path = _destination(run.path, out)
    views = views_of([run, other] if other else [run], vehicles)
    return output.write(path, run_page(views, progress).encode(errors="replace"))


def report_study(study: StudyFolder, out: Out = None) -> Path:
    return output.write(_destination(study.path, out), study_page(study).encode(errors="replace"))


def notebook_summary(run: RunFolder) -> str:
    (view,) = views_of([run], [1], with_messages=False)
    judged = properties.judged(view, properties.stored_verdicts(run))
    return render(
        "notebook.html",
        name=view.name,
        setting=verdict.setting_of(view),
        warnings=warnings_of(run),
        verdict=verdict.verdict(view, judged),
        properties=judged,
        tiles=verdict.tiles(view),
        dwells=dwells(view) if view.story.switches else [],
    )


def _destination(folder: Path, out: Out) -> Path:
    """Checked before the work, which can take minutes."""
    path = folder if out is None else Path(out)
    path = path / "report.html" if path.is_dir() else path
    output.require_replaceable(path)
    return path
