"""What the first line of an imported run says, in place of a scenario."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import Field, TypeAdapter, ValidationError

from hybridring import limits
from hybridring.errors import InputError
from hybridring.runs.format import Event

RECORDED = "recorded"  # the reason of each of its switches
UNBROKEN = 1.75  # usual steps; a longer interval means that a sample is missing
NO_CAUSES = "a record does not say why a vehicle switched; `audit --scenario` checks its modes against rules"
_Time = Annotated[float, Field(ge=0, le=limits.DURATION)]


@dataclass(frozen=True)
class Source:
    name: str  # of the file, without its folder
    kind: str  # "sumo-fcd", "openacc", "ngsim" or "table"
    digest: str


@dataclass(frozen=True)
class Imported:
    """Whatever is given for each vehicle has that of vehicle k at index k - 1."""

    name: str
    source: Source
    names: Annotated[tuple[str, ...], Field(min_length=1, max_length=limits.VEHICLES)]
    modes: tuple[str, ...]  # the recorded words
    ring: Annotated[float, Field(gt=0)] | None  # the perimeter; None for an open road
    origin: float  # what the file's own clock read at t = 0, in seconds
    duration: _Time
    period: _Time  # the usual step between instants; 0 if there is only one
    columns: tuple[str, ...]  # those of the trajectory that hold any value
    present: tuple[tuple[_Time, _Time], ...]  # each vehicle's first and last instant
    lengths: tuple[float | None, ...]
    warnings: tuple[str, ...]
    packets: Source | None = None
    links: tuple[tuple[int, int], ...] = ()  # the sender and receiver of each that has packets

    def label(self, vehicle: int) -> str:
        """Its number, and its name where that says more."""
        name = self.names[vehicle - 1]
        return name if name == str(vehicle) else f"{vehicle} ({name})"


def imported_from(header: Event, log: Path) -> Imported | None:
    if "imported" not in header:
        return None
    try:
        record = TypeAdapter(Imported).validate_python(header["imported"])
    except ValidationError:
        record = None
    first_modes = header["initial_modes"]
    if (
        record is None
        or not len(record.names) == len(record.present) == len(record.lengths) == len(first_modes)
        or not all(mode in ("", *record.modes) for mode in first_modes)
    ):
        raise InputError(f"{log}: line 1: its `imported` is damaged; import the file again")
    return record
