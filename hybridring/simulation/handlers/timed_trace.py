"""The latency or loss that a measured trace gives a message, by its time of sending."""

from hybridring.records import Floats, record


@record
class TimedTrace:
    """Links that read the same samples share one."""

    bounds: Floats  # ns; midway between each sample and the next
    fates: Floats  # one more than the bounds
    place: int = 0  # of the sample that was last read, since time only goes on


def fate_at(trace: TimedTrace, now: int) -> int:
    while trace.place < len(trace.bounds) and trace.bounds[trace.place] < now:
        trace.place += 1
    return int(trace.fates[trace.place])
