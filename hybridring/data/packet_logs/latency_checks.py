"""Finds latencies that cannot be right, as when the sender's and receiver's clocks disagree."""

import numpy as np

from hybridring import limits
from hybridring.data.packet_logs.trace import Indices, Packets
from hybridring.data.reading import Reading, option_name, quote
from hybridring.data.tables.numbers import Floats

_OFFSET = f"Correct the times, or give the seconds to add to every latency with {option_name('offset')}"


def add_offset_and_check(packets: Packets, offset: float | None, reading: Reading, from_clocks: bool) -> None:
    """Only the links that the user picked are checked."""
    wanted = np.sort(np.concatenate(list(packets.links.values()))) if packets.links else slice(None)
    if offset:
        packets.seconds = (packets.seconds + offset).round(12)
    check_latencies(packets.seconds[wanted], packets.lines[wanted], reading, from_clocks)


def check_latencies(seconds: Floats, lines: Indices, reading: Reading, from_clocks: bool) -> None:
    """`from_clocks` says that they are differences of receive and send times."""
    label = quote(reading.column or "")
    if len(negative := np.flatnonzero(seconds < 0)):
        problem = (
            f"{len(negative)} of {len(seconds)} latencies in {label} are negative, down to "
            f"{np.nanmin(seconds) * 1000:.6g} ms, so the sender's and receiver's clocks are not synchronised"
        )
        raise reading.error(f"{problem}. {_OFFSET}", int(lines[negative[0]]))
    for at in np.flatnonzero(seconds > limits.DURATION)[:1]:
        problem = f"a latency of {seconds[at]:.6g} s in {label} is above the limit of {limits.DURATION:,} s"
        if from_clocks:
            problem += f", so the two clocks are not synchronised. {_OFFSET}"
        else:
            problem += "; choose a column of delays, not of timestamps, and leave a lost sample empty"
        raise reading.error(problem, int(lines[at]))
    if from_clocks:
        _note_suspect_clocks(seconds, lines, reading)


def _note_suspect_clocks(seconds: Floats, lines: Indices, reading: Reading) -> None:
    arrived = np.flatnonzero(~np.isnan(seconds))
    if len(zeros := lines[seconds == 0]) > len(arrived) / 2:
        remark = "sent and received at one instant, so the times may have too few digits"
        reading.note_all(remark, zeros, "Export the times with more digits, or name a column of latencies.")
    if len(arrived) > 1 and (least := seconds[arrived].min()) > max(1, np.ptp(seconds[arrived])):
        remark = f"no latency is under {least:.6g} s, so the clocks may not be synchronised"
        reading.note(
            remark,
            int(lines[arrived[0]]),
            "If they are not, set offset to the seconds to add to every latency.",
        )
