"""Numbers that are no latencies: a logger's marks for a lost packet, and the work of clocks that disagree."""

import re
from itertools import compress

import numpy as np

from hybridring import limits
from hybridring.data.packet_logs.trace import Indices, Packets
from hybridring.data.reading import Reading, quote
from hybridring.data.tables.cells import split_number
from hybridring.data.tables.numbers import Floats
from hybridring.data.tables.table import Table

_MARKER = re.compile(r"-(?:1|9{2,}|10{3,}|32768|2147483648)(?:[.,]0*)?(?:[eE]\+?0+)?")
_YES, _NO = {"1", "1.0", "true", "yes", "y"}, {"0", "0.0", "false", "no", "n"}
_FAILED = {"lost", "dropped", "drop", "timeout", "timed out", "failed", "fail", "not received"}
_FLAGS = [  # the name of a column, and the cells that mean a loss in it
    (re.compile(r"(?:is |packet )?(?:lost|dropped|timeout|timed out)"), _YES),
    (re.compile(r"(?:is )?(?:received|delivered|success)"), _NO),
    (re.compile(r"status|result|outcome|fate"), _FAILED),
]
_FILLER = re.compile(r"(?:0|9{3,}|65535|4294967295)(?:[.,]0*)?")  # what loggers write for no latency
_FATE = re.compile(
    r"\b(?:ok|valid|ack\w*|rx|recv|rcvd|received|delivered|success\w*|loss|lost|drop\w*|error|status|state"
    r"|result|event)\b"
)
_OFFSET = (
    "Correct the times, or give the seconds to add to every latency with --offset (offset in a scenario)"
)


def without_markers(table: Table, index: int, seconds: Floats) -> Floats:
    """NaN for -1, -999 and their like, unless other negative numbers show that these were measured too."""
    cells, negative = table.cells(index), np.flatnonzero(seconds < 0)
    written = {number[0] for cell in {cells[at] for at in negative} if (number := split_number(cell))}
    # A mark that was converted with the column, as -1 ms to -0.001 s, is still one value far from the rest.
    converted = len(written) == 1 and re.fullmatch(r"-0[.,]0*10*|-1(?:[.,]0*)?[eE]-\d+", min(written))
    if not (converted or all(map(_MARKER.fullmatch, written))):
        return seconds + 0.0
    table.reading.note_all("negative, taken as lost", np.array([table.rows[at][0] for at in negative]))
    return np.where(seconds < 0, np.nan, np.abs(seconds))


def without_flagged(table: Table, seconds: Floats) -> Floats:
    """NaN where another column says that the packet was lost, whatever number stands for its latency."""
    lost = np.zeros(len(seconds), dtype=bool)
    for index, name in enumerate(table.names):
        if name.unit or not (words := next((w for stem, w in _FLAGS if stem.fullmatch(name.stem)), None)):
            continue
        cells = [cell.lower() for cell in table.cells(index)]
        flagged = np.array([cell in words for cell in cells])
        # A running count of losses is no flag, though it may reach only 1.
        counting = words is _YES and flagged[-2:].all() and not np.any(flagged[:-1] > flagged[1:])
        if words is _FAILED or (set(cells) <= {"", *_YES, *_NO} and not counting):
            lost |= flagged & ~np.isnan(seconds)
    table.reading.note_all("marked as lost", np.array([table.rows[at][0] for at in np.flatnonzero(lost)]))
    return np.where(lost, np.nan, seconds)


def without_fillers(table: Table, index: int, seconds: Floats) -> Floats:
    """NaN for a 0 or a 9999 if another column tells just those rows from the rest. Else they are noted."""
    filler = np.array([bool(_FILLER.fullmatch(cell)) for cell in table.cells(index)]) & ~np.isnan(seconds)
    others = ~filler & ~np.isnan(seconds)
    if not (filler.any() and others.any()):
        return seconds
    lines = np.array([line for line, _ in table.rows])
    for at, name in enumerate(table.names):
        if at != index and not name.unit and _FATE.search(name.stem):
            usual = set(compress(table.cells(at), others))
            if len(usual) == 1 and usual.isdisjoint(compress(table.cells(at), filler)):
                table.reading.note_all("marked as lost", lines[filler])
                return np.where(filler, np.nan, seconds)
    least, most = seconds[others].min(), seconds[others].max()
    apart = (seconds > 5 * most) | ((seconds == 0) & (least > most / 10))
    remark = "0 or the like of 9999, far from the rest, taken as measured; write NaN if it means lost"
    table.reading.note_all(remark, lines[filler & apart])
    return seconds


def settle(packets: Packets, offset: float | None, reading: Reading, from_clocks: bool) -> None:
    """Adds the user's offset, and checks the links that were picked."""
    wanted = np.sort(np.concatenate(list(packets.links.values()))) if packets.links else slice(None)
    if offset:
        packets.seconds = (packets.seconds + offset).round(12)
    check_latencies(packets.seconds[wanted], packets.lines[wanted], reading, from_clocks)


def check_latencies(seconds: Floats, lines: Indices, reading: Reading, from_clocks: bool) -> None:
    label = quote(reading.column or "")
    if len(negative := np.flatnonzero(seconds < 0)):
        problem = (
            f"{len(negative)} of {len(seconds)} latencies in {label} are negative, down to "
            f"{np.nanmin(seconds) * 1000:.6g} ms, so the two ends' clocks are not synchronised"
        )
        raise reading.error(f"{problem}. {_OFFSET}", int(lines[negative[0]]))
    for at in np.flatnonzero(seconds > limits.DURATION)[:1]:
        problem = f"a latency of {seconds[at]:.6g} s in {label} is past the limit of {limits.DURATION:,} s"
        mend = "; choose a column of delays, not of timestamps, and leave a lost sample empty"
        mend = f", so the two clocks are not synchronised. {_OFFSET}" if from_clocks else mend
        raise reading.error(problem + mend, int(lines[at]))
    arrived = np.flatnonzero(~np.isnan(seconds))
    if from_clocks and len(zeros := lines[seconds == 0]) > len(arrived) / 2:
        reading.note_all("sent and received at one instant, so the times may have too few digits", zeros)
    if (
        from_clocks
        and len(arrived) > 1
        and (least := seconds[arrived].min()) > max(1, np.ptp(seconds[arrived]))
    ):
        remark = f"no latency is under {least:.6g} s, so the clocks may not be synchronised"
        reading.note(remark, int(lines[arrived[0]]))
