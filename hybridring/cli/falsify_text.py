"""A counterexample, for a person to read."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hybridring.cli.common import table
from hybridring.forensics.explain.radio_sentences import LOSSES
from hybridring.forensics.wording import counted
from hybridring.monitoring.verdict import UNDECIDED
from hybridring.study.falsify.result import Counterexample
from hybridring.study.intervals import failure_rate_bound
from hybridring.study.own_properties import UNTRIGGERED
from hybridring.study.requirements import requirement

_NOUNS = {"status": "status message"}
_ROLES = {"ahead[0]": "lead", "behind[0]": "follower"}


def describe(result: Counterexample, folder: Path) -> Iterator[str]:
    if not result.run:
        yield from _not_found(result)
        return
    name = result.property
    effect = "the collision" if name == "collision" else f"the violation of {requirement(name)}"
    if result.messages:
        yield from _cause(result, effect)
    else:
        yield f"Seed {result.seed} fails with a perfect network too: no message causes {effect}."
    yield f"Violation: {result.violation}"
    if result.violation_before != result.violation:
        yield f"Before shrinking: {result.violation_before}"
    yield f"The run is in {folder}."
    if result.messages:
        curing = [one for one in result.messages if one.get("restored") != UNDECIDED]
        advice = (
            "Restore any one message to remove the violation"
            if curing == result.messages
            else "To restore one"
        )
        yield f"{advice}: hybridring replay {folder} --delay {(curing or result.messages)[0]['id']}=0"


def _cause(result: Counterexample, effect: str) -> Iterator[str]:
    messages, single = result.messages, len(result.messages) == 1
    kinds = Counter(("lost" if one["latency"] is None else "late", one["kind"]) for one in messages)
    faults = " and ".join(counted(n, f"{how} {_NOUNS.get(kind, kind)}") for (how, kind), n in kinds.items())
    yield f"This {faults} causes {effect}:" if single else f"These {faults} cause {effect}:"
    yield table(list(map(_row, messages)))
    if (count := result.from_leader()) is not None:
        both = sum({"leader", "ahead[0]"} <= set(one["roles"]) for one in messages)
        also = f", which for {'each' if both == count else both} of them was also the vehicle directly ahead"
        yield f"{count} of {len(messages)} came from the platoon's leader{also if both else ''}."
    if count := sum(one.get("restored") == UNTRIGGERED for one in messages):
        which = "it" if single else "any one" if count == len(messages) else f"any of {count} of them"
        yield f"With {which} restored, {result.property} is never triggered."
    yield f"Shrunk from {result.faults_before} lost or late messages in seed {result.seed}."


def _row(message: dict[str, Any]) -> tuple[str, ...]:
    latency = message["latency"]
    roles = " and ".join(_ROLES.get(role, role) for role in message["roles"])
    return (
        message["id"],
        f"sent at {message['t']:.3f} s",
        LOSSES.get(message["cause"], "lost") if latency is None else f"took {latency:g} s",
        roles and f"to vehicle {message['receiver']} from its {roles}",
    )


def _not_found(result: Counterexample) -> Iterator[str]:
    subject, tried = requirement(result.property), result.seeds_tried
    decided = tried - result.undecided
    tested = decided - result.untriggered
    if tested == tried:
        where = f"all {tried} seeds" if tried > 1 else "the one seed that was tried"
        yield f"No counterexample was found: {subject} holds in {where}."
    else:
        counts = {"held": tested, "was never triggered": result.untriggered, "is undecided": result.undecided}
        how = " and ".join(f"{words} in {count}" for words, count in counts.items() if count)
        yield f"No counterexample was found, but {subject} {how} of the {counted(tried, 'seed')}."
    if tested:
        rate, others = failure_rate_bound(decided), "seeds that decide it" if result.undecided else "seeds"
        yield f"If the runs are random, up to {rate:.1%} of other {others} may still fail (95% confidence)."
