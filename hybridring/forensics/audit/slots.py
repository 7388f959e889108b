"""Under slotted beaconing, each beacon leaves when the leader's beacons and the sender's last one say."""

from heapq import heappop, heappush

from hybridring.forensics.audit.listening import Listeners
from hybridring.forensics.audit.timing import Timing
from hybridring.forensics.findings import Findings
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import Stage
from hybridring.units import NS


class Slots(Timing):
    def __init__(self, run: RunFolder, stage: Stage, listeners: Listeners, findings: Findings) -> None:
        super().__init__(run, stage, listeners, findings)
        self._topology, self._versions = listeners.topology, listeners.versions
        self._planned: dict[int, int] = {}  # each sender's next beacon, ns
        self._queue: list[tuple[int, int]] = []  # the same by time, with plans that were since replaced
        self._last: dict[int, int] = {}
        for vehicle, first in self.firsts.items():
            if self._slot(vehicle) is None:
                self._plan(vehicle, first)

    def sent(self, event: Event) -> None:
        sender, now = event["sender"], self._reach(event["t"])
        if now is None or now == self._last.get(sender):
            return
        if (planned := self._planned.get(sender)) != now:
            why = "before it has heard its leader" if planned is None else f"but is due at {planned / NS} s"
            self.fault(sender, f"{event['id']} is sent at {event['t']} s, {why}")
        self._last[sender] = now
        self._plan(sender, now + self.period)

    def delivered(self, event: Event, accepted: bool) -> None:
        now, receiver = self._reach(event["t"], after_beacons=not event["latency"]), event["receiver"]
        if now is None or event["kind"] != "beacon" or (slot := self._slot(receiver)) is None:
            return
        if accepted and event["sender"] == self._topology.leader(receiver, self._versions[receiver]):
            self._plan(receiver, now + slot)

    def commanded(self, event: Event) -> None:
        vehicle, now = event["vehicle"], self._reach(event["t"])
        if now is not None and vehicle not in self._planned and self._slot(vehicle) is None:
            self._plan(vehicle, now + self.period)

    def finish(self) -> None:
        self._reach(self.findings.t)
        super().finish()

    def _slot(self, vehicle: int) -> int | None:
        return self._topology.slot(vehicle, self._versions[vehicle], self.period)

    def _plan(self, vehicle: int, time: int) -> None:
        self._planned[vehicle] = time
        heappush(self._queue, (time, vehicle))

    def _reach(self, t: float, after_beacons: bool = False) -> int | None:
        """The time in ns. A beacon that was due before it is missing, unless nobody listened."""
        if (now := self.exact(t)) is None:
            return None
        passed = now + after_beacons
        while self._queue and self._queue[0][0] < passed:
            time, sender = heappop(self._queue)
            if self._planned[sender] != time:
                continue
            if self.listeners.receivers[sender]:
                self.fault(sender, f"its beacon was due at {time / NS} s, but is not sent")
            self._plan(sender, passed + (time - passed) % self.period)
        return now
