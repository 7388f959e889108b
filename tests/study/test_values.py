import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybridring.errors import InputError
from hybridring.study.values import Values, parse_vary


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:0.2:0.05", [0, 0.05, 0.1, 0.15, 0.2]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("0:1:0.4", [0, 0.4, 0.8]),
        ("2:5", [2, 3, 4, 5]),
        ("-5:-9:-2", [-5, -7, -9]),
        ("0:0.1s:50ms", ["0.0 s", "0.05 s", "0.1 s"]),
        ("1, 4:8:2", [1, 4, 6, 8]),
        ("50ms,ploeg,my_law:Law,true", ["50ms", "ploeg", "my_law:Law", True]),
        ('{ model = "uniform", high = 0.1 },0.2', [{"model": "uniform", "high": 0.1}, 0.2]),
        ("[1, 2],[3, [4, 5]]", [[1, 2], [3, [4, 5]]]),
        ("\"a,]b\",'1:2'", ["a,]b", "1:2"]),
    ],
)
def test_lists_and_ranges(text, values):
    assert (len(Values(text)), list(Values(text))) == (len(values), values)


@pytest.mark.parametrize(
    "text",
    ["", "1,,2", "0:1:0", "1:0:0.1", "0:0.2", "10:50:10ms", "0:1s:1m", "0:1e999:1", "0:1:1e-300", "[1,2"],
)
def test_a_bad_list_is_refused(text):
    with pytest.raises(InputError):
        Values(text)


@pytest.mark.parametrize("items", [["duration"], ["=1"], ["duration=1", "duration=2"]])
def test_a_bad_option_is_refused(items):
    with pytest.raises(InputError, match="--vary"):
        parse_vary(items)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.text("019:,.-e ms[]{}\"'=", max_size=9))
def test_any_text_gives_values_or_a_clear_error(text):
    try:
        values = Values(text)
    except InputError:
        return
    assert len(values) == len(list(values)) > 0
