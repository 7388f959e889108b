"""Writes an imported run's trajectory, and then its log and its summary."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import asdict
from heapq import merge
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from hybridring.data.stream import Progress
from hybridring.importing.beacons import TimedEvent
from hybridring.importing.extremes import Extremes
from hybridring.importing.frames import CELLS, Frame
from hybridring.importing.last_known import LastKnown
from hybridring.monitoring.speed_variation import SpeedVariation
from hybridring.runs.creation import versions
from hybridring.runs.format import ADDED, AHEAD, LOG, NEWEST_FORMAT, SAMPLED, SUMMARY, TRAJECTORY
from hybridring.runs.imported import RECORDED, Imported
from hybridring.runs.trajectory import TrajectoryWriter
from hybridring.runs.writer import EventLog
from hybridring.units import nanoseconds

COLUMNS = [name for name in (*SAMPLED, *ADDED, *AHEAD) if name != "throttle"]
_FLUSHED = 4096  # lines at a time
_FINAL = ("position", "speed", "acceleration", "gap")


class Writer:
    def __init__(self, folder: Path, count: int, modes: list[str], ring: bool) -> None:
        self._folder, self._count, self._words = folder, count, modes
        self._extremes, self._variation = Extremes(count), SpeedVariation(count, ring)
        self._modes, self._mode_times = LastKnown(count), LastKnown(count)
        self._first_modes = np.full(count, np.nan)
        self._final = {name: np.full(count, np.nan) for name in _FINAL}
        # The log's first line is known only once every frame has been seen, so the switches wait on disk.
        self._switches, self._switch_count = folder / "switches", 0
        self.filled, self.modes_seen = {"t"}, set[int]()

    def write_trajectory(self, frames: Iterable[Frame], duration: float, progress: Progress) -> None:
        trajectory = TrajectoryWriter(self._folder / TRAJECTORY, COLUMNS, self._words, with_missing=True)
        with trajectory, self._switches.open("wb") as switches:
            for frame in frames:
                t, index = frame["t"], frame["index"]
                blank = np.full((len(t), self._count), np.nan)
                block = dict.fromkeys(COLUMNS, blank) | {"t": np.broadcast_to(t[:, None], blank.shape)}
                for name in COLUMNS[1:]:
                    if name in frame and not np.isnan(frame[name]).all():
                        self.filled.add(name)
                        block[name] = blank.copy()
                        block[name][:, index] = frame[name]
                trajectory.write(block)
                self._extremes.fold(t, index, frame)
                self._variation.fold(index, frame)
                self._final = {name: block[name][-1] for name in _FINAL}
                if "mode" in frame:
                    switches.write(self._switches_in(frame).tobytes())
                progress(t[-1] / (duration or 1))

    def _switches_in(self, frame: Frame) -> Any:
        """A row for each: time, vehicle, the two modes' codes, and the time since the first was last seen."""
        t, index, modes = frame["t"], frame["index"], frame["mode"]
        known = ~np.isnan(modes)
        before = self._modes.filled(modes, index)[:-1]
        seen = self._mode_times.filled(np.where(known, t[:, None], np.nan), index)[:-1]
        rows, columns = np.nonzero(known & np.isnan(before))
        self._first_modes[index[columns]] = modes[rows, columns]
        self.modes_seen.update(np.unique(modes[known]).astype(int).tolist())
        rows, columns = at = np.nonzero(known & ~np.isnan(before) & (modes != before))
        self._switch_count += len(rows)
        return np.stack(
            [t[rows], index[columns] + 1, before[at], modes[at], (t[rows] - seen[at]).round(9)], 1
        )

    def write_log(
        self, imported: Imported, messages: Iterable[Iterator[TimedEvent]], progress: Progress
    ) -> None:
        end = nanoseconds(imported.duration)
        with closing(EventLog(self._folder / LOG)) as log:
            header = {"format": NEWEST_FORMAT, "imported": asdict(imported), "versions": versions()}
            header |= {"scenario": {}, "network": {}, "data_files": {}}
            log.emit(
                0, "run_started", **header, initial_modes=[self._word(code) for code in self._first_modes]
            )
            events = merge(*messages, self._waiting_switches(), key=lambda event: event[0])
            for count, (now, event, fields) in enumerate(events):
                log.emit(now, event, **fields)
                if not count % _FLUSHED:
                    log.flush()
                    progress(now / (end or 1))
            for at, code in enumerate(self._modes.last):
                state = {name: float(values[at]) for name, values in self._final.items()}
                extremes = self._extremes.of(at + 1)
                log.emit(
                    end, "vehicle_summary", vehicle=at + 1, mode=self._word(code), **state, extremes=extremes
                )
            log.finish(end, "completed")
        self._switches.unlink()

    def _waiting_switches(self) -> Iterator[TimedEvent]:
        with self._switches.open("rb") as file:
            while data := file.read(CELLS // 8 * 40):
                for t, vehicle, source, target, age in np.frombuffer(data).reshape(-1, 5).tolist():
                    move = {"vehicle": int(vehicle), "from": self._word(source), "to": self._word(target)}
                    why = {"reason": RECORDED, "guard": {}, "measurement": {"source": "record", "age": age}}
                    yield nanoseconds(t), "mode_switch", move | why | {"message": None}

    def write_summary(self, imported: Imported, messages: dict[str, Any] | None) -> None:
        summary = {
            "name": imported.name,
            "imported": asdict(imported.source),
            "status": "completed",
            "end_time": imported.duration,
            "vehicles": imported.names,
            "mode_switches": self._switch_count if imported.modes else None,
            **self._extremes.overall(),
            **dict.fromkeys(("comfortable", "critical_count", "equilibrium_speed")),
            "final_gaps": self._final["gap"].tolist(),
            "final_speeds": self._final["speed"].tolist(),
            "final_modes": [self._word(code) or None for code in self._modes.last],
            **self._variation.figures(),
            "properties": {},
            "messages": messages,
            "warnings": imported.warnings,
        }
        (self._folder / SUMMARY).write_bytes(orjson.dumps(summary, option=orjson.OPT_INDENT_2) + b"\n")

    def _word(self, code: float) -> str:
        return "" if np.isnan(code) else self._words[int(code)]
