"""Values as people type them."""

import json

import pytest
from pydantic import TypeAdapter, ValidationError
from support import cli

from hybridring import InputError, load
from hybridring.fields import Acceleration, NegativeAcceleration, Positive, Probability, number
from hybridring.study.values import Values


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (Acceleration, "8 m/s^2", 8),
        (Acceleration, "2.5m/s²", 2.5),
        (Acceleration, "0.5 g", 4.903325),
        (NegativeAcceleration, "-3 m/s2", -3),
        (Probability, "30%", 0.3),
        (Probability, "7 %", 0.07),
    ],
)
def test_units_give_the_float_that_typing_it_would(kind, text, value):
    assert TypeAdapter(kind).validate_python(text) == value


def test_frequencies():
    assert [number("frequency")(text) for text in ("0.2Hz", "3 hz")] == [0.2, 3]
    assert number("frequency")("1 rad/s") == pytest.approx(0.159155)


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [
        (Acceleration, "8 m/s", "is not an acceleration"),
        (Probability, "130%", "at most 1 "),
        (Probability, 30, "as in 30%"),
        (Positive, "2 Hz", "this key takes none"),
        (Positive, "1e3", "without quotes"),
    ],
)
def test_the_advice_fits_the_key(kind, value, message):
    with pytest.raises(ValidationError, match=message):
        TypeAdapter(kind).validate_python(value)


def test_ranges_take_the_same_units():
    losses = [load({}, {"v2v.loss": value}).v2v.loss.probability for value in Values("0:30%:10%")]
    assert losses == [0, 0.1, 0.2, 0.3]
    assert list(map(number("frequency"), Values("0.1Hz:0.3Hz:0.1Hz"))) == [0.1, 0.2, 0.3]
    assert list(map(number("acceleration"), Values("2 m/s^2:6 m/s²:2m/s2"))) == [2, 4, 6]
    with pytest.raises(InputError, match="is not a time"):
        load({}, {"duration": next(iter(Values("10%:30%:10%")))})


def test_flags_may_be_spelt_as_in_python(tmp_path):
    assert load("v2v", ["v2v=False"]).v2v is None
    assert list(Values("True,False")) == [True, False]
    assert not load("v2v", ["groups=[{vehicles=[2], v2v=False}]"]).groups[0].v2v
    (tmp_path / "s.toml").write_text("name = 'True story' # it's False\nv2v = True\n")
    assert (load(tmp_path / "s.toml").name, bool(load(tmp_path / "s.toml").v2v)) == ("True story", True)


def test_run_takes_a_seed(tmp_path):
    cli("run", "v2v", "--seed", 3, "--set", "duration=0.1", "--out", tmp_path)
    with (tmp_path / "events.jsonl").open() as log:
        assert json.loads(log.readline())["scenario"]["seed"] == 3
