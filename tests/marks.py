"""Marks that the simulation's tests share."""

import pytest

INTEGRATORS = ("scipy", "compiled")
on_both_integrators = pytest.mark.parametrize("integrator", INTEGRATORS)


def slow(*values):
    """One case of a test, which only `make validate` runs."""
    return pytest.param(*values, marks=pytest.mark.validation)
