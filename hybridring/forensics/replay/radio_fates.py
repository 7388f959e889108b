"""Whether a what-if keeps the fates that the radio gave in the log, or runs the radio again."""

import math
from typing import NamedTuple

from hybridring.errors import InputError, suggest
from hybridring.forensics.replay.rerun import Rerun
from hybridring.network.fates import bypasses_radio
from hybridring.runs.folder import RunFolder
from hybridring.scenario.schema import Scenario

KEEP, RERUN = "keep", "rerun"


class Choice(NamedTuple):
    kept_from: float = math.inf  # beacons sent from then on keep their whole fates
    redrawn_from: float = math.inf  # beacons sent from then on keep nothing of them
    note: str = ""


def check_choice(run: RunFolder, choice: str | None) -> None:
    if choice not in (None, KEEP, RERUN):
        raise InputError(f"--radio {choice}: is not a choice; {suggest(str(choice), (KEEP, RERUN))}")
    if choice and not run.scenario.radio:
        raise InputError("--radio: the run has no radio; leave it out, or add one with --set radio=true")
    if choice == KEEP and run.scenario.output.log == "switches":
        fix = "replay it with --set output.log=messages --out DIR, and replay that folder"
        raise InputError(f"--radio keep: a log at level switches holds no delays and losses to keep; {fix}")


def choose(
    rerun: Rerun,
    after: Scenario,
    choice: str | None,
    branch: float,
    redrawn_from: float,
) -> Choice:
    """`redrawn_from` is when the beacons' channel stops being the logged one."""
    if redrawn_from <= branch and choice == KEEP:
        problem = "the logged delays and losses do not apply to the changed radio or beacons"
        raise InputError(f"--radio keep: {problem}; leave it out, or leave those keys as they were")
    if not after.radio:
        return Choice(redrawn_from=redrawn_from)
    since = f" from {branch:g} s on" * (branch > 0)
    again = f"The radio is run again{since}, so delays and losses follow the new positions and times."
    if redrawn_from <= branch or not rerun.run.scenario.radio or not rerun.has_messages:
        return Choice(redrawn_from=redrawn_from, note=again)
    if choice == RERUN:
        if bypasses_radio(rerun.read()[0]):
            return Choice(redrawn_from=branch, note=f"{again} Those that the log had fixed are drawn afresh.")
        return Choice(redrawn_from=redrawn_from, note=again)
    until = f" until {redrawn_from:g} s" * (redrawn_from < math.inf)
    return Choice(
        branch,
        redrawn_from,
        f"Beacons keep their logged delays and losses{since}{until}, wherever the vehicles are now. Only "
        "those that the log lacks go through the radio; with --radio rerun, all do.",
    )
