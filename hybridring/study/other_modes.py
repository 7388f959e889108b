"""Notices the runs that theory does not describe, since it knows only each vehicle's base law."""

from collections.abc import Iterable

from hybridring.runs.folder import RunFolder
from hybridring.scenario.modes import FOLLOWING, MODES, REASONS, mode_names


def other_modes(run: RunFolder) -> set[str]:
    """The modes that a fallback or a user's rule put a vehicle in, and the changes that were made."""
    made = run.events("change_applied") if run.scenario.changes else ()
    changes = {f"the settings of changes[{event['change']}]" for event in made}
    if mode_names(run.scenario) == MODES and not run.scenario.supervisor.rules:
        return changes
    entered = {
        event["to"]
        for event in run.events("mode_switch")
        if event["to"] not in MODES or event["reason"] not in REASONS
    }
    return (entered - {FOLLOWING}) | changes


def about_other_modes(modes: Iterable[str]) -> str:
    return f"vehicles switched to {', '.join(sorted(modes))}, and theory covers only their base law"
