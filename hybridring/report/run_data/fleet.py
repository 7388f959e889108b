"""What a run's vehicles are called, and what road they drive. A what-if takes both from its record."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

from pydantic import Field, TypeAdapter, ValidationError

from hybridring.errors import InputError
from hybridring.report import style
from hybridring.runs.folder import RunFolder

SMALL_FLEET = 24  # up to this many vehicles, each has a number on the ring and a time-space line
_LETTERS = 22  # of a name in a chart
_USUAL_LENGTH = 4.5  # m


@dataclass(frozen=True)
class FleetInfo:
    names: tuple[str, ...]  # that of vehicle k is at k - 1; none where they only have numbers
    ring: Annotated[float, Field(gt=0)] | None  # the perimeter; None for an open road
    source: str = ""  # the name of the recorded file
    digest: str = ""  # and its SHA-256

    @property
    def road(self) -> str:
        return "an open road" if self.ring is None else f"{self.ring:,g} m"

    def who(self, vehicle: int) -> str:
        """For a sentence, after the word "vehicle": its number, and its name where that says more."""
        name = self.names[vehicle - 1] if 0 < vehicle <= len(self.names) else str(vehicle)
        return name if name == str(vehicle) else f"{vehicle} ({style.label(name, 80)})"

    def short(self, vehicle: int) -> str:
        return self._short_names[vehicle - 1] if vehicle <= len(self.names) else str(vehicle)

    @cached_property
    def _short_names(self) -> list[str]:
        """Any that are alike when shortened get their numbers."""
        cut = [style.shortened(name, _LETTERS) for name in self.names]
        uses = Counter(cut)
        return [f"{k}: {name}" if uses[name] > 1 else name for k, name in enumerate(cut, 1)]


def fleet_of(folder: RunFolder) -> FleetInfo:
    if folder.imported:
        source = folder.imported.source
        return FleetInfo(folder.imported.names, folder.imported.ring, source.name, source.digest)
    if folder.header.get("record") is None:
        return FleetInfo((), folder.perimeter)
    try:
        fleet = TypeAdapter(FleetInfo).validate_python(folder.header["record"])
    except ValidationError:
        fleet = None
    if fleet is None or len(fleet.names) != folder.count:
        raise InputError(f"{folder.log}: line 1: its `record` is damaged; replay the imported run again")
    return fleet


def drawn_lengths(folder: RunFolder) -> list[float]:
    """Each vehicle's length, or a usual one where an imported file gives none."""
    if folder.imported:
        return [length or _USUAL_LENGTH for length in folder.imported.lengths]
    return [folder.scenario.fleet.length] * folder.count


def shared_name(fleets: Sequence[FleetInfo], vehicle: int) -> str:
    """What overlaid runs call the vehicle of that number."""
    having = (fleet for fleet in fleets if not fleet.names or vehicle <= len(fleet.names))
    return " / ".join(dict.fromkeys(fleet.short(vehicle) for fleet in having))
