"""Parses TOML as people write it: pasted from a page, or with True and False spelt as in Python."""

import re
import tomllib
from pathlib import Path
from typing import Any

from hybridring import limits
from hybridring.data.text import read_text
from hybridring.errors import InputError
from hybridring.fields import shown

# It comes first in each pattern, so that nothing inside a string or a comment is replaced.
_STRING_OR_COMMENT = (
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+(?:"{3,5}|\\?\Z)'
    r"|'''(?:[^']|'(?!''))*+(?:'{3,5}|\Z)"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?|#.*"
)
_WIDE_SPACES = "\xa0\u1680\u2000-\u200a\u202f\u205f\u3000"
_ZERO_WIDTH = "\u200b\u2060\ufeff"
_SPACE = re.compile(rf"{_STRING_OR_COMMENT}|([{_WIDE_SPACES}])|([{_ZERO_WIDTH}])")
_FLAG = re.compile(rf"{_STRING_OR_COMMENT}|\b(True|False|TRUE|FALSE)\b")
_KEY_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{limits.NESTING}}}")


def parse_file(path: Path) -> dict[str, Any]:
    text, encoding = read_text(path, limits.SCENARIO_BYTES)
    text = _with_plain_spaces(text)
    if _LONG_KEY.search(text):  # the parser's time grows with the square of a key's parts
        raise nested_too_deep(str(path))
    try:
        document = _parse(text)
    except RecursionError:
        raise nested_too_deep(str(path)) from None
    except ValueError as error:
        raise InputError(
            f"{path}: {error}; write TOML: key = value, with text and units in straight quotes, as in "
            '"50 ms", a point as the decimal mark, and / in paths'
        ) from None
    if limits.too_deep(document):
        raise nested_too_deep(str(path))
    # A code page can only be guessed. That is harmless in comments, but may misread names and paths.
    if not encoding.startswith("utf") and (odd := re.search(r"[^ -~]+", repr(document))):
        raise InputError(f"{path}: is not Unicode, so {odd[0]!r} may be misread; save the file as UTF-8")
    return document


def parse_value(text: str) -> Any:
    """A TOML value. Anything else is a bare string, since shells eat quotes: `law=ploeg`, `period=50ms`."""
    try:
        return _parse(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if text.lstrip().startswith(("{", "[", '"', "'")):
            fix = 'write it as in a scenario file, such as [1, 2] or { model = "uniform", high = 0.1 }'
            raise InputError(f"{shown(text)} is not a TOML value; {fix}") from None
        return text.strip()


def nested_too_deep(label: str) -> InputError:
    return InputError(f"{label}: nested deeper than the limit of {limits.NESTING} levels; flatten it")


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(_FLAG.sub(lambda found: found[0].lower() if found[1] else found[0], text))


def _with_plain_spaces(text: str) -> str:
    if text.isascii():
        return text
    return _SPACE.sub(lambda found: " " if found[1] else "" if found[2] else found[0], text)
