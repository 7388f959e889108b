"""Writes reports."""

from collections.abc import Sequence
from pathlib import Path

from hybridring.report import output
from hybridring.report.folders import warnings_of
from hybridring.report.html import properties, run_summary
from hybridring.report.html.mode_tables import dwells
from hybridring.report.html.rendering import render
from hybridring.report.html.run_page import run_page
from hybridring.report.html.study_page import study_page
from hybridring.report.output import Out
from hybridring.report.progress import in_steps, unshown
from hybridring.report.run_data.run import read_runs
from hybridring.runs.folder import RunFolder
from hybridring.runs.progress import Progress
from hybridring.study.folder import StudyFolder


def report_run(
    folder: RunFolder,
    out: Out = None,
    other: RunFolder | None = None,
    vehicles: Sequence[int] | None = None,
    progress: Progress = unshown,
) -> Path:
    path = _destination(folder.path, out)
    folders = [folder, other] if other else [folder]
    with in_steps(progress, len(folders), folders) as run_done:
        page = run_page(read_runs(folders, vehicles), run_done)
    return output.write(path, page.encode(errors="replace"))


def report_study(study: StudyFolder, out: Out = None, progress: Progress = unshown) -> Path:
    path = _destination(study.path, out)
    return output.write(path, study_page(study, progress).encode(errors="replace"))


def notebook_summary(folder: RunFolder) -> str:
    (run,) = read_runs([folder], [1], with_messages=False)
    rows = properties.property_rows(run, properties.stored_verdicts(folder))
    return render(
        "notebook.html",
        name=run.name,
        setting=run_summary.setting_of(run),
        warnings=warnings_of(folder),
        verdict=run_summary.verdict(run, rows),
        properties=rows,
        tiles=run_summary.tiles(run),
        dwells=dwells(run) if run.events.switches else [],
    )


def _destination(folder: Path, out: Out) -> Path:
    """Checked before the work, which can take minutes."""
    path = folder if out is None else Path(out)
    path = path / "report.html" if path.is_dir() else path
    output.require_replaceable(path)
    return path
