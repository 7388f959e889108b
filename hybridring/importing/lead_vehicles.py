"""Completes each frame: who drives ahead of whom, at what gap, and how many laps each has done."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hybridring.importing.frames import Frame
from hybridring.importing.last_known import LastKnown
from hybridring.importing.reading.converters import NONE
from hybridring.importing.reading.record import Record

_PASSED = 1.0  # m; two vehicles that swap places by less may only be badly measured


class LeadVehicles:
    """`stated` is whether the order was given, so that k follows k + 1 whatever the positions say."""

    def __init__(
        self, record: Record, order: Sequence[int], lengths: Any, ring: float | None, stated: bool
    ) -> None:
        count, self._lengths, self._ring = len(order), lengths, ring
        self._by_position = "position" in record.filled and not stated
        # A column of gaps is the record itself. SUMO's only reaches as far as it was asked to look.
        self._derives = "position" in record.filled and (
            "gap" not in record.filled or record.kind == "sumo-fcd"
        )
        self._numbers = np.full(len(record.vehicles.codes) + 1, np.nan)
        self._numbers[order] = np.arange(1, count + 1)
        self._places, self._speeds, self._times = LastKnown(count), LastKnown(count), LastKnown(count)
        self._laps = np.zeros(count)
        self.lacks_length = np.zeros(count, bool)  # where that cost a gap
        self.passing: tuple[float, int, int] | None = None  # the first time, and the two vehicles' numbers

    def complete(self, frame: Frame) -> Frame:
        index, blank = frame["index"], np.full(frame["speed"].shape, np.nan)
        if self._ring and "position" in frame:
            frame["position"] = self._unwrapped(frame, self._ring)
        ahead = self._nearest_ahead(frame) if self._by_position else self._next(frame)
        gap, named = frame.get("gap", blank), frame.get("lead", blank)
        # A recorded gap is to the vehicle that its row names, which need not be in the string.
        told = ~np.isnan(named) & ~np.isnan(gap)
        if told.any():
            wanted = self._numbers[np.where(told, named, NONE).astype(int)] - 1
            columns = np.searchsorted(index, wanted).clip(max=len(index) - 1)
            ahead = np.where(told, np.where(index[columns] == wanted, columns, NONE), ahead)

        def of_lead(values: Any) -> Any:
            return np.where(
                ahead == NONE, np.nan, np.take_along_axis(values + np.zeros_like(blank), ahead, 1)
            )

        if self._derives:
            spacing, length = of_lead(frame["position"]) - frame["position"], of_lead(self._lengths[index])
            if self._ring:
                spacing = self._ring - (-spacing) % self._ring
            self.lacks_length[index[ahead[np.isnan(gap) & np.isnan(length) & ~np.isnan(spacing)]]] = True
            gap = np.where(np.isnan(gap), (spacing - length).round(9), gap)
        recorded = frame.get("lead_speed", blank)
        lead_speed = np.where(ahead == NONE, recorded, of_lead(frame["speed"]))
        return frame | {"gap": gap, "lead": of_lead(index + 1.0), "lead_speed": lead_speed}

    def _unwrapped(self, frame: Frame, ring: float) -> Any:
        index, position = frame["index"], frame["position"]
        seen = np.where(np.isnan(position), np.nan, frame["t"][:, None])
        speeds = np.nan_to_num(self._speeds.filled(frame["speed"], index))
        expected = (speeds[1:] + speeds[:-1]) / 2 * (seen - self._times.filled(seen, index)[:-1])
        moved = position - self._places.filled(position, index)[:-1]
        laps = self._laps[index] + np.nan_to_num(np.rint((expected - moved) / ring)).cumsum(axis=0)
        self._laps[index] = laps[-1]
        return position + laps * ring

    def _next(self, frame: Frame) -> Any:
        """For each cell, the column of the vehicle ahead."""
        index, there = frame["index"], frame["there"]
        columns = np.roll(np.arange(len(index)), -1)
        wanted = (index + 1) % len(self._laps) if self._ring else index + 1
        return np.where((index[columns] == wanted) & there & there[:, columns], columns, NONE)

    def _nearest_ahead(self, frame: Frame) -> Any:
        position = frame["position"] % self._ring if self._ring else frame["position"]
        seen, columns = ~np.isnan(position), np.arange(position.shape[1])
        ranked, counts = np.argsort(position, axis=1, kind="stable"), seen.sum(axis=1)[:, None]
        front = ranked[:, :1] if self._ring else NONE
        ahead = np.empty_like(ranked)
        np.put_along_axis(
            ahead, ranked, np.where(columns + 1 < counts, np.roll(ranked, -1, axis=1), front), 1
        )
        ahead[~seen] = NONE
        self._note_passing(frame, ahead)
        # A vehicle without a position is still on the road, and hides the one before it.
        unseen = (frame["there"] & ~seen).cumsum(axis=1)
        between = np.take_along_axis(unseen, ahead, axis=1) - unseen
        hidden = between + np.where(ahead <= columns, unseen[:, -1:], 0) > 0
        return np.where(hidden | ~seen, self._next(frame), ahead)

    def _note_passing(self, frame: Frame, ahead: Any) -> None:
        spacing = np.take_along_axis(frame["position"], ahead, axis=1) - frame["position"]
        backwards = (ahead != NONE) & (ahead < np.arange(ahead.shape[1]))
        if self._ring:  # where one step back closes the circle
            backwards &= backwards.sum(axis=1)[:, None] > 1
            spacing %= self._ring
        for row, column in np.argwhere(backwards & (spacing > _PASSED))[:1]:
            one, other = (frame["index"][[ahead[row, column], column]] + 1).tolist()
            self.passing = self.passing or (float(frame["t"][row]), one, other)
