"""OMNeT++ output vectors: a .vec file, or what `opp_scavetool export -F CSV-R` makes of one."""

import io
import math
import re
from dataclasses import dataclass, field

import numpy as np

from hybridring.data.choices import Choices
from hybridring.data.packet_logs.links import by_link
from hybridring.data.packet_logs.trace import Packets
from hybridring.data.reading import ADD_LOSS, Reading, listed, option_example, quote
from hybridring.data.tables.column_names import parse_name
from hybridring.data.tables.column_units import resolve_unit
from hybridring.data.tools.probes import numbered_lines
from hybridring.units import UNITS

_NATIVE = re.compile(r"\s*version \d+\s*\nrun \S")
_NAMES = "run|type|module|name|attrname|attrvalue|vectime|vecvalue"
_EXPORTED = re.compile(
    rf'^(?=.*\bmodule)(?=.*\btype)[ "]*(?:{_NAMES})[ "]*([,;\t])[ "]*(?:{_NAMES})\b', re.I | re.M
)
_HEAD = 4000  # characters, in which the header lies
_WORD = re.compile(r'"((?:[^"\\]|\\.)*+)"|(\S+)')
_SCALARS = "holds OMNeT++ scalars, which are totals, not a trace; record vectors, and name the .vec file"


@dataclass
class _Vector:
    run: str
    module: str
    name: str
    unit: str | None = None
    samples: list[tuple[int, str, str]] = field(default_factory=list)  # line, time and value


def is_omnet(text: str) -> bool:
    return bool(_NATIVE.match(text) or _EXPORTED.search(text[:_HEAD]))


def read_vectors(text: str, reading: Reading, choices: Choices) -> Packets:
    """Each module that recorded the vector is a receiver. A value is recorded when its packet arrives."""
    reading.layout = "OMNeT++ vectors"
    exported = _EXPORTED.search(text[:_HEAD])
    every = _exported(text, exported, reading) if exported else _native(text, reading)
    if not every:
        raise reading.error(_SCALARS)
    vectors = _chosen([vector for vector in every if vector.samples], choices, reading)
    if len(runs := dict.fromkeys(vector.run for vector in vectors)) > 1:
        raise reading.error(f"holds several runs ({listed(map(quote, runs))}); export one of them")
    reading.column = vectors[0].name
    rows = []
    for vector in vectors:
        reading.unit = resolve_unit(reading, vector.name, vector.unit, choices.unit, "latency")
        for line, time, value in vector.samples:
            try:
                rows.append((line, float(time), float(value) * UNITS["time"][reading.unit]))
                valid = abs(rows[-1][1]) < 1e12 and not math.isinf(rows[-1][2])
            except ValueError:
                valid = False
            if not valid:
                raise reading.error(
                    f"{quote(f'{time} {value}')} is not a time and a value; export it again", line
                )
    lines, arrived, seconds = np.array(rows).T
    reading.note("a vector lists only the packets that arrived, so it shows no loss", int(lines[0]), ADD_LOSS)
    links = by_link((("", vector.module) for vector in vectors for _ in vector.samples), reading)
    sent = arrived - np.nan_to_num(seconds)
    origin = float(sent.min())
    return Packets(
        lines.astype(np.int64), seconds.clip(-1e12, 1e12).round(12), sent - origin, origin, links=links
    )


def _chosen(vectors: list[_Vector], choices: Choices, reading: Reading) -> list[_Vector]:
    names = list(dict.fromkeys(vector.name for vector in vectors))
    delays = [name for name in names if parse_name(name).suggests("latency")]
    delays = [name for name in delays if not parse_name(name.split(":")[0]).suggests("other")]
    wanted = str(choices.column).lower()
    found = [name for name in names if wanted in (name.lower(), name.lower().split(":")[0])]
    found = delays if choices.column is None else found
    if len(found) == 1:
        return [vector for vector in vectors if vector.name == found[0]]
    problem = (
        "cannot tell which vector holds the latency"
        if choices.column is None
        else f"has no vector {quote(wanted)}"
    )
    if not delays:
        raise reading.error(
            f"{problem}, and none is named as a delay. It has: {listed(map(quote, names)) or 'no values'}"
        )
    example = option_example("column", delays[0])
    raise reading.error(f"{problem}. Candidates: {listed(map(quote, delays))}. Choose one, as in {example}")


def _native(text: str, reading: Reading) -> list[_Vector]:
    vectors: list[_Vector] = []
    declared: dict[str, tuple[_Vector, str]] = {}
    run, last = "", None
    for at, line in numbered_lines(text, 2000):
        if line[:1].isdigit():
            number, *cells = line.split()
            vector, order = declared.get(number, (None, ""))
            if vector is None or len(cells) != len(order):
                raise reading.error("is not a sample of a declared vector; give the whole .vec file", at)
            vector.samples.append((at, cells[order.index("T")], cells[order.index("V")]))
            continue
        match [quoted or bare for quoted, bare in _WORD.findall(line)]:
            case ["run", name]:
                run, last = name, None
            case ["vector", number, module, name, *rest]:
                vectors.append(last := _Vector(run, module, name))
                declared[number] = last, rest[0] if rest and {"T", "V"} <= set(rest[0]) else "TV"
            case ["attr", "unit", unit] if last:
                last.unit = unit
    return vectors


def _exported(text: str, start: re.Match[str], reading: Reading) -> list[_Vector]:
    """A whole vector stands in one cell, which is longer than the csv module takes."""
    separator, first = start[1], text.count("\n", 0, start.start()) + 1
    cell = re.compile(rf'{separator} *+(?:"((?:[^"]++|"")*+)" *|([^{separator}]*+))')
    lines = ((at, line) for at, line in enumerate(io.StringIO(text), 1) if at >= first)
    rows = (
        (at, [(a or b).strip() for a, b in cell.findall(f"{separator}{line.rstrip()}")]) for at, line in lines
    )
    header = [name.lower() for name in next(rows)[1]]
    vectors, units = {}, {}
    for at, cells in rows:
        row = dict(zip(header, cells, strict=False))
        key = row.get("run", ""), row.get("module", ""), row.get("name", "")
        if row.get("type") == "vector":
            times, values = (row.get(name, "").replace(",", ".").split() for name in ("vectime", "vecvalue"))
            if len(times) != len(values):
                raise reading.error(f"has {len(times)} times for {len(values)} values; export it again", at)
            vectors[key] = [(at, *pair) for pair in zip(times, values, strict=True)]
        elif row.get("type") == "attr" and row.get("attrname") == "unit":
            units[key] = row.get("attrvalue")
    return [_Vector(*key, units.get(key), samples) for key, samples in vectors.items()]
