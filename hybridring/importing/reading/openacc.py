"""Turns OpenACC's wide tables, which have columns for each car, into long ones with a row for each car."""

from collections import Counter
from collections.abc import Iterator, Sequence

import pyarrow as pa

from hybridring.data.reading import Reading
from hybridring.data.tables.column_names import words
from hybridring.importing.reading.column_stream import Batch, ColumnStream

_LONG = ["Time", "Vehicle", "Speed", "IVS", "Mode"]


def is_openacc(stream: ColumnStream) -> bool:
    return {"time", "speed1"} <= _places(stream).keys()


def _places(stream: ColumnStream) -> dict[str, int]:
    return {words(name).replace(" ", ""): at for at, name in enumerate(stream.names)}


def as_long(stream: ColumnStream, reading: Reading) -> tuple[ColumnStream, list[str]]:
    """The long table, and the cars' names from the front."""
    places, count = _places(stream), 1
    while f"speed{count + 1}" in places:
        count += 1
    names = _names(stream, count, reading)
    # IVS k is the gap behind car k.
    cars = [
        {"Time": "time", "Speed": f"speed{k}", "IVS": f"ivs{k - 1}", "Mode": f"driver{k}"}
        for k in range(1, count + 1)
    ]
    used = [name for name in dict.fromkeys(name for car in cars for name in car.values()) if name in places]

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        for lines, cells in stream.read([places[name] for name in used]):
            wide, empty = dict(zip(used, cells, strict=True)), pa.repeat("", len(lines))
            for name, car in zip(names, cars, strict=True):
                long = {column: wide.get(source, empty) for column, source in car.items()}
                long["Vehicle"] = pa.repeat(name, len(lines))
                yield lines, [long[_LONG[at]] for at in wanted]

    return ColumnStream(_LONG, read, decimal_mark=stream.decimal_mark), names


def _names(stream: ColumnStream, count: int, reading: Reading) -> list[str]:
    rows = [cells for cells in stream.above if cells and words(cells[0]) == "vehicle order"]
    names = [cell for cell in rows[0][1:] if cell] if rows else []
    if len(names) != count:
        if rows:
            mismatch = f"Vehicle_order names {len(names)} cars for {count} speed columns"
            reading.note(f"{mismatch}, so the cars are numbered instead", 0)
        return [f"car {k}" for k in range(1, count + 1)]
    times = Counter(names)
    names = [name if times[name] == 1 else f"{name} (car {k})" for k, name in enumerate(names, 1)]
    if len(set(names)) < count:
        raise reading.error("Vehicle_order gives two cars the same name; rename one")
    return names
