"""Handlers write numbers here. Python turns them into log lines and statistics, a block at a time."""

from dataclasses import field
from typing import Any

import numpy as np

from hybridring.records import Floats, primitive, record

# The kinds of line, and the causes for which a message is ignored.
SENSED, SENT, SENT_TWICE, DELIVERED, DROPPED, IGNORED, QUEUED, QUEUED_TWICE, LOST_ON_AIR = range(9)
IGNORED_FOR = ("outdated", "repeated", "link_closed", "too_old")
OUTDATED, REPEATED, CLOSED, TOO_OLD = range(4)


@record
class Tape:
    numbers: Floats = field(default_factory=list)
    used: int = 0


@record
class Journal:
    logs_messages: bool
    logs_ticks: bool
    logged_signals: Floats = ()  # the places of those that a tick's line has
    # For each line: its kind, its subject, a detail and a number, as `simulation.log_lines` reads them.
    lines: Tape = field(default_factory=Tape)
    values: Tape = field(default_factory=Tape)  # the floats of those lines, in their order
    arrivals: Tape = field(default_factory=Tape)  # rows for `Meter.digest`


@primitive
def write(tape: Tape, numbers: tuple[float, ...]) -> None:
    tape.numbers[tape.used :] = numbers
    tape.used += len(numbers)


def take(tape: Tape) -> Any:
    """Empties the tape. The array is good until the next write."""
    used, tape.used = tape.used, 0
    return np.asarray(tape.numbers[:used], dtype=float)
