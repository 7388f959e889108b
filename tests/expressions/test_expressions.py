"""The expression language, against Python's own arithmetic on numpy's floats."""

import ctypes
import math
import re
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybridring import limits
from hybridring.expressions.parser import parse
from hybridring.expressions.program import Program, evaluate, program_of
from hybridring.expressions.robustness import robustness
from hybridring.expressions.syntax import ExpressionError

NAMES, MODES, CONSTANTS = ["gap", "speed", "mode", "stale"], ["cruise", "following"], {"late": 0.35}
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=120)


def parsed(text, condition=True):
    return parse(text, NAMES, CONSTANTS, MODES, flags=["stale"], condition=condition)


@cache
def compiled_evaluator():
    import numba

    from hybridring.simulation.compiled import jit
    from hybridring.simulation.compiled.pointers import Ref, at

    jit.teach_numba_the_model()
    kind = Ref(Program)
    return numba.njit(**jit.OPTIONS)(lambda address, values: evaluate(at(address, kind), values))


def by_each_evaluator(expression, values):
    from hybridring.simulation.compiled.layout import twins_of

    program = program_of(expression)
    twins = twins_of([program])
    compiled = compiled_evaluator()(ctypes.addressof(twins[id(program)]), np.array(values, float))
    arrays = {name: np.full(3, float(value)) for name, value in zip(NAMES, values, strict=True)}
    return evaluate(program, values), compiled, float(np.ravel(robustness(expression, arrays))[0])


def by_python(text, values):
    gap, speed, mode, stale = values
    names = {"gap": gap, "speed": speed, "stale": stale, **CONSTANTS}
    scope = {name: np.float64(value) for name, value in names.items()} | {"mode": MODES[mode]}
    scope |= {"F": np.float64, "true": True, "false": False}
    for name, pick in (("min", min), ("max", max)):
        scope[name] = lambda *of, pick=pick: np.float64("nan") if np.isnan(of).any() else pick(of)
    with np.errstate(all="ignore"):
        return eval(re.sub(r"\d[\d.]*", r"F(\g<0>)", text), scope)


def joined(form, *parts):
    return st.tuples(*parts).map(lambda chosen: form.format(*chosen))


numbers = st.recursive(
    st.sampled_from(["gap", "speed", "late", "stale", "0", "1", "2", "3", "0.5", "401"]),
    lambda inner: st.one_of(
        joined("{} {} {}", inner, st.sampled_from(["+", "-", "*", "/", "%", "**"]), inner),
        joined("{}({})", st.sampled_from(["", "-", "abs"]), inner),
        joined("{}({}, {}, {})", st.sampled_from(["min", "max"]), inner, inner, inner),
    ),
    max_leaves=6,
)
relations = st.sampled_from(["<", "<=", ">", ">=", "==", "!="])
conditions = st.recursive(
    st.one_of(
        joined("{} {} {}", numbers, relations, numbers),
        joined("{} {} {} {} {}", numbers, relations, numbers, relations, numbers),
        st.sampled_from(["stale", "true", "stale == false", "mode == 'following'", '"cruise" != mode']),
    ),
    lambda inner: st.one_of(
        joined("{} {} {}", inner, st.sampled_from(["and", "or"]), inner), joined("not ({})", inner)
    ),
    max_leaves=4,
)
EDGES = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    2.0,
    -3.0,
    0.5,
    -0.5,
    401.0,
    -401.0,
    1e200,
    -1e-200,
    math.inf,
    -math.inf,
    math.nan,
]
floats = st.sampled_from(EDGES) | st.floats(-100, 100)
values = st.tuples(floats, floats, st.integers(0, 1), st.integers(0, 1))


@seeded
@given(numbers, values)
def test_numbers_are_those_of_python(text, values):
    results = by_each_evaluator(parsed(text, condition=False), values)
    np.testing.assert_array_equal(results, [by_python(text, values)] * 3)


@seeded
@given(conditions, values)
def test_conditions_are_those_of_python(text, values):
    plain, compiled, margin = by_each_evaluator(parsed(text), values)
    assert plain == compiled == (margin > 0) == (not margin < 0) == bool(by_python(text, values))


@pytest.mark.parametrize("operator", ["/", "%", "**"])
def test_no_pair_of_awkward_numbers_raises(operator):
    expression = parsed(text := f"gap {operator} speed", condition=False)
    for values in ((a, b, 0, 0) for a in EDGES for b in EDGES):
        results = by_each_evaluator(expression, values)
        assert list(map(repr, results)) == [repr(float(by_python(text, values)))] * 3, values


WORDS = [*NAMES, "late", "abs", "min", "and", "or", "not", "if", "else", "in", "lambda", "true"]
WORDS += ["**", "==", "<=", ":=", "1", "2.5", "1e999", "0x1", "1j", "f'{x}'"]
WORDS += [*" ()[]{},.:+-*/%<>=!#\\'\"\n\0é\ud800", "'cruise'"]


@pytest.mark.validation
@settings(seeded, max_examples=500)
@given(st.text() | st.lists(st.sampled_from(WORDS), max_size=12).map(" ".join), st.booleans())
def test_any_text_gives_a_program_or_a_clear_error(text, condition):
    try:
        expression, error = parsed(text, condition), None
    except ExpressionError as raised:
        error = raised
    if error:
        assert 1 <= error.position <= len(text) + 1
        assert re.fullmatch(rf"character {error.position} of .+: .+", str(error))
        assert str(error).isprintable()
    else:
        assert isinstance(evaluate(program_of(expression), [1, 2, 0, 1]), float)


@pytest.mark.parametrize(
    ("text", "position", "said"),
    [
        ("gap > 1 and sped < 3", 13, "did you mean 'speed'"),
        ("  gap > 1 and\n  lat < 3", 17, "did you mean 'late'"),
        ("mode == 'folowing'", 9, "did you mean 'following'"),
        ("mode == following", 1, "in quotes"),
        ("mode > 1", 1, "in quotes"),
        ("gap + 1", 1, "a condition is needed"),
        ("stale and gap", 11, "a condition is needed"),
        ("1 + (gap > 2) > 1", 6, "a number is needed"),
        ("gap > true", 7, "a number is needed"),
        ("gap > 50 ms", 10, "[constants]"),
        ("gap > 1 && stale", 9, "write 'and'"),
        ("gap = 1", 5, "write =="),
        ("gap ^ 2 > 1", 5, "write **"),
        ("gap > 1 # far\n and stale", 9, "no comments"),
        ("gap > 0,5", 1, "with a point"),
        ("gap >", 6, "missing"),
        ("(gap > 1", 1, "unmatched"),
        ("min(gap) > 1", 1, "two numbers or more"),
        ("sqrt(gap) > 1", 1, "** 0.5"),
        ("__import__('os') > 1", 1, "not a function"),
        ("gap.real > 1", 1, "not allowed"),
        ("gap > 1e999", 7, "finite"),
        ("", 1, "empty"),
        ("-" * 900 + "1 > 0", 51, "nested deeper"),
        ("(" * 300 + "stale" + ")" * 300, 201, "nested deeper"),
        ("stale or " * 200 + "stale", limits.EXPRESSION_CHARS + 1, "shorten it"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_refused_with_its_position(text, position, said):
    with pytest.raises(ExpressionError, match=re.escape(said)) as raised:
        parsed(text)
    assert raised.value.position == position


def test_it_lists_what_it_reads_in_order():
    expression = parsed("speed > late or stale and gap < speed")
    assert (expression.reads, expression.constants) == (("speed", "stale", "gap"), CONSTANTS)
