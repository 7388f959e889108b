"""What a search for a margin finds."""

from dataclasses import dataclass, field
from typing import Any

from hybridring.study.margin.trials import Trial


@dataclass(frozen=True)
class AtSinusoid:
    """The boundary of string stability at the frequency of the scenario's own sinusoid."""

    frequency: float
    outcome: str
    value: float | None
    bracket: tuple[float, float] | None


@dataclass(frozen=True)
class Margin:
    key: str
    property: str
    seeds: int
    outcome: str  # "largest", "smallest", "holds_at_both_ends", "fails_at_both_ends" or "undecided"
    value: float | None  # the last value at which the property holds
    bracket: tuple[float, float] | None  # the boundary lies within it
    monotone: bool  # as far as the trials show
    theory: float | None  # the boundary over all frequencies, as `analyze` sees it
    theory_as_simulated: float | None  # at the sinusoid's frequency alone, with the sensor's hold
    trials: list[Trial]
    warnings: list[str] = field(default_factory=list)
    duration: float | None = None  # of each run; None if that is the key
    first_seed: int | None = None
    failure_rate: float | None = None  # its upper 95% bound where it holds; None if the runs are not random
    resolution: float | None = None  # a failure that is narrower than this may have been missed
    worst_frequency: float | None = None  # of the oscillation that grows just beyond the boundary
    at_sinusoid: AtSinusoid | None = None
    beyond: str | None = None  # the basis of the trial just beyond the boundary, such as "undecided"

    def deciding_values(self) -> tuple[float, ...]:
        """Those on which the outcome rests: the bracket's, or else all that were tried."""
        return self.bracket or tuple(trial.value for trial in self.trials)

    def vacuous(self) -> bool:
        """Whether it held only where no seed triggered the property."""
        kept = [trial for trial in self.trials if trial.holds]
        return bool(kept) and all(trial.untriggered == self.seeds for trial in kept)


@dataclass(frozen=True)
class Margins:
    """The margin of `key` at each of the `values` of the key `over`."""

    key: str
    property: str
    over: str
    values: list[Any]
    margins: list[Margin]
    warnings: list[str]
