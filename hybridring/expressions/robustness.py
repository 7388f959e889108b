"""Evaluates an expression on whole arrays. A condition gives its robustness, as in signal temporal logic.

The robustness is positive exactly where `program.evaluate` gives 1. A comparison's is the distance between
its sides, `and` takes the least, `or` the greatest, and `not` changes the sign. What has no distance (a flag,
`==`, `!=`, a side that is NaN) is infinite, so that it decides a verdict and hides no other term's margin.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hybridring.expressions import expression as op
from hybridring.expressions.expression import Expression

TIE = 1e-300  # stands for a margin of zero, and by its sign says whether the comparison holds there


def robustness(expression: Expression, values: Mapping[str, Any]) -> Any:
    """`values` has an array for each name that the expression reads. One that reads none gives a scalar."""
    stack: list[Any] = []
    with np.errstate(all="ignore"):
        for operation, argument in expression.steps():
            if operation <= op.FLAG:
                value = values[expression.names[int(argument)]] if operation >= op.NAME else argument
                is_number = operation in (op.NUMBER, op.NAME)
                stack.append(np.asarray(value, dtype=float) if is_number else _sharp(value != 0))
            elif operation <= op.NOT:
                stack[-1] = np.abs(stack[-1]) if operation == op.ABS else -stack[-1]
            else:
                right = stack.pop()
                stack[-1] = _BINARY[operation](stack[-1], right)
    return stack[0]


def _sharp(holds: Any) -> Any:
    return np.where(holds, np.inf, -np.inf)


def _exceeds(a: Any, b: Any, strictly: bool) -> Any:
    margin = a - b
    if (np.abs(margin) > 0).all():
        return margin
    return np.where(a == b, -TIE if strictly else TIE, np.where(np.isnan(margin), -np.inf, margin))


def _power(base: Any, exponent: Any) -> Any:
    result = np.float_power(base, exponent)  # `power` has shortcuts that round otherwise
    return np.where(np.abs(result) > op.LARGEST_POWER, result * np.inf, result)


_BINARY: dict[int, Callable[[Any, Any], Any]] = {
    op.LESS: lambda a, b: _exceeds(b, a, True),
    op.AT_MOST: lambda a, b: _exceeds(b, a, False),
    op.GREATER: lambda a, b: _exceeds(a, b, True),
    op.AT_LEAST: lambda a, b: _exceeds(a, b, False),
    op.EQUAL: lambda a, b: _sharp(a == b),
    op.UNEQUAL: lambda a, b: _sharp(a != b),
    op.AND: np.minimum,
    op.OR: np.maximum,
    op.ADD: np.add,
    op.SUBTRACT: np.subtract,
    op.MULTIPLY: np.multiply,
    op.DIVIDE: np.divide,
    op.REMAINDER: np.remainder,
    op.POWER: _power,
    # Written out, since numpy's own leave the sign of a zero to the processor.
    op.MIN: lambda a, b: np.where((a <= b) | np.isnan(a), a, b),
    op.MAX: lambda a, b: np.where((a >= b) | np.isnan(a), a, b),
}
