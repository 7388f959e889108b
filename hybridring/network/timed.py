"""A trace with `order = "timed"`: which samples each link reads, and when in the run each was sent."""

import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hybridring.errors import InputError
from hybridring.scenario.channels import TraceLatency
from hybridring.scenario.disturbances import Profile
from hybridring.scenario.files import file_digest, read_trace
from hybridring.scenario.schema import Scenario

HOLE = 10  # usual steps; a longer one is a hole in the record
Pair = tuple[int, int]  # sender and receiver


class Samples(NamedTuple):
    times: Any  # in the run, s
    seconds: Any  # NaN for a lost one


def is_timed(latency: object) -> bool:
    return isinstance(latency, TraceLatency) and latency.order == "timed"


class TimedRecord:
    """`links` are those of the channel that has this table."""

    def __init__(self, scenario: Scenario, table: str, links: list[Pair]) -> None:
        self._keys: TraceLatency = getattr(scenario, table).latency
        self._where, self._trace = f"{table}.latency", read_trace(self._keys)
        if self._trace.times is None:
            raise InputError(
                f'{self._where}: {self._keys.file}: order = "timed" needs the time of each sample, but '
                f"{self._trace.reading.untimed}; name it with sent or time_column, "
                'or use order = "sequential"'
            )
        self._start = self._start_in(scenario)
        named = {_numbers(names): part for names, part in self._trace.links.items()}
        # A file may name only one end of each link.
        self._parts = {
            (a, b): next((named[one] for one in ((a, b), (a, None), (None, b)) if one in named), None)
            for a, b in links
        }
        self._shared = not any(self._parts.values())
        if self._shared and links and len(self._trace.links) > 1:
            raise InputError(
                f"{self._where}: {self._keys.file}: none of its links, such as "
                f"{_named(next(iter(self._trace.links)))}, is a link of this run, such as "
                f"{_named(links[0])}; use the vehicles' numbers as the file's senders and receivers, "
                "or choose one link for all with sender and receiver"
            )
        self._samples: dict[int, Samples] = {}

    def _start_in(self, scenario: Scenario) -> float:
        """When in the run the record begins."""
        trace, file = self._trace, self._keys.file
        if self._keys.start is not None:
            return self._keys.start
        profiles = (one for one in scenario.disturbances if isinstance(one, Profile))
        if starts := [one.start for one in profiles if _same_file(one.file, file)]:
            return min(starts)
        # A clock that began shortly before the record is that of a run. Any other is a time of day or a date.
        assert trace.times is not None
        return trace.origin if 0 <= trace.origin <= trace.times[-1] else 0.0

    def of(self, link: Pair) -> Samples:
        """The same object for links that read the same samples."""
        if (part := self._trace if self._shared else self._parts[link]) is None:
            return self._typical
        if id(part) not in self._samples:
            assert part.times is not None
            self._samples[id(part)] = Samples(part.times + self._start, part.seconds * self._keys.scale)
        return self._samples[id(part)]

    @cached_property
    def _typical(self) -> Samples:
        arrived = self._trace.seconds[~np.isnan(self._trace.seconds)]
        return Samples(
            np.zeros(1), np.array([np.median(arrived) * self._keys.scale if len(arrived) else 0.0])
        )

    def warnings(self, start: float, end: float) -> Iterator[str]:
        """Where it does not cover the run's links, or the span between these times."""
        unnamed = [link for link, part in self._parts.items() if part is None and not self._shared]
        texts = [*self._about_links(unnamed)]
        read = {id(self.of(link)): link for link in reversed(self._parts) if link not in unnamed}
        found: dict[str, list[str]] = {}
        for link in reversed(read.values()):
            whose = "" if self._shared else f" of the link {_named(link)}"
            for topic, text in _uncovered(self.of(link), start, end):
                found.setdefault(topic, []).append(f"the trace{whose} {text}")
        texts += [
            first + f" The same holds for {len(rest)} more." * bool(rest) for first, *rest in found.values()
        ]
        return (f"{self._where}: {text}" for text in texts)

    def _about_links(self, unnamed: list[Pair]) -> Iterator[str]:
        if self._shared and self._trace.links and self._parts:
            only = _named(next(iter(self._trace.links)))
            yield f"the file's one link, {only}, is not a link of this run, so every link uses its samples."
        if unnamed:
            yield (
                f"the file does not name {len(unnamed)} of the {len(self._parts)} links, such as "
                f"{_named(unnamed[0])}. On those links it drops no message, and gives its median latency of "
                f"{self._typical.seconds[0] * 1000:.4g} ms."
            )
        used = {id(part) for part in self._parts.values()}
        if not self._shared and (
            idle := [name for name, part in self._trace.links.items() if id(part) not in used]
        ):
            yield f"this run lacks {len(idle)} of the file's links, such as {_named(idle[0])}."


def _uncovered(samples: Samples, start: float, end: float) -> Iterator[tuple[str, str]]:
    """Each topic on which the nearest sample is far away, and what to say of it."""
    times, steps = samples.times, np.diff(samples.times)
    step = float(np.median(steps[steps > 0])) if steps.any() else 0.0
    if times[0] - start > 2 * step:
        yield "before", f"begins at {times[0]:g} s. Earlier messages {_outcome(samples.seconds[0], 'first')}."
    if end - times[-1] > 2 * step:
        text = f"ends at {times[-1]:g} s. Later messages {_outcome(samples.seconds[-1], 'last')}"
        yield "after", f"{text}; shorten duration, or give a longer trace."
    if len(holes := np.flatnonzero((steps > HOLE * step) & (times[1:] > start) & (times[:-1] < end))):
        longest = holes[steps[holes].argmax()]
        others = f", the longest of {len(holes)} such spans" * (len(holes) > 1)
        text = (
            f"has no sample from {times[longest]:g} to {times[longest + 1]:g} s{others}. A message in such "
            "a span takes the latency or loss of the nearest sample. If it was an outage, name the file's "
            "column of sequence numbers, or add a fault."
        )
        yield "hole", text


def _outcome(seconds: float, which: str) -> str:
    if np.isnan(seconds):
        return f"are all lost, as its {which} sample was"
    return f"all have the latency of its {which} sample, {seconds * 1000:.4g} ms"


def _numbers(names: tuple[str, str]) -> tuple[object, ...]:
    """None for an end that is not named. A name that is no number matches no vehicle."""
    whole = (name.strip().removesuffix(".0") for name in names)
    return tuple(int(name) if name.isdecimal() and len(name) < 10 else name or None for name in whole)


def _named(link: tuple[object, object]) -> str:
    return " ".join(f"{word} {end}" for word, end in zip(("from", "to"), link, strict=True) if end != "")


def _same_file(one: str, other: str) -> bool:
    return os.path.isfile(one) and file_digest(Path(one)) == file_digest(Path(other))
