"""The odd spaces that come with text copied from a page or a word processor."""

import re

_ODD = "\xa0\u1680\u2000-\u200a\u202f\u205f\u3000"
_UNSEEN = "\u200b\u2060\ufeff"
# Strings and comments come first, so that what is inside them is passed over.
_PIECE = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+(?:"{3,5}|\\?\Z)'
    r"|'''(?:[^']|'(?!''))*+(?:'{3,5}|\Z)"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?|#.*"
    rf"|([{_ODD}])|([{_UNSEEN}])"
)


def with_plain_spaces(text: str) -> str:
    """TOML with a plain space for each no-break or wide one outside its strings, and no zero-width ones."""
    if text.isascii():
        return text
    return _PIECE.sub(lambda piece: " " if piece[1] else "" if piece[2] else piece[0], text)
