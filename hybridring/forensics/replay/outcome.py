"""What a replay gives."""

from dataclasses import dataclass, field
from typing import Any

from hybridring.runs.folder import RunFolder


@dataclass(frozen=True)
class Replayed:
    folder: RunFolder
    what_if: bool
    source: str  # of the fates: "log", "seed" or "record"
    notes: list[str] = field(default_factory=list)
    # The rest is for a verifying replay, and for a branch's past.
    verified: bool | None = None
    exact: bool | None = None  # byte for byte
    events: int = 0  # that matched
    mismatch: dict[str, Any] | None = None

    def details(self) -> dict[str, Any]:
        """Every field but the folder."""
        return {name: value for name, value in vars(self).items() if name != "folder"}
