from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hybridring.cli.common import (
    JsonOption,
    ScenarioArgument,
    SetOption,
    ThresholdOption,
    print_json,
    progress_bar,
    table,
)
from hybridring.cli.warnings import collecting_notices, print_warnings, with_notices

if TYPE_CHECKING:
    from hybridring.study.falsify import Counterexample


def command(
    source: ScenarioArgument,
    name: Annotated[
        str, typer.Option("--property", metavar="NAME", help="One of `audit`'s, or of the scenario's own.")
    ] = "collision",
    seeds: Annotated[int, typer.Option(metavar="N", help="Search this many.")] = 100,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the run here. Default: a new folder under logs/.")
    ] = None,
    thresholds: ThresholdOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find a run that breaks a property, and shrink it to the messages that cause it."""
    from hybridring.forensics.properties.built_in import parse_thresholds
    from hybridring.runs.creation import new_folder
    from hybridring.scenario.loading import load
    from hybridring.study.falsify import falsify

    with collecting_notices() as told:
        scenario, bounds = load(source, overrides), parse_thresholds(thresholds)
    folder = out or new_folder(f"{scenario.name}-counterexample")
    try:
        with collecting_notices() as later, progress_bar("searching and shrinking") as progress:
            result = falsify(scenario, name, seeds, folder, bounds, progress)
    finally:
        if not out and not any(folder.iterdir()):
            folder.rmdir()
    if as_json:
        fields = {key: value for key, value in vars(result).items() if key != "run"}
        fields["from_leader"] = result.from_leader()
        print_json(
            fields | {"warnings": with_notices(result.warnings, told), "folder": result.run and str(folder)}
        )
    else:
        print_warnings(result.warnings, told + later)
        print("\n".join(_describe(result, folder)))
    if result.run:
        raise typer.Exit(1)


def _describe(result: "Counterexample", folder: Path) -> Iterator[str]:
    from hybridring.forensics.explain.radio_sentences import LOSSES

    if not result.run:
        yield from _not_found(result)
        return
    effect = "the collision" if result.property == "collision" else f"the breach of {result.property}"
    if not result.messages:
        yield f"Seed {result.seed} fails with a perfect network too: no message causes {effect}."
    else:
        kinds = Counter(("lost" if m["latency"] is None else "late", m["kind"]) for m in result.messages)
        nouns = {"status": "status message"}
        faults = " and ".join(f"{n} {how} {nouns.get(k, k)}{'s' * (n > 1)}" for (how, k), n in kinds.items())
        one = len(result.messages) == 1
        yield f"{'This' if one else 'These'} {faults} cause{'s' * one} {effect}:"
        yield table(
            [
                (
                    m["id"],
                    f"sent at {m['t']:.3f} s",
                    LOSSES.get(m["cause"], "lost") if m["latency"] is None else f"took {m['latency']:g} s",
                    _origin(m),
                )
                for m in result.messages
            ]
        )
        if (count := result.from_leader()) is not None:
            both = sum({"leader", "ahead[0]"} <= set(m["roles"]) for m in result.messages)
            also = f", which for {'each' if both == count else both} of them was also the lead" * bool(both)
            yield f"{count} of {len(result.messages)} came from the leader{also}."
        if count := sum(m.get("restored") == "untriggered" for m in result.messages):
            which = "it" if one else "any one" if count == len(result.messages) else f"any of {count} of them"
            yield f"With {which} restored, {result.property} is never triggered."
        yield f"Shrunk from {result.faults_before} lost or late messages in seed {result.seed}."
    yield f"Violation: {result.violation}"
    if result.violation_before != result.violation:
        yield f"Before shrinking: {result.violation_before}"
    yield f"The run is in {folder}."
    if result.messages:
        curing = [m for m in result.messages if m.get("restored") != "undecided"]
        advice = "Restore any one to remove it" if curing == result.messages else "To restore one"
        yield f"{advice}: hybridring replay {folder} --delay {(curing or result.messages)[0]['id']}=0"


def _not_found(result: "Counterexample") -> Iterator[str]:
    from hybridring.study.intervals import open_failure_rate

    subject, decided = f"property {result.property}", result.seeds_tried - result.undecided
    tested = decided - result.untriggered
    if tested == result.seeds_tried:
        yield f"No counterexample: {subject} holds in every seed of {tested}."
    else:
        counts = {"held": tested, "was never triggered": result.untriggered, "is undecided": result.undecided}
        how = " and ".join(f"{words} in {count}" for words, count in counts.items() if count)
        yield f"No counterexample, but {subject} {how} of the {result.seeds_tried} seeds."
    if tested:
        rate, others = open_failure_rate(decided), "seeds that decide it" if result.undecided else "seeds"
        yield f"If the runs are random, up to {rate:.1%} of other {others} may still fail (95% confidence)."


def _origin(message: dict[str, Any]) -> str:
    words = {"ahead[0]": "lead", "behind[0]": "follower"}
    roles = " and ".join(words.get(role, role) for role in message["roles"])
    return roles and f"to vehicle {message['receiver']} from its {roles}"
