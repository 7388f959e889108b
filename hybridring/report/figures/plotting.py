"""Draws figures, and saves them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from hybridring.errors import InputError, suggest
from hybridring.notices import tell
from hybridring.report import output, style
from hybridring.report.figures import run_figures, study_figures
from hybridring.report.figures.layout import FORMATS, format_of, retitle, save
from hybridring.report.output import Out
from hybridring.report.progress import in_steps, unshown
from hybridring.report.run_data.run import read_runs
from hybridring.report.study_data import charts
from hybridring.report.study_data.labels import Labels
from hybridring.runs.folder import RunFolder
from hybridring.runs.progress import Progress
from hybridring.study.columns import PREDICTED
from hybridring.study.folder import StudyFolder


def plot_run(
    folder: RunFolder, kind: str = "profiles", out: Out = None, vehicles: Sequence[int] | None = None
) -> Figure:
    kind = run_figures.kind_named(kind)
    runs = read_runs([folder], vehicles, with_messages=kind in run_figures.WITH_MESSAGES)
    return _saved_if_asked(run_figures.KINDS[kind](runs), out)


def plot_study(
    study: StudyFolder,
    metric: str | None = None,
    out: Out = None,
    *,
    others: Sequence[StudyFolder] = (),
    x: str | None = None,
    kind: str | None = None,
) -> Figure:
    studies = [study, *others]
    return _saved_if_asked(_study_figure(charts.chart(studies, kind, metric, x), studies), out)


def save_run_figures(
    folders: Sequence[RunFolder],
    kinds: Sequence[str],
    out: Path | None,
    form: str | None,
    vehicles: Sequence[int] | None,
    window: tuple[float | None, float | None],
    skipped: Callable[[str], None],
    title: str | None = None,
    progress: Progress = unshown,
) -> list[Path]:
    """Without `kinds`: the profiles into a file, or into a folder all that the runs have the data for."""
    named = [run_figures.kind_named(kind) for kind in kinds] or ["profiles"] * _is_file(out)
    wanted = named or run_figures.usual_kinds(folders)
    run_figures.require_room(wanted, folders)
    paths = _paths(wanted, folders[0].path, out, form)
    with_messages = not run_figures.WITH_MESSAGES.isdisjoint(paths)
    saved: list[Path] = []
    problems: dict[str, list[str]] = {}
    with in_steps(progress, len(paths), folders) as figure_done:
        runs = read_runs(folders, vehicles, *window, with_messages=with_messages)
        for kind, path in paths.items():
            try:
                figure = run_figures.KINDS[kind](runs)
            except InputError as error:
                if named:
                    raise
                problems.setdefault(str(error), []).append(kind)
            else:
                saved.append(save(_titled(figure, title), path))
            figure_done()
    for problem, left_out in problems.items():
        skipped(f"left out {', '.join(left_out)}: {problem}")
    return saved


def save_study_figures(
    studies: Sequence[StudyFolder],
    kinds: Sequence[str],
    metrics: Sequence[str],
    out: Path | None,
    form: str | None,
    x: str | None = None,
    title: str | None = None,
    label_options: Sequence[str] = (),
    progress: Progress = unshown,
) -> list[Path]:
    labels = Labels(label_options)
    wanted = [charts.chart(studies, k, m, x, labels) for k in kinds or [""] for m in metrics or [""]]
    labels.require_used()
    named = {chart.kind + f"-{chart.metric}" * (chart.kind != "fundamental"): chart for chart in wanted}
    paths = _paths(list(named), studies[0].path, out, form)
    with in_steps(progress, len(paths)) as figure_done:
        for name, path in paths.items():
            save(_titled(_study_figure(named[name], studies), title), path)
            figure_done()
    return list(paths.values())


def _study_figure(chart: charts.Chart, studies: Sequence[StudyFolder]) -> Figure:
    for study in studies if chart.metric in PREDICTED else ():
        for remark in charts.about_theory(study):
            tell(f"{study.path}: {remark}")
    return study_figures.draw(chart, "" if studies[1:] else style.label(studies[0].scenario.name))


def _titled(figure: Figure, title: str | None) -> Figure:
    if title is not None:
        retitle(figure, style.label(title, 70))
    return figure


def _saved_if_asked(figure: Figure, out: Out) -> Figure:
    if out is not None:
        save(figure, Path(out))
    return figure


def _is_file(out: Path | None) -> bool:
    return out is not None and bool(out.suffix) and not out.is_dir()


def _paths(names: Sequence[str], folder: Path, out: Path | None, form: str | None) -> dict[str, Path]:
    """Where each figure goes. All are checked before any is drawn."""
    if form is not None and (form := form.lower()) not in FORMATS:
        raise InputError(f"--format {form}: is not a format of a figure; {suggest(form, FORMATS)}")
    if out is not None and _is_file(out):
        if format_of(out) != (form or format_of(out)):
            raise InputError(f"--format {form}: disagrees with --out {out}; leave --format out")
        if len(set(names)) > 1:
            raise InputError(f"--out {out}: one file holds one figure; give --out a folder")
        paths = {names[0]: out}
    else:
        paths = {name: (out or folder / "figures") / f"{name}.{form or 'png'}" for name in names}
    for path in paths.values():
        output.require_replaceable(path)
    return paths
