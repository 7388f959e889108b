"""A parsed expression: postfix code, as pairs of an operation and its argument."""

from collections.abc import Mapping
from dataclasses import dataclass

# These push a value. The argument is the value itself for the first two, and else a place among the names.
NUMBER, TRUTH, NAME, FLAG = range(4)
# These change the top of the stack.
NEGATE, ABS, NOT = range(4, 7)
# These join the top two.
LESS, AT_MOST, GREATER, AT_LEAST, EQUAL, UNEQUAL, AND, OR = range(7, 15)
ADD, SUBTRACT, MULTIPLY, DIVIDE, REMAINDER, POWER, MIN, MAX = range(15, 23)

LARGEST_POWER = 1e308  # a larger one is infinite, so that no evaluator has to find the very edge of overflow


@dataclass(frozen=True)
class Expression:
    text: str
    names: tuple[str, ...]  # the caller's, into which the code indexes
    reads: tuple[str, ...]  # those of them that the text has, in its order
    constants: Mapping[str, float]  # those that the text has
    code: tuple[float, ...]

    def steps(self) -> list[tuple[int, float]]:
        return list(zip(map(int, self.code[::2]), self.code[1::2], strict=True))
