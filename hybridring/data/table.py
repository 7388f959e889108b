"""Rows to a table: where the titles end, what the columns are called, and which rows are samples."""

import re
from collections import Counter
from dataclasses import dataclass

from hybridring.data.cells import VALUES, Kind, kind, unit_of
from hybridring.data.names import Name, parse_name, words
from hybridring.data.reading import Reading
from hybridring.data.rows import LAYOUTS, Row

_COMMENT = re.compile(r"(?!#(?:N/A|[A-Z/0]+[!?]))(?:#+|%+|//)\s*")  # #DIV/0! is a cell, not a comment
_RULE = re.compile(r"[-=+:_]{4,}|(?:```|~~~)\w*|sep=.?")
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|mean|average|avg|median|min|max|count|std|stdev)\W*", re.I)
_SAMPLE = 400  # rows that decide the layout


@dataclass
class Table:
    reading: Reading
    names: list[Name]
    kinds: list[Kind]  # what each column mostly holds
    rows: list[Row]

    def cells(self, index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def label(self, index: int) -> str:
        return self.names[index].text or f"column {index + 1}"

    @property
    def spaced(self) -> bool:
        return self.reading.layout == LAYOUTS[" "]


def find_table(rows: list[Row], reading: Reading) -> Table | None:
    """None if the rows hold no number."""
    rows = [row for row in rows if any(row[1]) and not _is_rule(row[1])]
    sample = [cells for _, cells in rows[:_SAMPLE] if not _is_comment(cells)]
    kinds = _kinds(sample[len(sample) // 2 :]) or _kinds(sample)
    start = _first_sample(rows[:_SAMPLE], kinds)
    if start is None:
        return None
    header, start = _header(rows, start, kinds, reading)
    body = _body(rows[start:], header, kinds, reading)
    if not body:
        return None
    kinds = _kinds([cells for _, cells in body[:: len(body) // _SAMPLE + 1]])
    width = max(len(header), len(kinds))
    names = [parse_name(" ".join(name.split())) for name in header + [""] * (width - len(header))]
    return Table(reading, names, kinds + ["missing"] * (width - len(kinds)), body)


def _is_comment(cells: list[str]) -> bool:
    return bool(_COMMENT.match(cells[0]))


def _is_rule(cells: list[str]) -> bool:
    return all(not cell or _RULE.fullmatch(cell) for cell in cells)


def _width(cells: list[str]) -> int:
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


def _kinds(rows: list[list[str]]) -> list[Kind]:
    """What each column mostly holds; empty if no row has a value."""
    counts: list[Counter[Kind]] = [Counter() for _ in range(max(map(_width, rows), default=0))]
    for cells in rows:
        for count, cell in zip(counts, cells, strict=False):
            count[kind(cell)] += 1
    order: tuple[Kind, ...] = ("number", "date", "word")
    kinds = [max(order, key=c.__getitem__) if any(c[k] for k in order) else "missing" for c in counts]
    return kinds if any(k in VALUES for k in kinds) else []


def _first_sample(rows: list[Row], kinds: list[Kind]) -> int | None:
    """The first row that has values of the right kind, and no words, where the others have values."""
    found, named = None, False
    for index, (_, cells) in enumerate(rows):
        pairs = [(kind(cell), usual) for cell, usual in zip(cells, kinds, strict=False) if usual in VALUES]
        if _is_comment(cells):
            continue
        if any(k == usual for k, usual in pairs) and all(k in (usual, "missing") for k, usual in pairs):
            found = index if found is None else found
            if named or _width(cells) >= len(kinds):
                break
        elif _width(cells) >= len(kinds) > 1 and all(k not in VALUES for k, _ in pairs):
            found, named = None, True  # Short rows above a full header were metadata.
    return found


def _header(rows: list[Row], start: int, kinds: list[Kind], reading: Reading) -> tuple[list[str], int]:
    """The column names, and where the samples start."""

    def all_lost(cells: list[str]) -> bool:
        return all(kind(cell) == "missing" for cell, k in zip(cells, kinds, strict=False) if k in VALUES)

    def flawed(cells: list[str]) -> bool:
        pairs = list(zip(map(kind, cells), kinds, strict=False))
        return _width(cells) >= len(kinds) and any(k == usual and k in VALUES for k, usual in pairs)

    spaced = reading.layout == LAYOUTS[" "]
    body = [cells for _, cells in rows[start : start + _SAMPLE] if not _is_comment(cells)]
    # Lost or mistyped first samples lie between the header and the first sound one.
    top = start
    while top and (_is_comment(above := rows[top - 1][1]) or all_lost(above) or flawed(above)):
        top -= 1
    places = [i for i in range(start) if i == top - 1 or (i >= top and _is_comment(rows[i][1]))]
    options = [(i, names) for i in places if (names := _names(rows[i][1], body, kinds, spaced))]
    header: list[str] = []
    used: list[int] = []
    if options:
        at, header = max(options, key=lambda o: (_telling(o[1]), not _is_comment(rows[o[0]][1]), o[0]))
        used, top = [at], min(top, at + 1) if _is_comment(rows[at][1]) else at + 1
    units = rows[at := used[0] if used else top - 1][1] if used or top else []
    names = _names(rows[at - 1][1], body, kinds, spaced) if at > 0 and _is_units(units) else []
    if names and (len(units) == len(names) or not spaced):
        bare = [unit.strip("#()[] ") for unit in units] + [""] * len(names)
        header = [f"{name} ({unit})" if unit else name for name, unit in zip(names, bare, strict=False)]
        used = [at - 1, at]
    if not header:
        top = next((i for i in range(top, start) if all_lost(rows[i][1])), start)
    top = max([top, *(i + 1 for i in used if not _is_comment(rows[i][1]))])
    for index in range(top):
        if index not in used:
            reading.skip("title or metadata above the table", rows[index][0])
    return header, top


def _telling(names: list[str]) -> bool:
    return any(name.unit or name.has_role for name in map(parse_name, names))


def _is_units(cells: list[str]) -> bool:
    bare = [cell.strip("#()[] ") for cell in cells]
    return any(map(unit_of, bare)) and not _telling([cell for cell in bare if not unit_of(cell)])


def _names(cells: list[str], body: list[list[str]], kinds: list[Kind], spaced: bool) -> list[str]:
    """The row as one name for each column, or nothing if it is a title."""
    if mark := _COMMENT.match(cells[0]):
        first = cells[0][mark.end() :]
        cells = cells[1:] if spaced and not first else [first, *cells[1:]]
    if len(kinds) > 1 and _width(cells) == 1:
        # Several names in one cell, each closed by its unit: "Time, s Speed, mph".
        cells = re.findall(r"\S.*?(?:, ?\S+|[)\]])(?= |$)", cells[0][:500])
        return cells if len(cells) == len(kinds) and all(parse_name(c).unit for c in cells) else []
    if not spaced or len(cells) in map(len, body):
        return cells
    if len(cells) == len(kinds) - 1:  # one name for a date and its clock time
        at = next((i for i in range(len(cells)) if kinds[i] == kinds[i + 1] == "date"), None)
        return [] if at is None else [*cells[:at], "date", *cells[at:]]
    # More names than fields is safe only if no name can be half of one.
    if len(cells) > len(kinds) and all(cell.endswith((")", "]")) for cell in cells):
        return cells
    cells = re.findall(r"\S.*?[)\]](?= |$)|\S.*", " ".join(cells)[:2000])
    return cells if len(cells) == len(kinds) and all(cell.endswith((")", "]")) for cell in cells) else []


def _body(rows: list[Row], header: list[str], kinds: list[Kind], reading: Reading) -> list[Row]:
    end = len(rows)
    while end > 1 and (_is_comment(rows[end - 1][1]) or _is_footer(rows[end - 1][1], kinds)):
        end -= 1
    body, workbook = [], reading.encoding is None
    for row in rows[:end]:
        line, cells = row
        if _is_comment(cells):
            reading.skip("comment", line)
        elif cells == header:
            reading.skip("repeated header", line)
        elif header and not workbook and any(kind(cell) in VALUES for cell in cells[len(header) :]):
            mend = "name every column, and quote numbers that have a comma"
            raise reading.error(f"has {_width(cells)} fields under {len(header)} names; {mend}", line)
        else:
            body.append(row)
    for line, _ in rows[end:]:
        reading.skip("total or remark below the table", line)
    return body


def _is_footer(cells: list[str], kinds: list[Kind]) -> bool:
    first = next(index for index, cell in enumerate(cells) if cell)
    if _SUMMARY.fullmatch(words(cells[first][:50].split(":")[0])):
        return True
    misplaced = first == 0 and kinds[0] in VALUES and kind(cells[0]) == "word"
    return misplaced and not re.match(r"[-+#]|\d", cells[0]) and len(kinds) > 1
