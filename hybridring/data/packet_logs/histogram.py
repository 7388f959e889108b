"""A table that counts how often each latency occurred."""

import re
from itertools import pairwise

import numpy as np

from hybridring import limits
from hybridring.data.choices import Choices
from hybridring.data.packet_logs.latency_checks import check_latencies
from hybridring.data.packet_logs.links import end_columns, of_links
from hybridring.data.packet_logs.loss_markers import without_markers
from hybridring.data.packet_logs.trace import LatencyTrace
from hybridring.data.reading import option_name, quote
from hybridring.data.tables.cells import whole_number
from hybridring.data.tables.column_choice import time_candidates
from hybridring.data.tables.numbers import Floats, read_column
from hybridring.data.tables.table import Table

_COUNT = re.compile(
    r"(?:(?:n|num|number|no|packet|sample|bin)(?: of)? )?"
    r"(?:counts?|freq|frequency|occurrences?|packets|samples|hits|anzahl|häufigkeit)|n"
)
_SHARE = re.compile(
    r"\b(?:c?cdf|ecdf|pdf|pmf|prob\w*|percentiles?|quantiles?|cum\w*|density)\b|^(?:share|fraction|percent\w*)$"
)
_LOW, _HIGH = (
    re.compile(rf"\b(?:{words})\b") for words in ("from|low|lower|start|left", "to|high|upper|end|right")
)
_FIX = "give one sample per row, or each latency with its count as a whole number"


def read_histogram(table: Table, latencies: list[int], choices: Choices) -> LatencyTrace | None:
    """None if the table is no histogram. `latencies` are the columns that may hold them."""
    reading, names = table.reading, table.names
    timed = [i for i, name in enumerate(names) if name.dimension == "time" or name.stem.startswith("bin")]
    latencies = latencies or [i for i in timed if not names[i].has_role]
    edges = [i for edge in (_LOW, _HIGH) for i in latencies if edge.search(names[i].stem)]
    latencies = edges if len(edges) == 2 else latencies
    counted = [i for i, name in enumerate(names) if _COUNT.fullmatch(name.stem) and not name.unit]
    shares = [i for i, name in enumerate(names) if _SHARE.search(name.stem) and i not in latencies]
    if not (counted or shares) or len(latencies) != max(1, len(edges)) or len(table.rows) < 2:
        return None
    if set(time_candidates(table)) - set(latencies) or any(name.suggests("sequence") for name in names):
        return None
    if choices.given("sender", "receiver"):
        table = of_links(table, choices)
    # There may be one histogram for each link or run, and together they are one too.
    ends = end_columns(table, choices)
    labels = [table.cells(i) for i, kind in enumerate(table.kinds) if i in ends or kind == "word"]
    groups, cells = list(zip([""] * len(table.rows), *labels, strict=True)), table.cells(latencies[0])
    if len(set(zip(groups, cells, strict=True))) < len(cells) or not any(cells):
        return None
    read = [read_column(table, index, choices.unit, "latency") for index in latencies]
    seconds = ((read[0][0] + read[-1][0]) / 2).round(12)
    grouped = sorted(np.flatnonzero(~np.isnan(seconds)), key=groups.__getitem__)
    steps = np.array([seconds[b] - seconds[a] for a, b in pairwise(grouped) if groups[a] == groups[b]])
    steps = steps if len(steps) else np.diff(seconds[~np.isnan(seconds)])
    in_order = bool(np.all(steps > 0) or np.all(steps < 0))
    counts = _counts(table, counted[0]) if counted else None
    if counts is None and in_order:
        label = quote(table.label((shares or counted)[0]))
        raise reading.error(f"is a distribution ({label}) without counts, so it has no samples; {_FIX}")
    if counts is None or _is_counter(counts, in_order, names[counted[0]].stem):
        return None
    if not 0 < counts.sum() <= limits.DATA_CELLS:
        raise reading.error(f"counts {counts.sum():,.0f} samples; give from 1 to {limits.DATA_CELLS:,}")
    if choices.time_unit is not None:
        raise reading.error(f"is a histogram, which has no times; leave out {option_name('time_unit')}")
    lines = table.lines
    reading.column, reading.unit = " to ".join(map(table.label, latencies)), read[0][1]
    seconds = without_markers(table, latencies[0], seconds) + (choices.offset or 0)
    check_latencies(seconds, lines, reading, from_clocks=False)
    reading.untimed = f"it is a histogram, counted by {quote(table.label(counted[0]))}"
    reading.note("a histogram has no order, and is fit only for resampling", int(lines[0]))
    if len(latencies) == 2:
        reading.note_all("a bin, taken at its middle", lines)
    return LatencyTrace(np.repeat(seconds, counts.astype(np.int64)), reading, resample_only=True)


def _counts(table: Table, index: int) -> Floats | None:
    """None unless all are whole numbers."""
    counts = [whole_number(cell or "0") for cell in table.cells(index)]
    return None if any(count is None or count < 0 for count in counts) else np.array(counts, dtype=float)


def _is_counter(counts: Floats, in_order: bool, name: str) -> bool:
    """Whether "count" only numbers the rows."""
    steps = np.diff(counts)
    if name == "n":
        return not in_order or bool(np.all(steps >= 0))
    # Unsorted latencies are a histogram only if they are sorted by their counts, the commonest first.
    return bool(np.all(steps == 1)) or not (in_order or (np.all(steps <= 0) and counts[0] > counts[-1]))
