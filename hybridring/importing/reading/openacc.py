"""OpenACC's wide tables, with a row an instant and columns for each car, as long ones."""

from collections import Counter
from collections.abc import Iterator, Sequence

import pyarrow as pa

from hybridring.data.reading import Reading
from hybridring.data.tables.column_names import words
from hybridring.importing.reading.column_stream import Batch, Sheet

_LONG = ["Time", "Vehicle", "Speed", "IVS", "Mode"]


def is_openacc(sheet: Sheet) -> bool:
    return {"time", "speed1"} <= _places(sheet).keys()


def _places(sheet: Sheet) -> dict[str, int]:
    return {words(name).replace(" ", ""): at for at, name in enumerate(sheet.names)}


def as_long(sheet: Sheet, reading: Reading) -> tuple[Sheet, list[str]]:
    """The long table, and the cars' names from the front."""
    places, count = _places(sheet), 1
    while f"speed{count + 1}" in places:
        count += 1
    names = _names(sheet, count, reading)
    # IVS k is the gap behind car k.
    cars = [
        [places.get(name) for name in ("time", "", f"speed{k}", f"ivs{k - 1}", f"driver{k}")]
        for k in range(1, count + 1)
    ]
    used = sorted({at for car in cars for at in (car[0], *car[2:]) if at is not None})

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        for lines, cells in sheet.read(used):
            wide, empty = dict[int | None, object](zip(used, cells, strict=True)), pa.repeat("", len(lines))
            for name, car in zip(names, cars, strict=True):
                named = pa.repeat(name, len(lines))
                yield lines, [named if at == 1 else wide.get(car[at], empty) for at in wanted]

    return Sheet(_LONG, read, decimal_mark=sheet.decimal_mark), names


def _names(sheet: Sheet, count: int, reading: Reading) -> list[str]:
    rows = [cells for cells in sheet.above if cells and words(cells[0]) == "vehicle order"]
    names = [cell for cell in rows[0][1:] if cell] if rows else []
    if len(names) != count:
        if rows:
            reading.note(f"Vehicle_order names {len(names)} cars for {count} speeds, so they go by K", 0)
        return [f"car {k}" for k in range(1, count + 1)]
    times = Counter(names)
    names = [name if times[name] == 1 else f"{name} (car {k})" for k, name in enumerate(names, 1)]
    if len(set(names)) < count:
        raise reading.error("Vehicle_order gives two cars one name; rename one")
    return names
