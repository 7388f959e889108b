"""Each vehicle's length: from the user, or else from the file. None is guessed."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hybridring.data.reading import listed, quote
from hybridring.importing.options import EVERY, Options
from hybridring.importing.reading.converters import NONE
from hybridring.importing.reading.record import Record
from hybridring.importing.spool import Rows


def find_lengths(record: Record, rows: Iterable[Rows], order: Sequence[int], options: Options) -> Any:
    """In the order of `order`, with NaN for those that are not known."""
    names, types, given = list(record.vehicles.codes), list(record.types.codes), options.lengths
    for name in sorted(given.keys() - {EVERY, *names, *types}):
        examples = listed(map(quote, types or names))
        raise record.reading.error(f"has no vehicle or type {quote(name)}; give --length one of {examples}")
    recorded, kinds = np.full(len(names), np.nan), np.full(len(names), NONE)
    for part in rows if record.filled & {"length", "type"} else ():
        if "length" in record.filled:
            np.fmax.at(recorded, part["vehicle"], part["length"])
        if "type" in record.filled:
            np.maximum.at(kinds, part["vehicle"], part["type"])

    def length(code: int) -> float:
        keys = [names[code], *([types[kinds[code]]] if kinds[code] != NONE else []), EVERY]
        return next((given[key] for key in keys if key in given), float(recorded[code]))

    return np.array([length(code) for code in order])
