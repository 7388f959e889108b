"""`--drop` and `--delay`: new fates for single messages, and the checks that those messages can be edited."""

from collections.abc import Iterable, Mapping

from hybridring.errors import InputError
from hybridring.forensics.replay.logged_fates import latency_on_clock, read_recording
from hybridring.forensics.replay.rerun import origin_of
from hybridring.message_ids import split_id
from hybridring.network.fates import DROPS, Fate, Network, Recorded
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import PAYLOADS
from hybridring.scenario.loading import load, resolved
from hybridring.scenario.schema import Scenario
from hybridring.simulation.runner import Simulation


def edited_fates(drop: Iterable[str], delay: Mapping[str, float]) -> dict[str, Fate]:
    edits: dict[str, Fate] = dict.fromkeys([drop] if isinstance(drop, str) else drop, DROPS["edit"])
    for message, seconds in delay.items():
        if message in edits:
            raise InputError(f"{message}: is both dropped and delayed; choose one")
        edits[message] = latency_on_clock(seconds, f"--delay {message}")
    return edits


def require_sent(run: RunFolder, scenario: Scenario, network: Network) -> None:
    """Each edited message must be sent in the log, or in the what-if."""
    missing = [message for message in network.edits if not _holds(network.recording, message)]
    if missing and resolved(scenario) != resolved(run.scenario):
        # Only running it tells whether a message that the log lacks is sent.
        trial = Simulation(load(scenario, {"output.sample_period": 0}), network, origin_of(run, scenario))
        sent, _ = read_recording(trial.into(None))
        missing = [message for message in missing if not _holds(sent, message)]
    if missing:
        fix = f"`hybridring events {run.path} --type message_sent` lists the ids, such as beacon-3-2-17"
        raise InputError(f"{missing[0]}: the run has no such message; {fix}")


def require_unsent(run: RunFolder, at: float, messages: Iterable[str]) -> None:
    past, _ = read_recording(run, dict.fromkeys(PAYLOADS, at))
    for message in messages:
        if _holds(past, message):
            fix = "edit a later message, or leave out --at"
            raise InputError(f"{message}: is sent before {at:g} s, and a branch keeps its past; {fix}")


def _holds(recording: Mapping[str, Recorded], message: str) -> bool:
    prefix, number = split_id(message)
    return prefix in recording and 0 <= number < len(recording[prefix])
