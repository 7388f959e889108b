"""Which of a log's fates still apply in a what-if."""

import math
from typing import Any

from hybridring.forensics.replay.radio_fates import choose
from hybridring.forensics.replay.rerun import Rerun
from hybridring.network.fates import Recorded
from hybridring.network.timed import is_timed
from hybridring.scenario.changes import FATE_KEYS, SENDING_KEYS, stage_at, stages
from hybridring.scenario.channel_expressions import loss_of, trigger_of
from hybridring.scenario.channels import Fault
from hybridring.scenario.schema import Scenario
from hybridring.scenario.stage_differences import listens_anew

_KINDS = {"v2v": ("beacon",), "coordinator": ("status", "command")}
# A change to any of these makes a channel's recorded fates meaningless.
_CHANNEL_KEYS = {*FATE_KEYS, *SENDING_KEYS} - {"faults"}


def still_valid(
    rerun: Rerun, after: Scenario, branch: float, radio: str | None
) -> tuple[dict[str, Recorded], dict[str, list[Fault]]]:
    """Those fates, and by kind the new faults to lay over them. Before `branch` the runs are the same."""
    before, notes = rerun.run.scenario, rerun.notes
    ends: dict[str, float] = {}  # when the fates of each kind stop applying
    faults: dict[str, list[Fault]] = {}
    for name, kinds in _KINDS.items():
        old, new = getattr(before, name), getattr(after, name)
        if not (old and new):
            continue
        steady = _is_steady(before, name) and _is_steady(after, name)
        if steady:
            faults |= {kind: [fault for fault in new.faults if fault not in old.faults] for kind in kinds}
        end, why = _first_difference(before, after, name, steady), "was changed"
        if end > branch and _depends_on_time(after, name, steady):
            end, why = branch, "depends on the time of sending"
        if end < math.inf:
            since = f" from {end:g} s on" * (end > 0)
            what = "radio" if name == "v2v" and before.radio != after.radio else f"{name} channel"
            notes.append(f"The {what} {why}, so its messages are drawn afresh from the seed{since}.")
            ends |= dict.fromkeys(kinds, end)
        elif rerun.has_messages and _loss_reads_the_run(after, name):
            notes.append(
                f"Logged messages keep their delays and losses: {name}.loss is not evaluated again at their "
                "new times and distances. For that, run the changed scenario instead of replaying it."
            )
    kept_from, ends["beacon"], note = choose(rerun, after, radio, branch, ends.get("beacon", math.inf))
    notes += [note] if note else []
    return rerun.read({kind: end for kind, end in ends.items() if end < math.inf}, kept_from)[0], faults


def _loss_reads_the_run(scenario: Scenario, table: str) -> bool:
    return any((loss := loss_of(stage.scenario, table)) and loss.reads for stage in stages(scenario))


def _first_difference(before: Scenario, after: Scenario, table: str, steady: bool) -> float:
    """The time from which the channels differ. On a steady one, added faults are laid over the old fates."""
    for t in sorted({stage.t for scenario in (before, after) for stage in stages(scenario)}):
        old, new = (stage_at(scenario, t).scenario for scenario in (before, after))
        had, has = getattr(old, table).faults, getattr(new, table).faults
        # What a fault has done to the logged fates cannot be undone.
        other_faults = any(fault not in has for fault in had) if steady else had != has
        if other_faults or _channel(old, table) != _channel(new, table):
            return t
    return math.inf


def _is_steady(scenario: Scenario, table: str) -> bool:
    first = _channel(scenario, table), getattr(scenario, table).faults
    later = (stage.scenario for stage in stages(scenario)[1:])
    return all((_channel(one, table), getattr(one, table).faults) == first for one in later)


def _depends_on_time(scenario: Scenario, table: str, steady: bool) -> bool:
    """Whether a message's number may now fall at a time at which the channel was another."""
    every = [stage.scenario for stage in stages(scenario)]
    channels = [getattr(one, table) for one in every]
    timed = any(is_timed(channel.latency) for channel in channels)
    on_a_grid = table == "v2v" and all(channel.policy == "periodic" for channel in channels)
    # A link that opens during the run numbers its messages from then.
    reopened = bool(scenario.coordinator.commands) or any(listens_anew(scenario, one) for one in every[1:])
    return (timed or not steady) and (reopened or not on_a_grid)


def _channel(scenario: Scenario, table: str) -> tuple[Any, ...]:
    expressions = loss_of(scenario, table), trigger_of(scenario) if table == "v2v" else None
    keys = getattr(scenario, table).model_dump(include=_CHANNEL_KEYS)
    return keys, scenario.radio if table == "v2v" else None, [one.constants for one in expressions if one]
