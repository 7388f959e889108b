"""Turns `--at` and `--set` into one more change of a run's scenario, and guards the past."""

from collections.abc import Iterable, Mapping
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.replay.logged_fates import read_recording
from hybridring.message_ids import split_id
from hybridring.runs.folder import RunFolder
from hybridring.scenario.loading import load
from hybridring.scenario.overrides import split_key
from hybridring.scenario.schema import Scenario
from hybridring.scenario.staging import why_fixed

_OF_THE_WHOLE = ("name", "duration")  # which leave the past as it was


def branched(run: RunFolder, at: float, end: float, overrides: Mapping[str, Any]) -> Scenario:
    """`end` is the time of the log's last line."""
    if at > end:
        raise InputError(f"--at {at:g}: the run ends at {end:g} s; branch at that time or earlier")
    whole = {key: value for key, value in overrides.items() if key in _OF_THE_WHOLE}
    settings = {key: value for key, value in overrides.items() if key not in whole}
    for key, value in settings.items():
        is_table = isinstance(value, dict) and split_key(key)[0] in (
            "controller",
            "groups",
            "v2v",
            "coordinator",
        )
        if not is_table and (problem := why_fixed(run.scenario, key)):
            raise InputError(f"--set {key}: {problem}. Without --at, it is set for the whole run")
    if settings:
        made = [change.model_dump() for change in run.scenario.changes]
        whole["changes"] = [*made, {"at": at, "set": settings}]
    scenario = load(run.scenario, whole)
    if scenario.duration <= at:
        mend = "branch earlier, or lengthen it with --set duration=SECONDS"
        raise InputError(f"--at {at:g}: the branch would end at {scenario.duration:g} s; {mend}")
    return scenario


def require_unsent(run: RunFolder, at: float, messages: Iterable[str]) -> None:
    past = read_recording(run, dict.fromkeys(("beacon", "status", "command"), at))[0]
    for message in messages:
        prefix, number = split_id(message)
        if prefix in past and 0 <= number < len(past[prefix].fates):
            mend = "edit a later message, or leave out --at"
            raise InputError(f"{message}: is sent before {at:g} s, and a branch keeps its past; {mend}")


def about_later_changes(run: RunFolder, at: float) -> list[str]:
    return [
        f"The run's own changes[{place}] is still made at {change.at:g} s, on top of this one."
        for place, change in enumerate(run.scenario.changes)
        if change.at > at
    ]
