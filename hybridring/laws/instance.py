"""A law as a Python object, for the reference scheduler and for theory."""

from collections.abc import Callable, Mapping
from typing import Any

from hybridring.laws.base import Law, default_keys, defines, traits_of
from hybridring.laws.situation import Readings, Situation

Rates = Callable[[Situation], tuple[float, Any]]


def instantiate(law: type[Law], values: Mapping[str, float]) -> Law:
    """Its `__init__` can read the values, and cannot overwrite its keys.

    A value that the law has not asked for gives way to a method or attribute of the same name.
    """
    keys, instance = {name: values[name] for name in default_keys(law)}, law.__new__(law)
    for name, value in values.items():
        if name in keys or not hasattr(law, name):
            object.__setattr__(instance, name, value)
    law.__init__(instance)
    for name, value in keys.items():
        object.__setattr__(instance, name, value)
    return instance


def rates_of(instance: Law, tau: float) -> Rates:
    """The jerk and the state's rate, whichever way the law gives them."""
    law = type(instance)
    if not defines(law, "acceleration"):
        return instance.rates
    acceleration, state_rate, states = instance.acceleration, instance.state_rate, traits_of(law).states
    if not defines(law, "state_rate"):
        still = (0.0,) * states if states > 1 else 0.0
        return lambda s: ((acceleration(s) - s.acceleration) / tau, still)
    return lambda s: ((acceleration(s) - s.acceleration) / tau, state_rate(s))


def state_rates(rate: Any, states: int) -> list[float]:
    if states == 1:
        return [float(rate)]
    if not hasattr(rate, "__len__") or len(rate) != states:
        raise ValueError(f"states={states} needs a tuple of {states} rates")
    return list(map(float, rate))


def for_jitted_helpers(rates: Rates, error: Exception) -> Rates | None:
    """If a law failed by handing its situation to numba, the same law on a tuple, which numba can take."""
    if type(error).__module__.partition(".")[0] != "numba" or hasattr(rates, "on_tuples"):
        return None

    def on_tuples(s: Any) -> tuple[float, Any]:
        return rates(Readings(*s))  # type: ignore[arg-type]

    vars(on_tuples)["on_tuples"] = True
    return on_tuples
