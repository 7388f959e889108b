"""Text to rows of cells, by whichever separator the text uses."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice, pairwise

from hybridring import limits
from hybridring.data.reading import Reading
from hybridring.data.tables.cells import VALUES, kind, unit_of
from hybridring.data.tables.column_names import parse_name
from hybridring.data.tables.header import is_comment

Row = tuple[int, list[str]]  # a line number and its cells
LAYOUTS = {
    "\t": "tab-separated",
    ";": "semicolon-separated",
    "|": "bar-separated",
    ",": "comma-separated",
    " ": "space-separated",
    "": "one column",
}
LONG_LINE = f"is longer than the limit of {limits.DATA_LINE_CHARS:,} characters; put one sample on each line"
_TOKEN = re.compile(r'"[^"]*"|(?:[(\[][^()\[\]]{0,30}[)\]]|[^ \t])+')
_trimmed = lru_cache(maxsize=4096)(str.strip)  # cached, so that rows share the cells that they repeat


def check_lines(text: str, reading: Reading) -> None:
    if text.count("\n") > limits.DATA_CELLS:
        raise reading.error(f"has more than the limit of {limits.DATA_CELLS:,} lines; shorten it")
    start = 0
    while len(text) - start > limits.DATA_LINE_CHARS:
        end = text.rfind("\n", start, start + limits.DATA_LINE_CHARS + 1)
        if end < 0:
            raise reading.error(LONG_LINE, text.count("\n", 0, start) + 1)
        start = end + 1


def split_rows(text: str, reading: Reading) -> list[Row]:
    filled = (match[0][:2000] for match in re.finditer(r"[^\n]+", text) if match[0].strip())
    separator = _separator(list(islice(filled, 1000)))
    reading.layout = LAYOUTS[separator]
    if separator.strip(" "):
        lines = (match[0] for match in re.finditer(r".*\n|.+", text))
        with suppress(csv.Error):
            return [_row(at, list(map(_trimmed, cells)), reading) for at, cells in csv_rows(lines, separator)]
    numbered = enumerate(text.split("\n"), 1)
    return [_row(number, split(line, separator), reading) for number, line in numbered]


def csv_rows(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[Row]:
    """Raises csv.Error at a stray quote, which would swallow later rows. Then `split` each line instead."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    start = first  # A quoted cell may span lines, and a row goes by its first.
    for cells in reader:
        yield start, cells
        start = first + reader.line_num


def _row(line: int, cells: list[str], reading: Reading) -> Row:
    if len(cells) > limits.DATA_COLUMNS:
        problem = f"has more than the limit of {limits.DATA_COLUMNS:,} columns"
        raise reading.error(f"{problem}; put one sample on each line", line)
    return line, cells.copy()  # a copy has no spare capacity, which saves memory


def split(line: str, separator: str) -> list[str]:
    if not separator:
        return [line.strip().strip('"').strip() or ("n/a" if '""' in line else "")]
    if separator == " ":
        return _tokens(line)
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _tokens(line: str) -> list[str]:
    """The cells between spaces. A unit stays with the name or number before it."""
    cells: list[str] = []
    for token in _TOKEN.findall(line.strip()):
        last = cells[-1] if cells else ""
        bracketed = token[0] in "([" and last and last[-1] not in ")]"
        if bracketed or (not token[0].isdigit() and unit_of(token) and kind(last) == "number"):
            cells[-1] += " " + token
        else:
            cells.append(token.strip('"'))
    return cells


def _separator(lines: list[str]) -> str:
    rows = [line for line in lines if not is_comment([line.lstrip()])]
    rows = rows[len(rows) // 2 :]  # past the titles
    votes = {separator: sum(_separates(line, separator) for line in rows) for separator in LAYOUTS}
    unbarred = (row for row in rows if "|" not in row) if votes["|"] else ()
    if sum(any(_separates(row, separator) for separator in "\t;,") for row in unbarred) > votes["|"] / 4:
        votes["|"] = 0  # A logger's status lines have bars.
    enough = max(1, max(votes.values()) / 2)
    separator = next((separator for separator in LAYOUTS if votes[separator] >= enough), "")
    if separator == "\t" and _aligned(lines):
        return " "
    return "" if separator == "," and _decimal_commas(lines) else separator


def _separates(line: str, separator: str) -> bool:
    cells = split(line, separator)
    kinds = [kind(cell) for cell in cells]
    if separator and len(cells) < 2:
        return False
    if separator == "," and ("word" in kinds or re.search(r"\d \d{3}(?!\d)", line)):
        tokens = _tokens(line)
        if len(tokens) > 1 and all(kind(token) in VALUES for token in tokens if "," in token):
            return False  # "0,5 12,5"
    return any(cell and found != "word" for cell, found in zip(cells, kinds, strict=True))


def _aligned(lines: list[str]) -> bool:
    """Whether the tabs only line the columns up: by spaces too, every row has the same number of cells."""
    lines = [line for line in lines if "\t" in line.strip()]
    counts = {len(_tokens(line)) for line in lines}
    tabbed = {len(line.split("\t")) for line in lines}
    return len(counts) == 1 and (len(tabbed) > 1 or max(tabbed) < max(counts))


def _decimal_commas(lines: list[str]) -> bool:
    """Whether lines such as "12,5" are one number each, rather than two."""
    start = next((i for i, line in enumerate(lines) if kind(line.strip()) == "number"), None)
    if start is None:
        return False
    body = [line.strip() for line in lines[start:] if kind(line.strip()) == "number"]
    if any(_separates(line, ",") and kind(line.strip()) != "number" for line in lines[start:]):
        return False
    if body[0].count(",") > 1 and any(line.count(",") == body[0].count(",") for line in lines[:start]):
        return False  # "3,200,208" under three names
    if start == 0:
        return any("," not in line for line in body[:-1])
    header = split(lines[start - 1], ",")
    if len(header) > 1:  # "delay, ms" is one name
        name = parse_name(header[0])
        measured = name.suggests("latency") or name.suggests("speed")
        return measured and not name.unit and len(header) == 2 and bool(unit_of(header[1]))
    # Under a lone title, a first field that counts in even steps is a column of its own.
    firsts = [int(match[0]) for line in body if (match := re.match(r"\d+(?=,)", line))]
    steps = {after - before for before, after in pairwise(firsts)}
    return not (len(firsts) == len(body) > 2 and len(steps) == 1 and min(steps) > 0)
