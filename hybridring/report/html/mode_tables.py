"""How long vehicles stayed in each mode, and how often each rule moved them."""

from collections import Counter
from typing import NamedTuple

from hybridring.report import style
from hybridring.report.run_data.run import RunData


class Dwell(NamedTuple):
    label: str
    colour: str
    stays: int
    share: float  # of all vehicles' time
    shortest: float
    mean: float
    longest: float

    @property
    def percent(self) -> str:
        return style.percent(self.share)


class Move(NamedTuple):
    reason: str
    when: str
    source: str
    target: str
    switches: int


def dwells(run: RunData) -> list[Dwell]:
    """For the modes that were entered. As in the audit, a stay that the run's end cuts short counts."""
    stays: dict[int, list[float]] = {}
    for _, mode, start, end in run.events.spans(run.window[1]):
        stays.setdefault(mode, []).append(end - start)
    rows, total = [], sum(map(sum, stays.values())) or 1
    for index, (name, colour) in enumerate(run.modes.items()):
        if lengths := stays.get(index):
            counts = len(lengths), sum(lengths) / total
            times = min(lengths), sum(lengths) / len(lengths), max(lengths)
            rows.append(Dwell(run.mode_label(name), colour, *counts, *times))
    return rows


def moves(run: RunData) -> list[Move]:
    """The commonest first."""
    labels, now = list(map(run.mode_label, run.modes)), list(run.events.initial_modes)
    counts: Counter[tuple[str, str, str, str]] = Counter()
    for switch in run.events.switches:
        counts[switch.reason, switch.when, labels[now[switch.vehicle - 1]], labels[switch.mode]] += 1
        now[switch.vehicle - 1] = switch.mode
    return [Move(*move, count) for move, count in counts.most_common()]
