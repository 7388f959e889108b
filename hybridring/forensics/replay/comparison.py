"""Compares a replay's lines with the log's as they are made, so that they need not be stored."""

import io
import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from hybridring.runs.creation import versions
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.runs.lines import CUT_OFF, Line, parse
from hybridring.runs.migration import made_by_first_version
from hybridring.scenario.ring import vehicle_specs

TOLERANCE = 1e-6  # absolute and relative, for a log from another platform or other versions
_VERSION_NAMES = {"hybridring": "version", "maths": "processor or maths library"}
_CLOSING = ("vehicle_summary", "run_finished")


class Comparison:
    """A log that is not `complete` is compared up to its end, and a branch up to the time `branch`."""

    def __init__(self, run: RunFolder, complete: bool = True, branch: float | None = None) -> None:
        self._logged = chain.from_iterable(chunk.raw_lines for chunk in run.chunks())
        self._complete, self._branch, self._logged_with = complete, branch, run.header["versions"]
        self._other_versions = [k for k, ours in versions().items() if self._logged_with.get(k, ours) != ours]
        self._misreported = _misreported_peaks(run)
        self._line, self._done = 0, False  # the number of the last line that was read from the log
        self.matched = 0
        self.mismatch: dict[str, Any] | None = None

    @property
    def exact(self) -> bool:
        return not self.mismatch and not self._other_versions

    def take(self, text: bytes) -> None:
        """The replay's next lines."""
        if self._branch is not None and not self._line:  # the two headers hold different scenarios
            next(self._numbered(self._logged), None)
            text = text.partition(b"\n")[2]
        if self._done or not text:
            return
        lines = list(islice(self._logged, text.count(b"\n")))
        if b"".join(lines) == text and not self._stops_at(parse(0, lines[-1])):
            self._line += len(lines)
            self.matched += len(lines)
            return
        logged = self._numbered(chain(lines, self._logged))
        for replayed in io.BytesIO(text):
            self._compare(next(logged, None), replayed)
            if self._done:
                break

    def finish(self) -> None:
        """Call it when the replay has ended, since the log may go on."""
        if not self._done and (logged := next(self._numbered(self._logged), None)):
            self._compare(logged, None)

    def notes(self) -> Iterator[str]:
        if self._other_versions:
            others = ", ".join(_VERSION_NAMES.get(name, name) for name in self._other_versions)
            yield (
                f"The log was written by hybridring {self._logged_with.get('hybridring')}. This replay has "
                f"another {others}, so numbers are compared within a tolerance of {TOLERANCE:g}, not exactly."
            )
        if self._misreported:
            yield (
                "Version 0.1.0 logged fleet.max_acceleration as the peak acceleration of a vehicle that has "
                "that limit. Those figures are not compared, and the replay has the right ones."
            )
        if self.mismatch and self._other_versions:
            yield "Traffic can amplify rounding past the tolerance. `hybridring audit` checks the log itself."

    def _numbered(self, lines: Iterable[bytes]) -> Iterator[Line]:
        for raw in lines:
            self._line += 1
            if not raw.isspace():
                yield parse(self._line, raw)

    def _stops_at(self, logged: Line | None) -> bool:
        """Whether this line, or the log's end, is past what is to be compared."""
        if logged is None or logged.problem == CUT_OFF:
            return not self._complete or self._branch is not None
        if logged.event is None:
            return False
        if self._branch is not None:
            return bool(logged.event["t"] >= self._branch)
        return not self._complete and logged.event["event"] in _CLOSING

    def _compare(self, logged: Line | None, replayed: bytes | None) -> None:
        if self._stops_at(logged):
            self._done = True
            return
        event = logged and logged.event
        if event and event["event"] == "vehicle_summary" and event["vehicle"] in self._misreported:
            event["extremes"].pop("max_acceleration", None)
        if logged and replayed and self._agree(logged, replayed):
            self.matched += 1
            return
        self._done = True
        self.mismatch = {
            "line": logged.number if logged else self.matched + 1,
            "logged": logged and (event or logged.raw[:200].decode(errors="replace")),
            "replayed": replayed and parse(0, replayed).event,
        }

    def _agree(self, logged: Line, replayed: bytes) -> bool:
        if logged.raw.rstrip(b"\n") == replayed.rstrip(b"\n"):
            return True
        if not self._other_versions or logged.event is None:
            return False
        fields = {name: value for name, value in logged.event.items() if name not in ("versions", "digest")}
        return _close(fields, parse(0, replayed).event)


def _misreported_peaks(run: RunFolder) -> set[int]:
    specs = vehicle_specs(run.scenario) if made_by_first_version(run.header) else []
    return {number for number, spec in enumerate(specs, 1) if spec.body.max_acceleration}


def _close(logged: Any, replayed: Any) -> bool:
    """Later versions may add fields, and the time of a flat extreme is decided by rounding."""
    if isinstance(logged, dict) and isinstance(replayed, dict):
        if "min_time_to_collision" in logged or "min_time_to_collision" in replayed:
            logged, replayed = _with_closing_rate(logged), _with_closing_rate(replayed)
        names = ["value"] if logged.keys() == {"value", "t"} else logged
        return all(name in replayed and _close(logged[name], replayed[name]) for name in names)
    if isinstance(logged, list) and isinstance(replayed, list):
        return len(logged) == len(replayed) and all(map(_close, logged, replayed))
    if isinstance(logged, float) and isinstance(replayed, float):
        return math.isclose(logged, replayed, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return bool(logged == replayed)


def _with_closing_rate(extremes: Event) -> Event:
    """A time to collision is a gap over a closing speed that may be mere rounding. Its inverse is sound."""
    least = extremes.get("min_time_to_collision")
    value = least.get("value") if isinstance(least, dict) else math.inf
    rate = 1 / value if isinstance(value, float) and value > 1 else value
    return extremes | {"min_time_to_collision": rate}
