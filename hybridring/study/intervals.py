"""Means with their 95% confidence intervals."""

import math
from collections.abc import Sequence
from typing import Any

_Z = 1.959963984540054
_HUGE = 1e150  # a margin can be, and its square would overflow


def estimate(values: Sequence[Any]) -> dict[str, Any]:
    """`mean`, `low`, `high` and `n` over the values that are not None. One value has no interval."""
    known = [value for value in values if value is not None]
    n = len(known)
    if n < 2:
        return {"mean": float(known[0]) if known else None, "low": None, "high": None, "n": n}
    if max(map(abs, known)) > _HUGE:
        return {"mean": math.fsum(value / n for value in known), "low": None, "high": None, "n": n}
    mean = math.fsum(known) / n if len(set(known)) > 1 else float(known[0])
    if isinstance(known[0], bool):
        low, high = wilson(mean, n)
        return {"mean": mean, "low": low, "high": high, "n": n}
    from scipy.special import stdtrit

    error = math.sqrt(math.fsum((value - mean) ** 2 for value in known) / (n - 1) / n)
    half = float(stdtrit(n - 1, 0.975)) * error
    return {"mean": mean, "low": mean - half, "high": mean + half, "n": n}


def wilson(share: float, n: float) -> tuple[float, float]:
    """Wilson's interval of a share, which does not claim certainty from 0 of n."""
    centre = (share + _Z**2 / (2 * n)) / (1 + _Z**2 / n)
    half = _Z * math.sqrt(share * (1 - share) / n + _Z**2 / (4 * n * n)) / (1 + _Z**2 / n)
    return min(max(centre - half, 0.0), share), max(min(centre + half, 1.0), share)


def failure_rate_bound(clean: int) -> float:
    """The upper 95% confidence bound on the probability of failure, after so many runs without one."""
    return float(1 - 0.05 ** (1 / clean))


def seeds_for(rate: float) -> int:
    """The runs without a failure that bring that bound down to `rate`."""
    return math.ceil(math.log(0.05) / math.log(1 - rate))
