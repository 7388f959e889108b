"""Checks a block's beacon lines all at once, so that the checkers need not be shown them one by one.

Nothing here reports a finding. It either proves that the checkers would have none for those lines, and brings
them to the state in which the lines would leave them; or it hands them every line of the block.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from hybridring.forensics.audit.changes import Changes
from hybridring.forensics.audit.consultations import Consultations
from hybridring.forensics.audit.in_blocks.broadcasts import broadcasts_at_edges
from hybridring.forensics.audit.in_blocks.deliveries import Deliveries, matched_deliveries
from hybridring.forensics.audit.in_blocks.order import rank_at_end
from hybridring.forensics.audit.in_blocks.timeouts import keeps_timeouts
from hybridring.forensics.audit.integrity import Integrity
from hybridring.forensics.audit.listening import Listeners
from hybridring.forensics.audit.messages import Messages
from hybridring.forensics.audit.reception import Reception
from hybridring.forensics.audit.ticks import Ticks
from hybridring.forensics.findings import Findings
from hybridring.forensics.log_blocks import LogBlock
from hybridring.runs.format import MESSAGES
from hybridring.runs.lines import Line


@dataclass
class BlockChecks:
    findings: Findings
    integrity: Integrity
    changes: Changes
    ticks: Ticks
    consultations: Consultations
    listeners: Listeners
    messages: Messages
    reception: Reception | None

    def lines_to_check(self, block: LogBlock) -> Iterator[Line]:
        """The checkers must take in each line before the next is asked for."""
        if (
            self._is_routine(block)
            and (rank := rank_at_end(block, self.findings.t, self.integrity.rank)) is not None
            and (edges := broadcasts_at_edges(block.beacons, self.listeners)) is not None
            and (deliveries := matched_deliveries(block, self.messages))
            and (self.reception is None or keeps_timeouts(block, deliveries, self.reception))
        ):
            yield from self._all_but_beacons(block, deliveries)
            self._take_in(block, deliveries, edges, rank)
        else:
            yield from block.lines()

    def _is_routine(self, block: LogBlock) -> bool:
        """Whether one set of links and rules holds throughout, and no checker needs to see each beacon."""
        if not block.beacons or len(block.beacons) + len(block.parsed) < block.chunk.count:
            return False
        return (
            self.integrity.status is None
            and not self.messages.needs_each_beacon
            and not self.ticks.needs_each_line
            and not self.changes.any_due_by(block.beacons.t[-1])
            and all(self._leaves_links_alone(line, block.chunk.last) for line in block.parsed)
            and block.beacons.ids_name_links
        )

    def _leaves_links_alone(self, line: Line, last: int) -> bool:
        if (event := line.event) is None:
            return False
        if event["event"] in MESSAGES:
            return bool(event["kind"] != "beacon")
        if event["event"] == "command_applied":
            return not self.listeners.changes_links(event)
        if event["event"] == "run_finished":
            return line.number == last
        return event["event"] not in ("link_opened", "link_closed") and not self.changes.any_due_by(
            event["t"]
        )

    def _all_but_beacons(self, block: LogBlock, deliveries: Deliveries) -> Iterator[Line]:
        self.messages.passed_over = lambda link: deliveries.newest_before(link, self.findings.line)
        following = block.chunk.first
        for line in block.parsed:
            if line.number != following:
                self.consultations.interrupt()
            yield line
            following = line.number + 1
        if following <= block.chunk.last:
            self.consultations.interrupt()

    def _take_in(self, block: LogBlock, deliveries: Deliveries, edges: list[int], rank: int) -> None:
        findings, end = self.findings, max(self.findings.t, block.beacons.rows[-1].t)
        for number in edges:
            event = block.beacon(number)
            findings.t, findings.line = event["t"], number
            self.listeners.on_message_sent(event)
        findings.t, findings.line, self.integrity.rank = end, block.chunk.last, rank
        if self.reception:
            self.reception.catch_up()
        self.messages.passed_over = lambda link: None
        deliveries.hand_over(self.messages)
