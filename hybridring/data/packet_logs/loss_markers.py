"""The ways in which loggers mark a lost packet: a negative number, a flag, or a filler such as 9999."""

import re
from itertools import compress

import numpy as np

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
_STATUS = re.compile(
    r"\b(?:ok|valid|ack\w*|rx|recv|rcvd|received|delivered|success\w*|loss|lost|drop\w*|error|status|state"
    r"|result|event)\b"
)


def without_markers(table: Table, index: int, seconds: Floats) -> Floats:
    """NaN for -1, -999 and their like, unless other negative numbers show that these were measured too."""
    cells, negative = table.cells(index), np.flatnonzero(seconds < 0)
    written = {number[0] for cell in {cells[at] for at in negative} if (number := split_number(cell))}
    # A mark that was converted with the column, as -1 ms to -0.001 s, is still one value far from the rest.
    converted = len(written) == 1 and re.fullmatch(r"-0[.,]0*10*|-1(?:[.,]0*)?[eE]-\d+", min(written))
    if not (converted or all(map(_MARKER.fullmatch, written))):
        return seconds + 0.0
    table.reading.note_all("negative, taken as lost", table.lines[negative])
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
    table.reading.note_all("marked as lost", table.lines[lost])
    return np.where(lost, np.nan, seconds)


def without_fillers(table: Table, index: int, seconds: Floats) -> Floats:
    """NaN for a 0 or a 9999 if a status column sets just those rows apart. Otherwise they get a note."""
    filler = np.array([bool(_FILLER.fullmatch(cell)) for cell in table.cells(index)]) & ~np.isnan(seconds)
    others = ~filler & ~np.isnan(seconds)
    if not (filler.any() and others.any()):
        return seconds
    lines = table.lines
    for at, name in enumerate(table.names):
        if at != index and not name.unit and _STATUS.search(name.stem):
            usual = set(compress(table.cells(at), others))
            if len(usual) == 1 and usual.isdisjoint(compress(table.cells(at), filler)):
                table.reading.note_all("marked as lost", lines[filler])
                return np.where(filler, np.nan, seconds)
    least, most = seconds[others].min(), seconds[others].max()
    apart = (seconds > 5 * most) | ((seconds == 0) & (least > most / 10))
    remark = "0 or the like of 9999, far from the rest, taken as measured; write NaN if it means lost"
    advice = "Otherwise messages get that latency instead of being dropped."
    table.reading.note_all(remark, lines[filler & apart], advice)
    return seconds
