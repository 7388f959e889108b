"""`Run`: everything that can be asked of one run folder."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybridring.runs.creation import require_unused
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.runs.imported import NO_CAUSES, Imported
from hybridring.runs.progress import Progress
from hybridring.scenario.loading import Source
from hybridring.scenario.overrides import Overrides
from hybridring.scenario.schema import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hybridring.events import LogEvent
    from hybridring.forensics.audit import Audit
    from hybridring.forensics.diff import Difference
    from hybridring.forensics.events.playback import VehicleState
    from hybridring.forensics.events.selection import Time, Types
    from hybridring.forensics.explain import Explanation
    from hybridring.forensics.properties.added import Source as PropertySource

PathLike = str | os.PathLike[str]


def optional_path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path)


class Run:
    """A run folder. `simulate`, `import_run` and `open_run` make one."""

    def __init__(self, folder: RunFolder) -> None:
        self._folder = folder

    def __repr__(self) -> str:
        status = self.summary["status"] if self.summary else "incomplete"
        return f"<Run {self._folder.name!r}, {'imported' if self.imported else status}, in {self.folder}>"

    @property
    def folder(self) -> Path:
        return self._folder.path

    @property
    def scenario(self) -> Scenario:
        """An imported run has none, and raises InputError."""
        return self._folder.scenario

    @property
    def imported(self) -> Imported | None:
        """What is known of an imported run's source and vehicles; None for a simulated run."""
        return self._folder.imported

    @property
    def summary(self) -> dict[str, Any] | None:
        """The contents of summary.json; None for a run that was killed."""
        return self._folder.summary

    @cached_property
    def trajectory(self) -> Any:
        """A `pyarrow.Table`, ordered by time and then vehicle."""
        return self._folder.trajectory()

    def save(self, out: PathLike) -> "Run":
        """Copies the folder to a new or empty one."""
        require_unused(Path(out))
        return Run(RunFolder(shutil.copytree(self.folder, out, dirs_exist_ok=True)))

    def events(
        self, type: "Types" = None, vehicle: int | str | None = None, start: "Time" = None, end: "Time" = None
    ) -> Iterator[Event]:
        """Streams the log's lines as dictionaries."""
        from hybridring.forensics.events.selection import events

        return events(self._folder, type, vehicle, start, end)

    def playback(
        self,
        speed: float | None = None,
        type: "Types" = None,
        vehicle: int | str | None = None,
        start: "Time" = None,
        end: "Time" = None,
    ) -> Iterator["LogEvent"]:
        """Streams typed events. `speed` paces them: 1 is real time."""
        from hybridring.forensics.events.playback import playback

        return playback(self._folder, speed, type, vehicle, start, end)

    def state_at(self, t: float | str, *, allow_import: bool = False) -> dict[int, "VehicleState"]:
        """Each vehicle's state, by its number."""
        from hybridring.forensics.events.playback import state_at

        return state_at(self._folder, t, allow_import)

    def explain(self, vehicle: int, at: float | str) -> "Explanation":
        """The causes of the vehicle's switch nearest `at`."""
        from hybridring.forensics.explain import explain

        self._folder.require_simulated(NO_CAUSES)
        return explain(self._folder, vehicle, at)

    def audit(
        self,
        require: Iterable[str] = (),
        *,
        properties: "PropertySource | Iterable[PropertySource]" = (),
        scenario: Source | None = None,
        modes: Mapping[str, str] | None = None,
        allow_import: bool = False,
        **thresholds: Any,
    ) -> "Audit":
        """Checks the log against the supervisor's rules and the properties.

        `properties` are more to judge: a TOML file, a dict of the same form, one property's dict, or a list.
        An imported run is checked against the rules of `scenario`, and `modes` renames its recorded modes.
        """
        from hybridring.forensics.audit.imported import audit_any
        from hybridring.forensics.properties.thresholds import make_thresholds

        bounds = make_thresholds(thresholds)
        return audit_any(self._folder, bounds, require, properties, allow_import, scenario, modes)

    def replay(
        self,
        out: PathLike | None = None,
        *,
        at: float | str | None = None,
        overrides: Overrides | None = None,
        drop: Iterable[str] = (),
        delay: Mapping[str, float] | None = None,
        radio: str | None = None,
        scenario: Source | None = None,
        allow_import: bool = False,
        progress: Progress | None = None,
    ) -> "Replay":
        """Re-executes from the log: unchanged it verifies, changed it answers "what if".

        With `at` it makes a branch: the same past, and the changes from that time on.
        `radio` is "keep" for the radio's logged delays and losses, or "rerun" to run it again.
        An imported run is driven again under the controller of `scenario` and `overrides`.
        """
        from hybridring.forensics.replay import replay

        done = replay(
            self._folder,
            optional_path(out),
            overrides,
            drop,
            delay,
            allow_import,
            progress,
            at=at,
            radio=radio,
            scenario=scenario,
        )
        return Replay(Run(done.folder), **done.details())

    def diff(self, other: "Run | PathLike") -> "Difference":
        from hybridring.forensics.diff import diff

        return diff(self._folder, _folder_of(other))

    def export(
        self, format: str, out: PathLike, *, table: str | None = None, allow_import: bool = False
    ) -> Path:
        """Writes a new file for another tool: "csv", "perfetto" or "sumo-fcd"."""
        from hybridring.forensics.export import export

        return export(self._folder, format, out, table, allow_import)

    def plot(
        self, kind: str = "profiles", out: PathLike | None = None, *, vehicles: Sequence[int] | None = None
    ) -> "Figure":
        """A matplotlib figure, saved too if `out` is given."""
        from hybridring.report.figures.plotting import plot_run

        return plot_run(self._folder, kind, out, vehicles)

    def report(self, out: PathLike | None = None, *, other: "Run | PathLike | None" = None) -> Path:
        """Writes the HTML report, with `other` overlaid if it is given."""
        from hybridring.report.html.reports import report_run

        return report_run(self._folder, out, None if other is None else _folder_of(other))

    def _repr_html_(self) -> str:
        from hybridring.report.html.reports import notebook_summary

        return notebook_summary(self._folder)


@dataclass(frozen=True)
class Replay:
    """The outcome of `Run.replay`. After a what-if, `verified` and `exact` are None.

    After a branch they are of its past.
    """

    run: Run
    what_if: bool
    source: str
    notes: list[str]
    verified: bool | None
    exact: bool | None
    events: int
    mismatch: dict[str, Any] | None


def _folder_of(run: Run | PathLike) -> RunFolder:
    return run._folder if isinstance(run, Run) else RunFolder(run)
