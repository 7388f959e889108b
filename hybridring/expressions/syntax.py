"""From an expression's text to Python's syntax tree, with a plain message where it has none."""

import ast
import re
import warnings

from hybridring import limits


class ExpressionError(ValueError):
    """A fault in an expression. `position` counts its characters from 1."""

    def __init__(self, text: str, position: int, problem: str) -> None:
        start = max(0, position - 40)
        excerpt = f"{'...' * (start > 0)}{text[start : start + 80]}{'...' * (len(text) > start + 80)}"
        super().__init__(f"character {position} of {excerpt!r}: {problem}")
        self.position = position


TOO_DEEP = f"nested deeper than the limit of {limits.EXPRESSION_NESTING} operations; flatten it"
_QUOTED = r""""[^"]*"|'[^']*'"""
# What other languages allow, and its spelling here.
_HABITS = {
    r"#": "an expression holds no comments; put it after the closing quote",
    r"&": "write 'and'",
    r"\|": "write 'or'",
    r"!(?!=)|~": "write 'not'",
    r"\^": "write ** for a power",
    r"=>|≥": "write >=",
    r"=<|≤": "write <=",
    r"<>|≠": "write !=",
    r"(?<![<>=!])=(?!=)": "write == to compare",
    r"[“”‘’]": "write straight quotes",
    r"\b(?:AND|OR|NOT)\b": "write and, or and not in lower case",
}
_UNIT = r"(?<![\w.])(?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) *(?!(?:and|or|not|if|in|is)\b)(?=[^\W\d_])"


def words_of(text: str) -> list[str]:
    """Its names and keywords, without parsing it."""
    return re.findall(r"(?<![\w.])[^\W\d]\w*", re.sub(_QUOTED, " ", text))


class Syntax:
    def __init__(self, text: str) -> None:
        self.text = text
        if len(text) > limits.EXPRESSION_CHARS:
            problem = f"above the limit of {limits.EXPRESSION_CHARS} characters; shorten it"
            raise self._error(limits.EXPRESSION_CHARS, problem)
        spaced = re.sub(r"\s", " ", text)  # it may run over several lines
        self._line = spaced.lstrip()
        self._indent = len(spaced) - len(self._line)
        if not self._line:
            raise self._error(0, "it is empty; write an expression, such as gap > 2")
        self._refuse_foreign(spaced)
        self.tree = self._tree()

    def error(self, node: ast.expr, problem: str) -> ExpressionError:
        before = self._line.encode()[: node.col_offset].decode(errors="ignore")  # ast counts bytes
        return self._error(self._indent + len(before), problem)

    def source(self, node: ast.expr) -> str:
        text = ast.get_source_segment(self._line, node) or ""
        return repr(text if len(text) <= 40 else text[:37] + "...")

    def _error(self, index: int, problem: str) -> ExpressionError:
        return ExpressionError(self.text, index + 1, problem)

    def _refuse_foreign(self, spaced: str) -> None:
        for index, character in enumerate(spaced):
            if not character.isprintable():
                raise self._error(index, f"{character!r} is not text; remove it")
        bare = re.sub(_QUOTED, lambda found: '"' * len(found[0]), spaced)
        for pattern, advice in _HABITS.items():
            if found := re.search(pattern, bare):
                raise self._error(found.start(), f"{found[0]!r} is not allowed; {advice}")
        if found := re.search(_UNIT, bare):
            advice = "write * to multiply. Numbers here are in SI; one with a unit goes in [constants]"
            raise self._error(found.end(), f"a word follows a number; {advice}")

    def _tree(self) -> ast.expr:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return ast.parse(self._line, mode="eval").body
        except (RecursionError, MemoryError):
            raise self._error(0, TOO_DEEP) from None
        except SyntaxError as error:
            end = len(self._line.rstrip())
            index = self._indent + min((error.offset or end + 1) - 1, end)
            if "nested" in error.msg:
                raise self._error(index, TOO_DEEP) from None
            unpaired = re.search("never closed|unmatched|unterminated|does not match", error.msg)
            problem = "a bracket or quote is unmatched" if unpaired else "a value or an operator is missing"
            raise self._error(index, f"{problem}; write it like gap > 2 and abs(speed - 20) < 1") from None
