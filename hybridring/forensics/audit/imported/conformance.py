"""Where recorded modes depart from a scenario's supervisor. It reports only what the samples prove."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hybridring import limits
from hybridring.forensics.audit.imported.conditions import Conditions
from hybridring.forensics.audit.imported.scenario_rules import ScenarioRules
from hybridring.forensics.audit.imported.signals import recorded_signals, renamed
from hybridring.forensics.findings import Findings
from hybridring.forensics.trajectory import Block
from hybridring.forensics.wording import counted, seconds, span
from hybridring.runs.imported import UNBROKEN, Imported
from hybridring.supervisor.rulebook import BuiltInRow, Row

Sample = dict[Any, float]  # the signals by name, and for each of the user's rules whether it holds
_READ = ("t", "speed", "acceleration", "gap", "lead_speed", "headway", "visible")
_EPSILON = 1e-6


@dataclass
class _Vehicle:
    number: int
    conditions: Conditions
    mode: str | None = None  # in the scenario's words
    entered: tuple[float, float] = (-math.inf, 0.0)  # the earliest and the latest that its stay began
    recent: deque[Sample] = field(default_factory=deque)
    held_since: dict[Row, float] = field(default_factory=dict)  # infinite once it is reported


class Conformance:
    def __init__(self, imported: Imported, rules: ScenarioRules, findings: Findings) -> None:
        self._imported, self._findings, sensing = imported, findings, rules.scenario.sensing
        self._vehicles = [_Vehicle(k, one) for k, one in enumerate(rules.conditions, 1)]
        self._names, self._codes = rules.modes, rules.mode_codes
        # How long the supervisor may take to see a change, through all but one in a million runs of misses.
        ticks = 1 + math.log(1e-6) / math.log(min(max(sensing.miss_probability, 1e-300), 0.999))
        self._lag = sensing.delay + sensing.period * math.floor(ticks)
        rows = [row for one in set(rules.conditions) for row in one.book.rows]
        self._memory = self._lag + max(row.confirm for row in rows)
        self._lacking: dict[str, set[str]] = defaultdict(set)  # by a rule's reason
        self._undecided = Counter[str]()  # samples at which a rule could not be evaluated, likewise
        self._unproven = 0  # switches that the samples neither justify nor rule out
        self._firsts = np.array(imported.present)[:, 0]

    def fold(self, block: Block) -> None:
        modes = renamed(block["mode"], self._codes)
        before = {"mode": renamed(block["mode_before"], self._codes), "time_in_mode": block["stay_before"]}
        # A vehicle's first stay may have begun at any time before the record.
        is_first = block["t"] - block["stay_before"] < self._firsts + _EPSILON
        late = np.where(is_first, limits.DURATION, self._imported.period)
        by_kind: dict[Conditions, dict[Any, Any]] = {}
        for at, vehicle in enumerate(self._vehicles):
            if (conditions := vehicle.conditions) not in by_kind:
                read = conditions.read(block | before)
                own = {row: conditions.own(row, read, late) for row in conditions.book.own}
                by_kind[conditions] = {**{name: read[name] for name in _READ}, **own}
            rows = np.flatnonzero(~np.isnan(block["mode"][:, at]))
            columns = [column[rows, at].tolist() for column in by_kind[conditions].values()]
            for code, *values in zip(modes[rows, at].tolist(), *columns, strict=True):
                sample = dict(zip(by_kind[conditions], values, strict=True))
                self._step(vehicle, None if math.isnan(code) else self._names[int(code)], sample)

    def _step(self, vehicle: _Vehicle, mode: str | None, sample: Sample) -> None:
        t, recent = sample["t"], vehicle.recent
        previous = recent[-1]["t"] if recent else -math.inf
        while len(recent) > 1 and recent[1]["t"] <= previous - self._memory:
            recent.popleft()
        recent.append(sample)
        unbroken = t - previous < UNBROKEN * self._imported.period
        if mode != vehicle.mode:
            if mode and vehicle.mode and unbroken:
                self._check_switch(vehicle, vehicle.mode, mode, previous)
            elif previous > -math.inf:
                self._unproven += 1
            vehicle.mode, vehicle.entered = mode, (previous, t)
            vehicle.held_since.clear()
        elif not unbroken:
            vehicle.held_since.clear()
        elif mode:
            self._check_stay(vehicle, mode, sample)

    def _holds(self, vehicle: _Vehicle, row: Row, mode: str, sample: Sample) -> bool | None:
        lacking: set[str] = set()
        if isinstance(row, BuiltInRow):
            holds = vehicle.conditions.built_in(row.rule.guard, mode, sample, lacking)
        elif math.isnan(sample[row]):
            holds, lacking = None, {name for name in row.reads if math.isnan(sample.get(name, math.nan))}
            lacking -= recorded_signals(self._imported) - set(_READ)
        else:
            holds = bool(sample[row])
        if holds is None:
            self._lacking[row.reason] |= lacking
        return holds

    def _check_stay(self, vehicle: _Vehicle, mode: str, sample: Sample) -> None:
        t = sample["t"]
        for row in vehicle.conditions.book.rows_from(mode):
            if not (holds := self._holds(vehicle, row, mode, sample)):
                vehicle.held_since.pop(row, None)
                self._undecided[row.reason] += holds is None
                continue
            due = max(vehicle.held_since.setdefault(row, t) + row.confirm, vehicle.entered[1] + row.dwell)
            if t > due + self._lag + _EPSILON:
                text = f"it stays in {mode}, though {row.reason} leads to {row.moves[mode]}: {row.meaning}"
                self._findings.add("missed_switch", vehicle.number, f"{text}{_values(row, sample)}", (due, 1))
                vehicle.held_since[row] = math.inf

    def _check_switch(self, vehicle: _Vehicle, source: str, target: str, previous: float) -> None:
        """The switch came after `previous`, and by the newest sample."""
        now, book = vehicle.recent[-1], vehicle.conditions.book
        near = [sample for sample in vehicle.recent if sample["t"] >= previous - self._lag - _EPSILON]
        rows = [row for row in book.rows_from(source) if row.moves[source] == target]
        outcomes = {row: {self._holds(vehicle, row, source, sample) for sample in near} for row in rows}
        too_early = {
            row: self._why_too_early(vehicle, row, source, previous)
            for row in rows
            if outcomes[row] != {False}
        }
        if not all(too_early.values()) or target in self._by_detour(vehicle, source, target, near):
            self._unproven += not any(True in outcomes[row] and not why for row, why in too_early.items())
            return
        move = f"it switches from {source} to {target}"
        if too_early:
            rule, text = "timing", f"{move}, but {next(iter(too_early.values()))}"
        elif rows:
            reasons = " or ".join(dict.fromkeys(row.reason for row in rows))
            rule, text = "guard", f"{move}, though {reasons} does not hold{_values(rows[0], now)}"
        else:
            rule, text = "illegal_transition", f"{move}, but no rule makes that switch"
        self._findings.add(rule, vehicle.number, text, (now["t"], 1))

    def _why_too_early(self, vehicle: _Vehicle, row: Row, mode: str, previous: float) -> str:
        t = vehicle.recent[-1]["t"]
        if t - vehicle.entered[0] < row.dwell - _EPSILON:
            entered = seconds(vehicle.entered[1])
            return f"{row.reason} needs {span(row.dwell)} in {mode}, which it entered at {entered}"
        for sample in vehicle.recent if row.confirm else ():
            needed = t - row.confirm + _EPSILON < sample["t"] <= previous - self._lag + _EPSILON
            if needed and self._holds(vehicle, row, mode, sample) is False:
                return (
                    f"{row.reason} must hold for {span(row.confirm)}, and did not at {seconds(sample['t'])}"
                )
        return ""

    def _by_detour(self, vehicle: _Vehicle, source: str, target: str, near: list[Sample]) -> list[str]:
        """The modes that several rules in a row may have reached between two samples."""
        reached = [source]
        for mode in reached:
            for row in vehicle.conditions.book.rows_from(mode):
                slow = mode != source and max(row.confirm, row.dwell) > self._imported.period + _EPSILON
                if slow or row.moves[mode] in reached or (mode, row.moves[mode]) == (source, target):
                    continue
                unseen = mode != source and {"mode", "time_in_mode"} & set(row.reads)
                if unseen or any(self._holds(vehicle, row, mode, sample) is not False for sample in near):
                    reached.append(row.moves[mode])
        return reached

    def unchecked(self) -> Iterator[str]:
        for reason, count in (+self._undecided).items():
            lacking = ", ".join(sorted(self._lacking[reason]))
            why = f"the record lacks {lacking}" if lacking else "it depends on noise or on unrecorded state"
            yield f"Whether {reason} was due, at {counted(count, 'sample')}: {why}."
        if self._unproven:
            yield f"{counted(self._unproven, 'switch')}: the samples do not show whether a rule fired."


def _values(row: Row, sample: Mapping[str, float]) -> str:
    known = [
        f"{name} {sample[name]:.4g}"
        for name in _READ[1:-1]
        if name in row.reads and not math.isnan(sample[name])
    ]
    return f" ({', '.join(known)})" if known else ""
