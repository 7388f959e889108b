"""A scenario's `[[changes]]`, as pages and figures name them."""

from typing import NamedTuple

from hybridring.forensics.wording import settings_of
from hybridring.report.run_data.run import RunData
from hybridring.report.style import label

NAMED_CHANGES = 3  # on a time axis; the rest are only lines


class Change(NamedTuple):
    t: float
    settings: list[str]

    def brief(self, width: int) -> str:
        more = f" and {len(self.settings) - 1} more" * (len(self.settings) > 1)
        return label("".join(self.settings[:1]), width - len(more)) + more


def changes_of(run: RunData) -> list[Change]:
    """Those that the log shows were made, with one entry for each instant."""
    instants: dict[float, list[str]] = {}
    for event in run.events.changes:
        instants.setdefault(event["t"], []).extend(label(pair, 200) for pair in settings_of(event))
    return [Change(*instant) for instant in instants.items()]
