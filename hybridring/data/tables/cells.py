"""What one cell holds: a number, a date or clock time, nothing, or a word."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from hybridring.units import canonical

Kind = Literal["number", "date", "missing", "word"]
VALUES = ("number", "date")

_MISSING = re.compile(
    r"|[-+]?nan|n/?a|n\.a\.|#n/a|<na>|null|none|nil|-{1,3}|[–—?*]|[-+]?(?:inf|infinity|∞)"
    r"|lost|loss|drop(?:ped)?|missing|fail(?:ed)?|(?:request )?timed? ?out\.?|unreachable|no reply",
    re.I,
)
_NUMBER = re.compile(r"([-+]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?) ?([^\W\d]\S*)?")
_GROUP_GAP = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))")
# A number as written with each decimal mark; the other mark may group the thousands.
NUMBER_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)(?:[{mark}]\d+)?|[{mark}]\d+{bare})(?:[eE][-+]?\d+)?"
    )
    for mark, group, bare in ((".", ",", r"|\d+\."), (",", ".", ""))
}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?:{'|'.join(MONTHS)})[a-z]*"
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"(?P<date>\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d\d){{1,2}}"
    rf"|\d\d?[- ]{_MONTH}[- ](?:\d\d){{1,2}}|{_MONTH} \d\d?,? \d{{4}}|0 days)?"
    r"(?:(?(date)(?:[T_]|,? +))(?P<clock>\d{1,3}:\d\d(?::\d\d)?(?:[.,]\d+)?) ?(?P<half>[ap]m)?"
    r" ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?",
    re.I | re.A,
)
GPS_TIME = re.compile(r"(\d{4}):(\d{1,6}(?:[.,]\d{1,9})?)", re.A)  # the week, and the seconds into it
_WHOLE = re.compile(r"#?(-?[0-9]{1,20})(?:[.,]0+)?|(0x[0-9a-fA-F]{1,16})")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[.,][0-9]{3}){1,6}")
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)")  # 20240131T120000
_CTIME = re.compile(r"( \d\d?) ([\d:.]{8,}(?: UTC| GMT)?) (\d{4})$")  # Wed Jan 31 12:00:00 2024


def unit_of(text: str) -> tuple[str, str] | None:
    """The dimension and usual spelling of a unit."""
    for dimension in ("time", "speed", "length"):
        if unit := canonical(text, dimension):
            return dimension, unit
    return None


def split_number(cell: str) -> tuple[str, str] | None:
    """The digits of a number, and the unit typed beside them if there is one."""
    if len(cell) > 100:
        return None
    match = _NUMBER.fullmatch(plain(_GROUP_GAP.sub("", cell)))
    if not match or not possible_marks(match[1]):
        return None
    return (match[1], match[2] or "") if not match[2] or unit_of(match[2]) else None


def possible_marks(digits: str) -> set[str]:
    """The decimal marks with which these digits are a number."""
    return {mark for mark, form in NUMBER_FORMS.items() if form.fullmatch(digits)}


def with_decimal_point(digits: str, mark: str) -> str:
    """With a point for the decimal mark, and no thousands separators."""
    return digits.replace("," if mark == "." else ".", "").replace(mark, ".")


def whole_number(cell: str) -> int | None:
    """A count or a sequence number, however a logger or a spreadsheet writes it."""
    if cell.isascii() and cell.isdigit() and len(cell) <= 20:
        return int(cell)
    text = plain(_GROUP_GAP.sub("", cell))
    if _GROUPED.fullmatch(text):
        return int(re.sub(r"\D", "", text))
    if match := _WHOLE.fullmatch(text):
        return int(match[1]) if match[1] else int(match[2], 16)
    if not re.fullmatch(r"[-+]?[0-9]{1,20}(?:[.,][0-9]{1,20})?(?:[eE]\+?[01]?[0-9])?", text):
        return None
    value = float(text.replace(",", "."))
    return int(value) if value.is_integer() else None


def plain(text: str) -> str:
    """Without full-width forms, no-break spaces and typographic minus signs."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def match_stamp(cell: str) -> re.Match[str] | None:
    """The parts of a date, a clock time, or both."""
    text = " ".join(plain(cell[:100]).strip("[]").split())
    text = _CTIME.sub(r"\1 \3 \2", _COMPACT.sub(r"\1-\2-\3 \4:\5:", text))
    return _STAMP.fullmatch(text) if text else None


@lru_cache(maxsize=4096)
def kind(cell: str) -> Kind:
    if _MISSING.fullmatch(cell):
        return "missing"
    if split_number(cell):
        return "number"
    return "date" if match_stamp(cell) or GPS_TIME.fullmatch(cell) else "word"
