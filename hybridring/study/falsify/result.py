"""What `falsify` finds."""

from dataclasses import dataclass, field
from typing import Any

from hybridring.runs.folder import RunFolder
from hybridring.scenario.changes import stages
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.topology import listening


@dataclass(frozen=True)
class Counterexample:
    property: str
    outcome: str  # "shrunk", "fails_with_perfect_network" or "not_found"
    seeds_tried: int
    seed: int | None = None
    violation: str | None = None  # in the run that is written
    faults_before: int = 0  # lost or late messages in the run that the search found
    # Each with id, kind, sender, receiver, t (when it was sent), latency (None if lost), the cause of a loss,
    # and roles (what a beacon's sender was to its receiver at that time). For a user's property, `restored`
    # is how that stands once this one message is perfect: "held", "untriggered" or "undecided".
    messages: list[dict[str, Any]] = field(default_factory=list)
    run: RunFolder | None = None
    warnings: list[str] = field(default_factory=list)
    # Of the seeds tried, those that left a user's property undecided, and those that never triggered it.
    undecided: int = 0
    untriggered: int = 0
    violation_before: str | None = None  # in the run that the search found, where it can be another vehicle's

    def from_leader(self) -> int | None:
        """How many of the messages are beacons of the receiver's leader. None if nobody listens to one."""
        every = (stage.scenario for stage in stages(self.run.scenario)) if self.run else ()
        if not any(listening(one, vehicle_specs(one)).leader for one in every):
            return None
        return sum("leader" in message["roles"] for message in self.messages)
