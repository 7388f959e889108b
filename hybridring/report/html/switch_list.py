"""A run's switches as columns for the page's script, with their explanations."""

from contextlib import suppress
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.explain import explain_all
from hybridring.report.run_data.run import RunData
from hybridring.supervisor.rules import RULES

_EXPLAINED_CHARS = 1_500_000  # past this, a switch keeps its rule and the command that explains it
_MEANINGS = {rule.reason: rule.meaning for rule in RULES}
_RECORDED = {"detail": "", "text": "This is the first sample with the new mode. The record does not say why."}


def switch_columns(run: RunData) -> dict[str, Any]:
    switches, texts = run.events.switches, _explanations(run)
    rules = {rule: index for index, rule in enumerate(dict.fromkeys((s.reason, s.when) for s in switches))}
    return {
        "t": np.array([switch.t for switch in switches], dtype=float),
        "vehicle": np.array([switch.vehicle for switch in switches], dtype=int),
        "mode": np.array([switch.mode for switch in switches], dtype=int),
        "line": np.array([switch.line for switch in switches], dtype=int),
        "rule": np.array([rules[switch.reason, switch.when] for switch in switches], dtype=int),
        "rules": [_RECORDED if run.folder.imported else _rule(*rule) for rule in rules],
        "texts": {str(index): texts[s.line] for index, s in enumerate(switches) if s.line in texts},
    }


def _explanations(run: RunData) -> dict[int, list[str]]:
    """By log line, without the first sentence, which the page words itself."""
    if run.folder.imported or not run.events.switches:
        return {}
    texts, room = {}, _EXPLAINED_CHARS * run.share
    with suppress(InputError):  # the audit has listed the damage
        for found in explain_all(run.folder):
            texts[found.line] = found.text.splitlines()[1:]
            room -= len(found.text)
            if room < 0 or len(texts) == len(run.events.switches):
                break
    return texts


def _rule(reason: str, when: str) -> dict[str, str]:
    """The list shows a user's rule with its condition. `text` stands in for an explanation."""
    meaning = when or _MEANINGS.get(reason)
    return {
        "detail": when if when in ("", reason) else f"{reason}: {when}",
        "text": f"Rule {reason}: {meaning}." if meaning else reason,
    }
