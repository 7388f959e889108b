"""The properties that are notions of string stability."""

from typing import Any, NamedTuple

from hybridring.simulation.gauges.amplification import WITHHELD
from hybridring.theory.strings import HEAD_TO_TAIL, SPACING_ERROR, SPEED

SPACING_ERROR_STABLE = "spacing_error_stable"


class Stability(NamedTuple):
    notion: str  # theory's name for it
    figure: str  # of a summary; it must be at most 1
    words: str

    def measured(self, summary: Any) -> float | str:
        """The figure, or else why it is withheld."""
        if (gain := summary.get(self.figure)) is not None:
            return float(gain)
        if not (cause := summary.get("withheld", {}).get(self.figure)):
            told = (one for one in summary["warnings"] if one.startswith(WITHHELD))
            cause = next(
                told, "no follower responded to a change in the disturbed vehicle's speed"
            ).removeprefix(f"{WITHHELD} ")
        return f"{self.words} is withheld: {cause.rstrip('.')}"


STABILITIES = {
    "string_stable": Stability(SPEED, "amplification", "the amplification"),
    SPACING_ERROR_STABLE: Stability(
        SPACING_ERROR, "spacing_error_amplification", "the amplification of the spacing error"
    ),
    "head_to_tail_stable": Stability(
        HEAD_TO_TAIL, "head_to_tail_amplification", "the head-to-tail amplification"
    ),
}
