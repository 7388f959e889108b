"""Robustness where a record lacks values, in three-valued logic: true, false or unknown."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hybridring.expressions import expression as op
from hybridring.expressions.expression import Expression
from hybridring.expressions.robustness import robustness

_ATOMS = (op.TRUTH, op.FLAG, op.LESS, op.AT_MOST, op.GREATER, op.AT_LEAST, op.EQUAL, op.UNEQUAL)


def known_robustness(expression: Expression, values: Mapping[str, Any]) -> Any:
    """NaN where the outcome depends on a missing value. `speed < 30 and gap > 2` can fail without a gap."""
    steps = expression.steps()
    starts: list[int] = []  # where the code of each operand on the stack begins
    bounds: list[tuple[Any, Any]] = []  # the least and greatest robustness of each condition among those
    for at, (operation, _) in enumerate(steps):
        if operation <= op.FLAG:
            starts.append(at)
        elif operation > op.NOT:
            starts.pop()
        if operation in _ATOMS:
            atom = replace(expression, code=expression.code[2 * starts[-1] : 2 * at + 2])
            read = [atom.names[int(place)] for kind, place in atom.steps() if kind in (op.NAME, op.FLAG)]
            unknown, value = sum(np.isnan(values[name]) for name in read), robustness(atom, values)
            bounds.append((np.where(unknown, -np.inf, value), np.where(unknown, np.inf, value)))
        elif operation == op.NOT:
            bounds[-1] = -bounds[-1][1], -bounds[-1][0]
        elif operation in (op.AND, op.OR):
            join, (low, high) = np.minimum if operation == op.AND else np.maximum, bounds.pop()
            bounds[-1] = join(bounds[-1][0], low), join(bounds[-1][1], high)
    low, high = bounds[0]
    return np.where(low > 0, low, np.where(high < 0, high, np.nan))
