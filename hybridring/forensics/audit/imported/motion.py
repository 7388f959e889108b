"""The built-in properties that only the trajectory shows, and which of them a record cannot show."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hybridring.forensics.findings import Findings
from hybridring.forensics.properties.built_in import Properties
from hybridring.forensics.properties.thresholds import Thresholds
from hybridring.forensics.trajectory import Block
from hybridring.forensics.wording import counted, span
from hybridring.importing.extremes import Extremes
from hybridring.monitoring.speed_variation import GROWTH, SpeedVariation
from hybridring.runs.imported import Imported

STRING_STABLE, HEAD_TO_TAIL_STABLE = "string_stable", "head_to_tail_stable"

_WINDOW = 1.0  # s; over a shorter time, a difference of measured speeds is mostly noise


class Unchecked(NamedTuple):
    text: str
    properties: tuple[str, ...] = ()  # those that could not be checked at all


class Motion:
    def __init__(self, imported: Imported, findings: Findings) -> None:
        count = len(imported.names)
        self._imported, self._findings, self._index = imported, findings, np.arange(count)
        self._variation, self._means = SpeedVariation(count, imported.ring is not None), Extremes(count)
        self._recent = np.zeros(0), np.zeros((0, count))  # times and speeds
        self._collided = np.zeros(count, bool)
        self._samples = self._no_speed = self._no_gap = 0

    def fold(self, block: Block, present: Any) -> None:
        self._variation.fold(self._index, block)
        self._samples += int(present.sum())
        self._no_speed += int((present & np.isnan(block["speed"])).sum())
        self._no_gap += int((~np.isnan(block["lead"]) & np.isnan(block["gap"])).sum())
        for at in np.flatnonzero((block["gap"] <= 0).any(axis=0) & ~self._collided):
            row, self._collided[at] = np.argmax(block["gap"][:, at] <= 0), True
            text = f"its gap was {block['gap'][row, at]:.2f} m: a collision, or a wrong length or position"
            self._findings.add("collision", int(at) + 1, text, (float(block["t"][row, 0]), 1))
        if "acceleration" not in self._imported.columns:
            self._fold_means(block)

    def _fold_means(self, block: Block) -> None:
        """A mean acceleration never exceeds the true one, so a breach by it is real."""
        t = block["t"][:, 0]
        times, speeds = np.append(self._recent[0], t), np.vstack([self._recent[1], block["speed"]])
        earlier = np.searchsorted(times, t - _WINDOW + 1e-9) - 1
        elapsed = np.where(earlier < 0, np.nan, t - times[earlier])
        means = (block["speed"] - speeds[earlier]) / elapsed[:, None]
        self._means.fold(t, self._index, block | {"acceleration": means})
        self._recent = times[max(earlier[-1], 0) :], speeds[max(earlier[-1], 0) :]

    def finish(self, properties: Properties) -> dict[str, Any]:
        """Reports what only the whole record shows, and returns the figures along the string."""
        figures = self._variation.figures()
        for one in figures["string"]:
            for name, extreme in self._means.of(one["vehicle"]).items():
                if name.endswith("acceleration"):
                    properties.judge_extreme(one["vehicle"], name, extreme["value"], (extreme["t"], 1))
            if (one["amplification"] or 0) > GROWTH:
                ratio = one["amplification"]
                text = f"its speed oscillates {ratio:.2f} times as much as that of the vehicle ahead"
                self._findings.add(STRING_STABLE, one["vehicle"], text, (self._imported.duration, 1))
        if (whole := figures["head_to_tail_amplification"] or 0) > GROWTH:
            text = f"the disturbance grows along the string, {whole:.2f} times from head to tail"
            self._findings.add(HEAD_TO_TAIL_STABLE, 1, text, (self._imported.duration, 1))
        return figures

    def unchecked(self, bounds: Thresholds, with_scenario: bool) -> Iterator[Unchecked]:
        imported, gap_checks = self._imported, "Collisions and time to collision"
        if "gap" not in imported.columns:
            yield Unchecked(f"{gap_checks}: the record has no gaps.", ("collision", "time_to_collision"))
        elif self._no_gap:
            yield Unchecked(f"{gap_checks} at {counted(self._no_gap, 'sample')}: the gap is missing.")
        if self._no_speed:
            yield Unchecked(f"{self._no_speed:,} of {self._samples:,} samples: the speed is missing.")
        yield from self._unchecked_bounds(bounds, with_scenario)
        if len(set(imported.present)) > 1:
            yield Unchecked(
                "Amplification outside the time that each pair shares: vehicles enter and leave at "
                "different times, so a ratio is wrong if only one of the two meets a disturbance then."
            )
        if not imported.modes:
            yield Unchecked("Dwell times and chatter: the record has no modes.", ("chattering",))
        lacks = "does not say when a link counted as stale" if imported.packets else "has no messages"
        yield Unchecked(
            f"Stale links and formation: the record {lacks}.", ("stale_links", "formation_deadline")
        )
        if imported.period:
            yield Unchecked(
                f"Whatever happened between samples, which are usually {span(imported.period)} apart."
            )

    def _unchecked_bounds(self, bounds: Thresholds, with_scenario: bool) -> Iterator[Unchecked]:
        keys = ("max_acceleration", "max_deceleration")
        unset = [] if with_scenario else [key for key in keys if getattr(bounds, key) is None]
        unbounded = len(unset) == len(keys)
        if unset:
            fix = " ".join(f"--threshold {key}=A" for key in unset)
            text = f"Comfort: a record has no comfort bounds; give {fix}, or --scenario."
            yield Unchecked(text, ("comfort",) if unbounded else ())
        if not unbounded and "acceleration" not in self._imported.columns:
            yield Unchecked(
                f"Comfort within {span(_WINDOW)}: the record has no accelerations, so comfort is judged on "
                "the change of speed over that time."
            )
        if not with_scenario and bounds.speed_limit is None:
            text = "The speed limit: a record has none; give --threshold speed_limit=V, or --scenario."
            yield Unchecked(text, ("speed_limit",))
