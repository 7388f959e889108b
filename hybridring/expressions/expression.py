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

    def alternatives(self) -> list["Expression"]:
        """The terms that `or` joins at the top. They keep no text and no constants."""
        steps = self.steps()
        if steps[-1][0] != OR:
            return [self]
        split, wanted = len(steps) - 1, 1  # back through the right operand, until it has all its values
        while wanted:
            split -= 1
            wanted += (steps[split][0] > NOT) - (steps[split][0] <= FLAG)
        return [*self._part(steps[:split]).alternatives(), *self._part(steps[split:-1]).alternatives()]

    def _part(self, steps: list[tuple[int, float]]) -> "Expression":
        reads = tuple(self.names[int(place)] for operation, place in steps if operation in (NAME, FLAG))
        return Expression(
            "", self.names, reads, {}, tuple(float(number) for step in steps for number in step)
        )
