"""Evaluates an expression on one set of values, in Python or compiled. Conditions give 1 or 0.

Arithmetic follows IEEE 754 and never raises, which takes some care in Python.
"""

import math

import numpy as np

from hybridring.expressions.expression import (
    ABS,
    ADD,
    AND,
    AT_LEAST,
    AT_MOST,
    DIVIDE,
    EQUAL,
    FLAG,
    GREATER,
    LARGEST_POWER,
    LESS,
    MIN,
    MULTIPLY,
    NAME,
    NEGATE,
    NOT,
    OR,
    POWER,
    REMAINDER,
    SUBTRACT,
    UNEQUAL,
    Expression,
)
from hybridring.records import Floats, record

_NEAR_OVERFLOW = 709.5  # between the logarithms of LARGEST_POWER and of the largest float


@record
class Program:
    code: Floats = ()
    stack: Floats = ()


def program_of(expression: Expression) -> Program:
    code = np.array(expression.code, dtype=float)
    return Program(code=code.data, stack=np.zeros(len(code) // 2).data)


def evaluate(program: Program, values: Floats) -> float:
    """`values` is in the order of the names given to `parse`. Only those that the text reads need be set."""
    code, stack = program.code, program.stack
    top, depth = 0.0, 0
    for k in range(0, len(code), 2):
        operation = int(code[k])
        if operation <= FLAG:
            stack[depth] = top
            depth += 1
            top = code[k + 1] if operation < NAME else float(values[int(code[k + 1])])
        elif operation <= NOT:
            top = -top if operation == NEGATE else abs(top) if operation == ABS else 1.0 if top == 0 else 0.0
        else:
            depth -= 1
            if operation <= OR:
                top = 1.0 if _holds(operation, stack[depth], top) else 0.0
            else:
                top = _arithmetic(operation, stack[depth], top)
    return top


def _holds(operation: int, a: float, b: float) -> bool:
    if operation == LESS:
        return a < b
    if operation == AT_MOST:
        return a <= b
    if operation == GREATER:
        return a > b
    if operation == AT_LEAST:
        return a >= b
    if operation == EQUAL:
        return a == b
    if operation == UNEQUAL:
        return a != b
    return (a != 0 and b != 0) if operation == AND else (a != 0 or b != 0)


def _arithmetic(operation: int, a: float, b: float) -> float:
    if operation == ADD:
        return a + b
    if operation == SUBTRACT:
        return a - b
    if operation == MULTIPLY:
        return a * b
    if operation == DIVIDE:
        return a / b if b != 0 else a * math.copysign(math.inf, b)
    if operation == REMAINDER:
        return a % b if b != 0 else math.nan
    if operation == POWER:
        return _power(a, b)
    first = a <= b if operation == MIN else a >= b
    return a if first or a != a else b


def _power(base: float, exponent: float) -> float:
    if math.isfinite(base) and math.isfinite(exponent):
        if base < 0 and exponent % 1 != 0:
            return math.nan
        if exponent < 0 if base == 0 else exponent * math.log(abs(base)) > _NEAR_OVERFLOW:
            return math.copysign(math.inf, base) if exponent % 2 == 1 else math.inf
    result = math.pow(base, exponent)
    return result * math.inf if abs(result) > LARGEST_POWER else result
