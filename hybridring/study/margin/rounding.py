"""Writes a margin with no more digits than the search knows."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

RANDOM_DIGITS = 2  # other seeds move a boundary by far more than its bracket


def rounded(outcome: str, bracket: tuple[float, float], random: bool) -> tuple[str, str, str]:
    """The value, rounded towards the side that holds, and the bracket, rounded outwards."""
    low, high = bracket
    place = 0 if isinstance(low, int) else math.ceil(math.log10(high - low) - 0.5)
    if random and not isinstance(low, int):
        place = max(place, math.floor(math.log10(max(abs(low), abs(high)))) + 1 - RANDOM_DIGITS)
    below, above = (
        f"{Decimal(repr(end)).quantize(Decimal(1).scaleb(place), way):f}"
        for end, way in ((low, ROUND_FLOOR), (high, ROUND_CEILING))
    )
    return below if outcome == "largest" else above, below, above
