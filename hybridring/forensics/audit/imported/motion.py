"""The built-in properties that only the trajectory shows, and what a record leaves open of them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hybridring.forensics.findings import Findings
from hybridring.forensics.properties.built_in import Properties
from hybridring.forensics.properties.thresholds import Thresholds
from hybridring.forensics.trajectory import Block
from hybridring.forensics.wording import counted, span
from hybridring.importing.extremes import Extremes
from hybridring.monitoring.swings import Swings
from hybridring.runs.imported import Imported

AMPLIFYING = "string_stable"
_GROWTH = 1.01  # a smaller ratio may be 1, measured over a finite time
_WINDOW = 1.0  # s; over a shorter time, a difference of measured speeds is mostly noise


class Motion:
    def __init__(self, imported: Imported, findings: Findings) -> None:
        count = len(imported.names)
        self._imported, self._findings, self._index = imported, findings, np.arange(count)
        self._swings, self._means = Swings(count, imported.ring is not None), Extremes(count)
        self._recent = np.zeros(0), np.zeros((0, count))  # times and speeds
        self._touched = np.zeros(count, bool)
        self._samples = self._no_speed = self._no_gap = 0

    def fold(self, block: Block, present: Any) -> None:
        self._swings.fold(self._index, block)
        self._samples += int(present.sum())
        self._no_speed += int((present & np.isnan(block["speed"])).sum())
        self._no_gap += int((~np.isnan(block["lead"]) & np.isnan(block["gap"])).sum())
        for at in np.flatnonzero((block["gap"] <= 0).any(axis=0) & ~self._touched):
            row, self._touched[at] = np.argmax(block["gap"][:, at] <= 0), True
            text = f"its gap was {block['gap'][row, at]:.2f} m: a collision, or a wrong length or position"
            self._findings.add("collision", int(at) + 1, text, (float(block["t"][row, 0]), 1))
        if "acceleration" not in self._imported.columns:
            self._fold_means(block)

    def _fold_means(self, block: Block) -> None:
        """A mean acceleration never exceeds the true one, so a breach by it is real."""
        t = block["t"][:, 0]
        times, speeds = np.append(self._recent[0], t), np.vstack([self._recent[1], block["speed"]])
        earlier = np.searchsorted(times, t - _WINDOW + 1e-9) - 1
        means = (block["speed"] - speeds[earlier]) / np.where(earlier < 0, np.nan, t - times[earlier])[
            :, None
        ]
        self._means.fold(t, self._index, block | {"acceleration": means})
        self._recent = times[max(earlier[-1], 0) :], speeds[max(earlier[-1], 0) :]

    def finish(self, properties: Properties) -> dict[str, Any]:
        """Gives the figures along the string."""
        figures = self._swings.figures()
        for one in figures["string"]:
            for name, extreme in self._means.of(one["vehicle"]).items():
                if name.endswith("acceleration"):
                    properties.judge_extreme(one["vehicle"], name, extreme["value"], (extreme["t"], 1))
            if (one["amplification"] or 0) > _GROWTH:
                text = (
                    f"its speed swings {one['amplification']:.2f} times as much as that of the vehicle ahead"
                )
                self._findings.add(AMPLIFYING, one["vehicle"], text, (self._imported.duration, 1))
        if (whole := figures["head_to_tail_amplification"] or 0) > _GROWTH:
            text = f"the disturbance grows along the string, {whole:.2f} times from head to tail"
            self._findings.add("head_to_tail_stable", 1, text, (self._imported.duration, 1))
        return figures

    def unchecked(self, bounds: Thresholds, with_scenario: bool) -> Iterator[tuple[tuple[str, ...], str]]:
        """Each sentence, with the properties that it leaves wholly open."""
        columns, period = self._imported.columns, self._imported.period
        if "gap" not in columns:
            yield (
                ("collision", "time_to_collision"),
                "Collisions and time to collision: the record has no gaps.",
            )
        elif self._no_gap:
            yield (
                (),
                f"Collisions and time to collision at {counted(self._no_gap, 'sample')}: the gap is missing.",
            )
        if self._no_speed:
            yield (), f"{self._no_speed:,} of {self._samples:,} samples: the speed is missing."
        keys = ("max_acceleration", "max_deceleration")
        unset = [] if with_scenario else [key for key in keys if getattr(bounds, key) is None]
        if unset:
            mend = " ".join(f"--threshold {key}=A" for key in unset)
            yield (
                ("comfort",) * (len(unset) > 1),
                f"Comfort: a record has no bounds; give {mend}, or --scenario.",
            )
        if len(unset) < 2 and "acceleration" not in columns:
            yield (
                (),
                f"Comfort within {span(_WINDOW)}: with no accelerations, it is judged on changes of speed.",
            )
        if not with_scenario and bounds.speed_limit is None:
            yield (
                ("speed_limit",),
                "The speed limit: a record has none; give --threshold speed_limit=V, or --scenario.",
            )
        if len(set(self._imported.present)) > 1:
            yield (
                (),
                (
                    "Amplification outside the time that each pair shares: vehicles enter and leave at "
                    "different times, and a ratio is off if only one of the two meets a disturbance within "
                    "it."
                ),
            )
        if not self._imported.modes:
            yield ("chattering",), "Dwell times and chatter: the record has no modes."
        lacks = "does not say when a link counted as stale" if self._imported.packets else "has no messages"
        yield ("stale_links", "formation_deadline"), f"Stale links and formation: the record {lacks}."
        if period:
            yield (), f"Whatever happened between samples, which are usually {span(period)} apart."
