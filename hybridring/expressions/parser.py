"""Checks an expression's names and forms, and writes its postfix code."""

import ast
import sys
from collections.abc import Collection, Mapping, Sequence

from hybridring import limits
from hybridring.errors import suggest
from hybridring.expressions import expression as op
from hybridring.expressions.expression import Expression
from hybridring.expressions.syntax import TOO_DEEP, ExpressionError, Syntax

MODE = "mode"  # the one name whose values are written as text
FUNCTIONS = {"abs": op.ABS, "min": op.MIN, "max": op.MAX}
TRUTHS = {"true": 1.0, "false": 0.0}
_ARITHMETIC: dict[type, int] = {
    ast.Add: op.ADD,
    ast.Sub: op.SUBTRACT,
    ast.Mult: op.MULTIPLY,
    ast.Div: op.DIVIDE,
    ast.Mod: op.REMAINDER,
    ast.Pow: op.POWER,
}
_COMPARISONS: dict[type, int] = {
    ast.Lt: op.LESS,
    ast.LtE: op.AT_MOST,
    ast.Gt: op.GREATER,
    ast.GtE: op.AT_LEAST,
    ast.Eq: op.EQUAL,
    ast.NotEq: op.UNEQUAL,
}
_MODE_TEST = "mode == 'following'"
_FORMS = "use numbers, names, + - * / % **, < <= > >= == !=, and, or, not, abs, min and max"


def parse(
    text: str,
    names: Sequence[str],
    constants: Mapping[str, float] | None = None,
    modes: Sequence[str] = (),
    *,
    flags: Collection[str] = (),
    condition: bool = True,
) -> Expression:
    """A condition, or else a number. Raises ExpressionError.

    `flags` are those of `names` that are 0 or 1, and so may stand as conditions. The value of `mode` is a
    place in `modes`.
    """
    parser = _Parser(Syntax(text), tuple(names), constants or {}, modes, flags)
    (parser.condition if condition else parser.number)(parser.syntax.tree, 0)
    reads = tuple(name for name in parser.seen if name in names)
    used = {name: float(parser.constants[name]) for name in parser.seen if name not in names}
    return Expression(text, parser.names, reads, used, tuple(parser.code))


class _Parser:
    def __init__(
        self,
        syntax: Syntax,
        names: tuple[str, ...],
        constants: Mapping[str, float],
        modes: Sequence[str],
        flags: Collection[str],
    ) -> None:
        self.syntax, self.names, self.constants = syntax, names, constants
        self.modes, self.flags = list(modes), flags
        self.code: list[float] = []
        self.seen: dict[str, None] = {}

    def condition(self, node: ast.expr, depth: int) -> None:
        depth = self._deeper(node, depth)
        match node:
            case ast.BoolOp(op=joint, values=parts):
                for k, part in enumerate(parts):
                    self.condition(part, depth)
                    if k:
                        self._emit(op.AND if isinstance(joint, ast.And) else op.OR)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                self.condition(operand, depth)
                self._emit(op.NOT)
            case ast.Compare(left=left, ops=relations, comparators=others):
                for k, (relation, right) in enumerate(zip(relations, others, strict=True)):
                    self._comparison(others[k - 1] if k else left, relation, right, depth)
                    if k:
                        self._emit(op.AND)
            case ast.Name(id=name) if self._is_flag(node):
                self._read(op.FLAG, name)
            case _ if (truth := _truth(node)) is not None:
                self._emit(op.TRUTH, truth)
            case _:
                self.number(node, depth - 1)  # a fault inside it says more
                problem = "is a number, and a condition is needed; compare it with <, > or =="
                raise self._fault(node, problem)

    def number(self, node: ast.expr, depth: int) -> None:
        depth = self._deeper(node, depth)
        if _truth(node) is not None:
            raise self._fault(node, "is a condition, and a number is needed; write 1 or 0")
        match node:
            case ast.Constant(value=int() | float() as value):
                if value > sys.float_info.max:
                    raise self._fault(node, "is too large; give a finite number")
                self._emit(op.NUMBER, value)
            case ast.Constant(value=str()):
                raise self._fault(node, f"is text, which only names a mode, as in {_MODE_TEST}")
            case ast.Name(id=name):
                self._name(node, name)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                self.number(operand, depth)
                if isinstance(sign, ast.USub):
                    self._emit(op.NEGATE)
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _ARITHMETIC:
                self.number(left, depth)
                self.number(right, depth)
                self._emit(_ARITHMETIC[type(operator)])
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                self._call(node, name, arguments, depth)
            case ast.BoolOp() | ast.Compare() | ast.UnaryOp(op=ast.Not()):
                raise self._fault(node, "is a condition, and a number is needed; use min and max to choose")
            case ast.Tuple():
                raise self._fault(node, "is a list; write decimals with a point, and join with 'and' or 'or'")
            case _:
                raise self._fault(node, f"is not allowed; {_FORMS}")

    def _name(self, node: ast.expr, name: str) -> None:
        if self._is_mode(node):
            raise self._fault(node, f"is only compared with a name in quotes, as in {_MODE_TEST}")
        if name in self.names:
            self._read(op.NAME, name)
        elif name in self.constants:
            self.seen[name] = None
            self._emit(op.NUMBER, self.constants[name])
        elif name in FUNCTIONS:
            raise self._fault(node, f"is a function; write {name}(...)")
        else:
            advice = suggest(name, [*self.names, *self.constants, *TRUTHS])
            raise self._fault(node, f"is unknown; {advice}")

    def _call(self, node: ast.expr, name: str, arguments: list[ast.expr], depth: int) -> None:
        if name not in FUNCTIONS:
            advice = "write x ** 0.5" if name == "sqrt" else suggest(name, FUNCTIONS)
            raise self.syntax.error(node, f"{name!r} is not a function; {advice}")
        if not arguments or (len(arguments) == 1) != (name == "abs"):
            raise self._fault(node, f"takes {'one number' if name == 'abs' else 'two numbers or more'}")
        for k, argument in enumerate(arguments):
            self.number(argument, depth)
            if k or name == "abs":
                self._emit(FUNCTIONS[name])

    def _comparison(self, left: ast.expr, relation: ast.cmpop, right: ast.expr, depth: int) -> None:
        if type(relation) not in _COMPARISONS:
            raise self.syntax.error(left, "'in' and 'is' are not allowed; write ==, and join with 'or'")
        equality = isinstance(relation, ast.Eq | ast.NotEq)
        for side, other in ((left, right), (right, left)):
            truth = _truth(side)
            if equality and truth is not None and self._is_flag(other):
                self._emit(op.NUMBER, truth)
            elif equality and self._is_mode(side) and _text(other) is not None:
                self._read(op.NAME, MODE)
            elif equality and self._is_mode(other) and (mode := _text(side)) is not None:
                if mode not in self.modes:
                    raise self._fault(side, f"is not a mode; {suggest(mode, self.modes)}")
                self._emit(op.NUMBER, self.modes.index(mode))
            else:
                self.number(side, depth)
        self._emit(_COMPARISONS[type(relation)])

    def _is_flag(self, node: ast.expr) -> bool:
        return isinstance(node, ast.Name) and node.id in self.flags and node.id in self.names

    def _is_mode(self, node: ast.expr) -> bool:
        return isinstance(node, ast.Name) and node.id == MODE and MODE in self.names

    def _deeper(self, node: ast.expr, depth: int) -> int:
        if depth > limits.EXPRESSION_NESTING:
            raise self.syntax.error(node, TOO_DEEP)
        return depth + 1

    def _read(self, operation: int, name: str) -> None:
        self.seen[name] = None
        self._emit(operation, self.names.index(name))

    def _emit(self, operation: int, argument: float = 0.0) -> None:
        self.code += (float(operation), float(argument))

    def _fault(self, node: ast.expr, problem: str) -> ExpressionError:
        return self.syntax.error(node, f"{self.syntax.source(node)} {problem}")


def _truth(node: ast.expr) -> float | None:
    if isinstance(node, ast.Constant) and isinstance(node.value, bool):
        return float(node.value)
    return TRUTHS.get(node.id) if isinstance(node, ast.Name) else None


def _text(node: ast.expr) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None
