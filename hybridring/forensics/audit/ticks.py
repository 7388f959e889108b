"""Each vehicle's ticks, and the timers that they keep for the rules that wait.

At level ticks, each has its line. Below that, their times follow from the scenario, and they are worked
through for the users' rules that read only what the log shows.
"""

from collections import defaultdict
from collections.abc import Iterable
from heapq import heapify, heapreplace

from hybridring.forensics.audit.evidence import Evidence
from hybridring.forensics.audit.messages import CLOCK_ROUNDING
from hybridring.forensics.findings import Findings
from hybridring.forensics.wording import seconds
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.simulation.clock import offsets
from hybridring.supervisor.rulebook import Held, Reading, Row
from hybridring.supervisor.timing import STOPPED, time_held
from hybridring.units import NS, nanoseconds

# Ticks to work through: these, and more for each line, so that an audit's time goes with the log's size.
ALLOWANCE, ALLOWANCE_PER_LINE = 100_000, 20
_CHANGED_BY_LINES = {"mode", "place", "speed_limit", "link_stale", "leader_link_stale"}


class Timers(dict[int, float]):
    """One vehicle's, by their numbers: the first tick of each one's unbroken row."""

    def run(self, rows: Iterable[Row], reading: Reading, t: float) -> None:
        holding = {row.timer for row in rows if row.confirm and row.holds(reading)}
        for timer in self.keys() ^ holding:
            if self.pop(timer, None) is None:
                self[timer] = t

    def held(self, t: float) -> defaultdict[int, float]:
        return defaultdict(lambda: STOPPED, {timer: time_held(since, t) for timer, since in self.items()})


class Ticks:
    def __init__(self, run: RunFolder, evidence: Evidence, findings: Findings) -> None:
        self._evidence, self._findings, scenario = evidence, findings, run.scenario
        self.logged, self._period = scenario.output.log == "ticks", nanoseconds(scenario.sensing.period)
        first = offsets(
            scenario.sensing.phase, self._period, scenario.fleet.count, scenario.seed, "tick phase"
        )
        self._first = dict(enumerate(first, 1))
        self._next = dict(self._first)
        self.timers = {vehicle: Timers() for vehicle in self._first}
        self._consulted_at: dict[int, float] = {}
        self._failed_at: dict[tuple[int, int], float] = {}  # by vehicle and timer
        self._reported: set[int] = set()  # until their next switch
        self._unlogged = [(due, k) for k, due in self._first.items() if self._needs_working_through(k)]
        heapify(self._unlogged)
        self._worked = 0

    def _needs_working_through(self, vehicle: int) -> bool:
        return not self.logged and any(
            row.confirm or row.dwell or not _CHANGED_BY_LINES.issuperset(row.reads)
            for row in filter(self._evidence.decides, self._evidence.rules[vehicle].book.own)
        )

    @property
    def needs_each_line(self) -> bool:
        """It works through the ticks between the lines."""
        return bool(self._unlogged)

    def falls_on(self, vehicle: int, t: float) -> bool:
        off = (nanoseconds(t) - self._first[vehicle]) % self._period
        return min(off, self._period - off) <= CLOCK_ROUNDING * NS

    def surely_held(self, vehicle: int, t: float) -> Held:
        """An unlogged tick of this very instant may have stopped any timer."""
        return (self.timers[vehicle] if self.logged or not self.falls_on(vehicle, t) else Timers()).held(t)

    def against_holding(self, vehicle: int, row: Row, t: float, held: float) -> str:
        """Why the row's condition cannot have held for just that long, or nothing."""
        if self.logged:
            if (since := self.timers[vehicle].get(row.timer)) is None:
                return "it did not hold at the last tick"
            return f"its ticks give {seconds(since)}" * (abs(time_held(since, t) - held) > CLOCK_ROUNDING)
        if not self.falls_on(vehicle, t - held):
            return "that is not the time of a tick"
        failed = self._failed_at.get((vehicle, row.timer), -1.0)
        return f"it was false at {seconds(failed)}" * (failed > t - held - CLOCK_ROUNDING)

    def note_consultation(self, vehicle: int, t: float) -> None:
        self._consulted_at[vehicle] = t

    def on_mode_switch(self, event: Event) -> None:
        self.timers[event["vehicle"]].clear()
        self._reported.discard(event["vehicle"])

    def on_sensed(self, event: Event) -> None:
        vehicle, t = event["vehicle"], event["t"]
        if abs(t - (expected := self._next[vehicle]) / NS) > CLOCK_ROUNDING:
            self._findings.add("missing_tick", vehicle, f"its next tick was due at {seconds(expected / NS)}")
            expected = nanoseconds(t)
        self._next[vehicle] = expected + self._period

    def before(self, event: Event) -> None:
        """Works through the unlogged ticks that surely precede this line."""
        if not (queue := self._unlogged):
            return
        name = event["event"]
        after_ticks = name == "link_stale" or (name == "message_delivered" and not event["latency"])
        until = nanoseconds(event["t"]) + after_ticks
        while queue and queue[0][0] < until:
            due, vehicle = queue[0]
            heapreplace(queue, (due + self._period, vehicle))
            self._work_through(vehicle, due / NS)
            self._worked += 1
            if self._worked > ALLOWANCE + ALLOWANCE_PER_LINE * self._findings.line:
                self._findings.unchecked.append(
                    f"Switches missed at a tick after {seconds(due / NS)}: the run has too many ticks for so "
                    "short a log; that takes a log at level ticks."
                )
                queue.clear()

    def _work_through(self, vehicle: int, t: float) -> None:
        rows, reading = self._evidence.decided(vehicle, t)
        timers = self.timers[vehicle]
        if self._consulted_at.get(vehicle) == t:  # before the tick or after it, which the log may not tell
            timers.clear()
        else:
            timers.run(rows, reading, t)
            self._failed_at |= {(vehicle, r.timer): t for r in rows if r.confirm and r.timer not in timers}
        reading = reading._replace(held=timers.held(t))
        row = next((row for row in rows if row.is_enabled(reading)), None)
        if row and vehicle not in self._reported:
            self._reported.add(vehicle)
            mode = self._evidence.modes.of(vehicle)[0]
            text = f"the lines before this one enable {row.reason} in {mode} at a tick, but no switch follows"
            self._findings.add("missed_switch", vehicle, text, (t, self._findings.line))

    def finish(self) -> None:
        for vehicle, expected in self._next.items() if self.logged else ():
            if expected / NS < self._findings.t - CLOCK_ROUNDING:
                text = f"it has no ticks from {seconds(expected / NS)} on"
                self._findings.add("missing_tick", vehicle, text)
