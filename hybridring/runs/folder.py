"""A run folder, opened for reading."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import orjson

from hybridring.errors import InputError
from hybridring.runs.chunks import SCAN_BYTES, Chunk, Needed, last_time, needing, read_chunks
from hybridring.runs.compression import find_log
from hybridring.runs.format import LOG, SUMMARY, TRAJECTORY, Event
from hybridring.runs.header import read_header
from hybridring.runs.imported import Imported, imported_from
from hybridring.runs.lines import CUT_OFF, Line
from hybridring.runs.migration import migrated
from hybridring.scenario.controllers import LawClasses
from hybridring.scenario.loading import stored
from hybridring.scenario.modes import mode_names
from hybridring.scenario.schema import Scenario


class RunFolder:
    """Only the log is required. Opening a folder imports no code and reads no file outside it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        path = Path(path)
        self.log = find_log(path) or path
        if not self.log.is_file():
            problem = f"holds no {LOG}" if path.is_dir() else "no such run folder"
            raise InputError(f"{path}: {problem}; name a folder that `hybridring run` wrote")
        self.path = self.log.parent
        self.header = read_header(self.log)
        self.law_classes: LawClasses = {}  # those that it was run with, if this process ran it
        self.progress: Callable[[float], None] | None = None  # is told the fraction read, in each pass
        self.imported: Imported | None = imported_from(self.header, self.log)

    def require_simulated(self, needs: str) -> None:
        """`needs` is a clause that says what an imported run lacks."""
        if self.imported:
            raise InputError(
                f"{self.path}: was imported from {self.imported.source.name!r}, not simulated, and {needs}"
            )

    # What simulated and imported runs both have.

    @property
    def name(self) -> str:
        return self.imported.name if self.imported else self.scenario.name

    @property
    def count(self) -> int:
        return len(self.imported.names) if self.imported else self.scenario.fleet.count

    @property
    def modes(self) -> tuple[str, ...]:
        return self.imported.modes if self.imported else mode_names(self.scenario)

    @property
    def duration(self) -> float:
        return self.imported.duration if self.imported else self.scenario.duration

    @property
    def sample_period(self) -> float:
        """An imported run's is only its usual step."""
        return self.imported.period if self.imported else self.scenario.output.sample_period

    @property
    def perimeter(self) -> float | None:
        """None for an open road."""
        return self.imported.ring if self.imported else self.scenario.road.perimeter

    @cached_property
    def scenario(self) -> Scenario:
        """An imported run has none, so whatever needs one refuses it."""
        self.require_simulated(
            "so has no scenario, which this needs; use events, audit, report, plot, export or diff"
        )
        label = f"{self.log}: line 1: scenario"
        scenario = stored(migrated(self.header), label, self.path, self.law_classes)
        modes = self.header["initial_modes"]
        if len(modes) != scenario.fleet.count or not all(isinstance(mode, str) for mode in modes):
            raise InputError(f"{label}: initial_modes does not match fleet.count; restore the original log")
        return scenario

    @cached_property
    def summary(self) -> dict[str, Any] | None:
        """None for a run that was killed."""
        path = self.path / SUMMARY
        if not path.is_file():
            return None
        try:
            summary = orjson.loads(path.read_bytes())
        except orjson.JSONDecodeError:
            summary = None
        if not isinstance(summary, dict) or "status" not in summary:
            raise InputError(f"{path}: is damaged; {self.rebuild_hint}")
        return summary

    @property
    def has_trajectory(self) -> bool:
        return (self.path / TRAJECTORY).is_file()

    def trajectory_file(self) -> Any:
        """A `pyarrow.parquet.ParquetFile`, to stream from. Rows are ordered by time, then vehicle."""
        import pyarrow as pa
        import pyarrow.parquet as pq

        path = self.path / TRAJECTORY
        if not self.has_trajectory:
            sampled = "" if self.imported or self.sample_period else " --set output.sample_period=0.1"
            raise InputError(f"{self.path}: holds no trajectory; {self.rebuild_hint}{sampled}")
        try:
            return pq.ParquetFile(path, pre_buffer=False)  # buffering would keep all that was read
        except (pa.ArrowException, OSError):
            raise InputError(f"{path}: is damaged; {self.rebuild_hint}") from None

    def trajectory(self, columns: Sequence[str] | None = None) -> Any:
        """The whole trajectory, as a `pyarrow.Table`."""
        return self.trajectory_file().read(columns=columns)

    def chunks(self, size: int = SCAN_BYTES) -> Iterator[Chunk]:
        """Every reader of the log starts here."""
        # A generator, so that a temporary folder outlives it.
        yield from read_chunks(self.log, self.progress, size)

    def lines(self, needed: Needed | None = None) -> Iterator[Line]:
        """Damaged or not. See `chunks.needing` for passing over some."""
        for chunk in self.chunks():
            yield from chunk.lines(needed)

    def undamaged(self, lines: Iterable[Line]) -> Iterator[tuple[int, Event]]:
        """Their events, with line numbers. A cut-off last line ends the log; other damage is an error."""
        for number, _, event, problem in lines:
            if event is not None:
                yield number, event
            elif problem != CUT_OFF:
                advice = "`hybridring audit` lists all the damage"
                raise InputError(f"{self.log}: line {number}: {problem}; {advice}")

    def numbered_events(self, *types: str) -> Iterator[tuple[int, Event]]:
        """All, or those of `types`."""
        for number, event in self.undamaged(self.lines(needing(types))):
            if not types or event["event"] in types:
                yield number, event

    def events(self, *types: str) -> Iterator[Event]:
        return (event for _, event in self.numbered_events(*types))

    @cached_property
    def last_time(self) -> float:
        """That of the log's last sound line, which is known before a pass over a plain log."""
        return last_time(self.log) or 0.0

    @property
    def rebuild_hint(self) -> str:
        if self.imported:
            return f"import {self.imported.source.name!r} again"
        return f"rebuild it from the log with: hybridring replay {self.path} --out NEW_FOLDER"
