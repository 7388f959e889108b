"""The checkers of a simulated run's log, and the order in which they see each line."""

from typing import Any

from hybridring.forensics.audit.changes import Changes
from hybridring.forensics.audit.commands import Commands
from hybridring.forensics.audit.consultations import Consultations
from hybridring.forensics.audit.evidence import Evidence
from hybridring.forensics.audit.in_blocks import BlockChecks
from hybridring.forensics.audit.integrity import Integrity
from hybridring.forensics.audit.listening import Listeners
from hybridring.forensics.audit.messages import Messages
from hybridring.forensics.audit.modes import Modes
from hybridring.forensics.audit.reception import Reception
from hybridring.forensics.audit.switches import Switches
from hybridring.forensics.audit.ticks import Ticks
from hybridring.forensics.findings import Findings, handlers
from hybridring.forensics.log_blocks import LogBlock
from hybridring.forensics.properties.built_in import Properties
from hybridring.forensics.properties.thresholds import Thresholds
from hybridring.runs.folder import RunFolder
from hybridring.scenario.changes import stages
from hybridring.supervisor.rulebook import logged_signals


class Checkers:
    def __init__(self, run: RunFolder, thresholds: Thresholds, findings: Findings) -> None:
        self.integrity, self.modes = integrity, modes = Integrity(run, findings), Modes(run, findings)
        listeners = Listeners(run, findings)
        messages = Messages(run, listeners, findings)
        commands = Commands(run, messages, findings)
        reception = Reception(run, listeners, messages, findings)
        evidence = Evidence(run, modes, commands, reception, findings)
        ticks = Ticks(run, evidence, findings)
        consultations = Consultations(run, evidence, commands, ticks, findings)
        properties = Properties(run, thresholds, findings)
        has_signals = any(logged_signals(stage.scenario) for stage in stages(run.scenario))
        hearing = [reception] if has_signals else []
        changes = Changes(run, findings, [listeners, messages, commands, *hearing, evidence, consultations])

        self._before = consultations.before, ticks.before, changes.before
        # These judge a line by what was known before it, so they come before those that take it in.
        judges = Switches(evidence, ticks, findings), consultations
        self._handlers = handlers(
            integrity, changes, *judges, ticks, modes, listeners, messages, commands, *hearing, properties
        )
        self._finishing: list[Any] = [
            integrity,
            listeners,
            messages,
            *hearing,
            consultations,
            ticks,
            modes,
            properties,
        ]
        self._blocks = BlockChecks(
            findings,
            integrity,
            changes,
            ticks,
            consultations,
            listeners,
            messages,
            reception if has_signals else None,
        )

    def check(self, block: LogBlock) -> None:
        for event in self.integrity.events(block.chunk, self._blocks.lines_to_check(block)):
            for handle in (*self._before, *self._handlers.get(event["event"], ())):
                handle(event)

    def finish(self) -> None:
        for checker in self._finishing:
            checker.finish()
