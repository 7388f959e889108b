"""Turns `--at` and `--set` into one more change of a run's scenario."""

from collections.abc import Mapping
from typing import Any

from hybridring.errors import InputError
from hybridring.runs.folder import RunFolder
from hybridring.scenario.loading import load
from hybridring.scenario.overrides import split_key
from hybridring.scenario.schema import Scenario
from hybridring.scenario.staging import why_fixed

_OF_THE_WHOLE = ("name", "duration", "output.compression")  # which leave the past as it was
_CHANGEABLE = ("controller", "groups", "v2v", "coordinator")  # the change itself checks a table's keys


def branched(run: RunFolder, at: float, overrides: Mapping[str, Any]) -> Scenario:
    if at > run.last_time:
        raise InputError(f"--at {at:g}: the run ends at {run.last_time:g} s; branch at that time or earlier")
    whole = {key: value for key, value in overrides.items() if key in _OF_THE_WHOLE}
    settings = {key: value for key, value in overrides.items() if key not in whole}
    for key, value in settings.items():
        is_table = isinstance(value, dict) and split_key(key)[0] in _CHANGEABLE
        if not is_table and (problem := why_fixed(run.scenario, key)):
            raise InputError(f"--set {key}: {problem}. Without --at, it is set for the whole run")
    if settings:
        made = [change.model_dump() for change in run.scenario.changes]
        whole["changes"] = [*made, {"at": at, "set": settings}]
    scenario = load(run.scenario, whole)
    if scenario.duration <= at:
        fix = "branch earlier, or lengthen it with --set duration=SECONDS"
        raise InputError(f"--at {at:g}: the branch would end at {scenario.duration:g} s; {fix}")
    return scenario


def about_later_changes(run: RunFolder, at: float) -> list[str]:
    return [
        f"The run's own changes[{place}] is still made at {change.at:g} s, on top of this one."
        for place, change in enumerate(run.scenario.changes)
        if change.at > at
    ]
