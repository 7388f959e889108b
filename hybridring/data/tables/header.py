"""Where a table's titles end, and what its columns are called."""

import re

from hybridring.data.tables.cells import VALUES, Kind, kind, unit_of
from hybridring.data.tables.column_names import parse_name

Cells = list[str]
# "#DIV/0!" and "#12" are cells, not comments.
_COMMENT = re.compile(r"(?!#(?:N/A|[A-Z/0]+[!?]|\d+(?:$|[,;\t])))(?:#+|%+|//)\s*")


def is_comment(cells: Cells) -> bool:
    return bool(_COMMENT.match(cells[0]))


def width(cells: Cells) -> int:
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1]), 0)


def find_header(rows: list[Cells], kinds: list[Kind], spaced: bool) -> tuple[Cells, list[int], int] | None:
    """The column names, the rows that gave them, and the row where the samples start."""
    valid = _first_valid_row(rows, kinds)
    if valid is None:
        return None
    widths = {len(cells) for cells in rows[valid:] if not is_comment(cells)}
    # Comments, and lost or mistyped samples, may lie between the header and the first valid row.
    top = valid
    while top and (is_comment(rows[top - 1]) or _is_damaged_sample(rows, top - 1, kinds)):
        top -= 1
    places = [at for at in range(valid) if at == top - 1 or (at >= top and is_comment(rows[at]))]
    options = {at: names for at in places if (names := _names(rows[at], widths, kinds, spaced))}
    if not options:
        return [], [], next((at for at in range(top, valid) if kind(rows[at][0]) == kinds[0]), valid)
    at = max(options, key=lambda at: (looks_like_header(options[at]), not is_comment(rows[at]), at))
    start = next(i for i in range(at + 1, valid + 1) if not is_comment(rows[i]))
    later = rows[start + 1 :]
    if later and set(rows[start]) <= {"-", ""} and not any("-" in cells for cells in later):
        start += 1  # a row of units that gives none
    units = [cell.strip("()[] ") for cell in options[at]]
    only_units = any(map(unit_of, units)) and not looks_like_header(
        [cell for cell in units if not unit_of(cell)]
    )
    if at and only_units and (names := _names(rows[at - 1], widths, kinds, spaced)):
        pairs = zip(names, units + [""] * len(names), strict=False)
        return [f"{name} ({unit})" if unit else name for name, unit in pairs], [at - 1, at], start
    return options[at], [at], start


def _first_valid_row(rows: list[Cells], kinds: list[Kind]) -> int | None:
    """The first row with values of the right kind, and no words, where the others have values."""
    found, named = None, False
    for index, cells in enumerate(rows):
        if is_comment(cells):
            continue
        pairs = [
            (kind(cell), usual) for cell, usual in zip(cells, kinds, strict=False) if cell and usual in VALUES
        ]
        if pairs and all(actual in (usual, "missing") for actual, usual in pairs):
            found = index if found is None else found
            if named or (len(cells) >= len(kinds) and kind(cells[0]) in VALUES):
                break
        elif width(cells) >= len(kinds) and not any(actual in VALUES for actual, _ in pairs):
            if found is not None and (index > found + 20 or not looks_like_header(cells)):
                break
            # Rows such as "Samples,3" above a full header were metadata.
            found, named = None, len(kinds) > 1 or looks_like_header(cells)
    return found


def _is_damaged_sample(rows: list[Cells], at: int, kinds: list[Kind]) -> bool:
    """Whether a row that is not valid is a sample all the same."""
    cells = rows[at]
    if len(kinds) == 1:
        return (
            at > 0
            and bool(re.search(r"\b\d", cells[0]))
            and looks_like_header(rows[at - 1])
            and not looks_like_header(cells)
        )
    pairs = [(cell, usual) for cell, usual in zip(cells, kinds, strict=False) if usual in VALUES]
    empty = not any(cell for cell, _ in pairs)
    return len(cells) >= len(kinds) and (empty or any(kind(cell) == usual for cell, usual in pairs))


def looks_like_header(names: Cells) -> bool:
    return any(name.unit or name.has_role or name.suggests("sent") for name in map(parse_name, names))


def _names(cells: Cells, widths: set[int], kinds: list[Kind], spaced: bool) -> Cells:
    """The row as one name for each column, or nothing if it is a title."""
    if mark := _COMMENT.match(cells[0]):
        first = cells[0][mark.end() :]
        cells = cells[1:] if spaced and not first else [first, *cells[1:]]
    filled = [cell for cell in cells if cell]
    if len(kinds) > 1 and len(filled) == 1 and cells[0]:
        return _closed_by_units(cells[0], len(kinds))
    if "" in cells and any(_closed_by_units(cell, 2) for cell in filled):
        return []  # Two names share a cell, and nothing tells which columns they head.
    if not spaced or len(cells) in widths:
        return cells
    if len(cells) == len(kinds) - 1:  # one name for a date and its clock time
        at = next((i for i in range(len(cells)) if kinds[i] == kinds[i + 1] == "date"), None)
        return [] if at is None else [*cells[:at], "date", *cells[at:]]
    # More names than fields is safe only if no name can be half of one.
    if len(cells) > len(kinds) and all(cell.endswith((")", "]")) for cell in cells):
        return cells
    return _closed_by_units(" ".join(cells), len(kinds))


def _closed_by_units(text: str, count: int) -> Cells:
    """Names that only their units separate, as in "Test time, s Target speed, mph"."""
    names = re.findall(r"\S.*?(?:, ?\S+|[)\]])(?= |$)|\S.*", " ".join(text[:2000].split()))
    closed = all(name.endswith((")", "]")) or parse_name(name).unit for name in names)
    return names if len(names) == count and closed else []
