"""How two runs differ: in their scenarios, their events, their switches and their motion."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from hybridring.forensics.diff.logs import compare_logs
from hybridring.forensics.diff.motion import compare_motion
from hybridring.forensics.diff.settings import differing_settings
from hybridring.forensics.observing import only_observes
from hybridring.runs.folder import RunFolder

KEPT_SWITCHES = 1000


@dataclass(frozen=True)
class Difference:
    same: bool  # the same behaviour, from scenarios that differ at most in name and output
    same_behaviour: bool
    scenario: dict[str, dict[str, Any]]  # by dotted key: a, b
    first_divergence: dict[str, Any] | None  # t, a, b, line_a, line_b, fields
    parting: dict[str, Any] | None  # t and vehicle of the first sample whose speeds differ
    switches: list[dict[str, Any]]  # the first that differ: vehicle, from, to, reason, a, b, shift
    switches_differing: int
    switches_unchanged: int
    state: dict[str, dict[str, Any]]  # by quantity, its largest difference: difference, t, vehicle, a, b
    notes: list[str]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def diff(a: RunFolder, b: RunFolder) -> Difference:
    notes = list(_import_notes(a, b))
    scenario, logs, motion = differing_settings(a, b), compare_logs(a, b, notes), compare_motion(a, b, notes)
    alike = logs.first is None and motion.is_none
    if a.imported or b.imported:  # the logs of these do not vouch for their extent
        alike &= (a.count, a.duration) == (b.count, b.duration)
    if a.imported and b.imported:
        alike &= a.header["initial_modes"] == b.header["initial_modes"]
    return Difference(
        same=alike and all(only_observes(key) or key.startswith("source.") for key in scenario),
        same_behaviour=alike,
        scenario=scenario,
        first_divergence=logs.first,
        parting=motion.parting,
        switches=logs.shifted[:KEPT_SWITCHES],
        switches_differing=len(logs.shifted),
        switches_unchanged=logs.unchanged,
        state=motion.largest,
        notes=notes,
    )


def _import_notes(a: RunFolder, b: RunFolder) -> Iterator[str]:
    if a.imported and b.imported:
        if a.imported.names != b.imported.names:
            yield "The vehicles have other names, and are compared by their numbers."
    elif a.imported or b.imported:
        compared = "the motion, and switches without reasons" if a.modes and b.modes else "only the motion"
        yield f"{'A' if a.imported else 'B'} is imported and the other is not, so this compares {compared}."
