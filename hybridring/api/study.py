"""Theory, and questions that take many runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

from hybridring.api.run import PathLike, Run
from hybridring.runs.progress import Progress
from hybridring.scenario.loading import Source, load, trusted
from hybridring.scenario.schema import Scenario
from hybridring.study.folder import StudyFolder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hybridring.study.margin.result import Margin


class Study:
    """A study folder. `sweep` and `open_study` make one."""

    def __init__(self, folder: StudyFolder) -> None:
        self._folder = folder

    def __repr__(self) -> str:
        return f"<Study of {self.scenario.name!r}, {len(self.rows)} rows, in {self.folder}>"

    @property
    def folder(self) -> Path:
        return self._folder.path

    @property
    def scenario(self) -> Scenario:
        return self._folder.scenario

    @property
    def complete(self) -> bool:
        return self._folder.complete

    @property
    def warnings(self) -> list[str]:
        return self._folder.warnings

    @property
    def rows(self) -> list[dict[str, Any]]:
        """One for each finished run, as in results.csv."""
        return self._folder.rows

    @property
    def cells(self) -> list[Any]:
        """One for each combination of values, with means and confidence intervals over its seeds."""
        return self._folder.cells

    def rerun(self, row: int, out: PathLike | None = None, *, allow_import: bool = False) -> Run:
        """The full run folder of one row."""
        from hybridring.study.rerun import rerun

        return Run(rerun(self._folder, row, out, allow_import))

    def plot(
        self,
        metric: str | None = None,
        out: PathLike | None = None,
        *,
        others: Sequence["Study"] = (),
        x: str | None = None,
        kind: str | None = None,
    ) -> "Figure":
        """`others` are studies to overlay, and `x` is the varied key along the x axis."""
        from hybridring.report.figures.plotting import plot_study

        return plot_study(self._folder, metric, out, others=[one._folder for one in others], x=x, kind=kind)

    def report(self, out: PathLike | None = None) -> Path:
        from hybridring.report.html.reports import report_study

        return report_study(self._folder, out)


@dataclass(frozen=True)
class Falsified:
    """The outcome of `falsify`. `run` is None if no seed violated the property."""

    property: str
    outcome: str
    seeds_tried: int
    seed: int | None
    violation: str | None
    faults_before: int
    messages: list[dict[str, Any]]
    run: Run | None
    warnings: list[str] = field(default_factory=list)
    undecided: int = 0  # seeds that left a property of the scenario's own undecided
    untriggered: int = 0  # and those that never triggered it
    from_leader: int | None = None  # of the messages; None if no law listens to a leader, or without a run
    violation_before: str | None = None  # in the seed's own run, before shrinking


@dataclass(frozen=True)
class MarginCurve:
    """The outcome of `margin` with `over`: the margin of `key` at each of the `values` of that second key."""

    key: str
    property: str
    over: str
    values: list[Any]
    margins: list["Margin"]
    warnings: list[str]
    scenario: Scenario = field(repr=False)

    def plot(self, out: PathLike | None = None) -> "Figure":
        from hybridring.report.figures.layout import save
        from hybridring.report.figures.margin import draw_margins
        from hybridring.study.margin.result import Margins

        result = Margins(self.key, self.property, self.over, self.values, self.margins, self.warnings)
        figure = draw_margins(result, self.scenario)
        if out is not None:
            save(figure, Path(out))
        return figure


def open_study(folder: PathLike) -> Study:
    return Study(StudyFolder(folder))


def analyze(
    scenario: Source, vary: Mapping[str, Sequence[Any]] | None = None, *, allow_import: bool = False
) -> dict[str, Any]:
    """What theory says of a scenario, without simulating it. With `vary`, `cells` has each combination."""
    from hybridring.theory.analysis import analyze

    base = trusted(load(scenario), allow_import)
    if vary is None:
        return analyze(base)
    from hybridring.study.grid_analysis import analyze_grid

    return analyze_grid(base, vary)


def sweep(
    scenario: Source,
    vary: Mapping[str, Sequence[Any]],
    out: PathLike,
    *,
    seeds: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    allow_import: bool = False,
) -> Study:
    """Runs every combination of `vary`, times `seeds`, or resumes the study that `out` holds."""
    from hybridring.study.sweep import sweep

    return Study(sweep(trusted(load(scenario), allow_import), vary, out, seeds, jobs, scheduler, progress))


class _MarginOptions(TypedDict, total=False):
    property: str
    seeds: int
    thresholds: Mapping[str, Any] | None
    tolerance: float | None
    progress: Progress | None
    allow_import: bool


@overload
def margin(
    scenario: Source,
    key: str,
    low: float | str,
    high: float | str,
    *,
    over: None = ...,
    **options: Unpack[_MarginOptions],
) -> "Margin": ...


@overload
def margin(
    scenario: Source,
    key: str,
    low: float | str,
    high: float | str,
    *,
    over: Mapping[str, Sequence[Any]],
    **options: Unpack[_MarginOptions],
) -> MarginCurve: ...


def margin(
    scenario: Source,
    key: str,
    low: float | str,
    high: float | str,
    *,
    over: Mapping[str, Sequence[Any]] | None = None,
    property: str = "collision",
    seeds: int = 1,
    thresholds: Mapping[str, Any] | None = None,
    tolerance: float | None = None,
    progress: Progress | None = None,
    allow_import: bool = False,
) -> "Margin | MarginCurve":
    """The value of `key`, between `low` and `high`, at which the property stops holding.

    `over` names a second key with its values, and gives that boundary at each.
    """
    from hybridring.forensics.properties.thresholds import make_thresholds
    from hybridring.study.margin import Question, margin
    from hybridring.study.margin.curve import margins

    base, bounds = trusted(load(scenario), allow_import), make_thresholds(thresholds or {})
    question = Question(key, low, high, property, seeds, bounds, tolerance)
    if over is None:
        return margin(base, question, progress)
    return MarginCurve(**vars(margins(base, question, over, progress)), scenario=base)


def falsify(
    scenario: Source,
    out: PathLike | None = None,
    *,
    property: str = "collision",
    seeds: int = 100,
    thresholds: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    allow_import: bool = False,
) -> Falsified:
    """Searches seeds for a violation of the property, and shrinks it to a minimal set of message faults."""
    from hybridring.forensics.properties.thresholds import make_thresholds
    from hybridring.study.falsify import falsify

    base, bounds = trusted(load(scenario), allow_import), make_thresholds(thresholds or {})
    found = falsify(base, property, seeds, out, bounds, progress)
    fields: dict[str, Any] = vars(found) | {"run": found.run and Run(found.run)}
    return Falsified(**fields, from_leader=found.from_leader())
