"""Under slotted beaconing, each beacon leaves when the leader's beacons and the sender's last one say."""

from heapq import heappop, heappush

from hybridring.forensics.audit.listening import Listeners
from hybridring.forensics.findings import Findings
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.simulation.clock import offsets
from hybridring.units import NS, nanoseconds

_EXACT_UNTIL = 2**21  # s; later, a logged time no longer tells its nanosecond


class Slots:
    def __init__(self, run: RunFolder, listeners: Listeners, findings: Findings) -> None:
        scenario, seed = run.scenario, run.header["network"].get("seed")
        assert scenario.v2v is not None
        self._listeners, self._findings = listeners, findings
        self._topology, self._period = listeners.topology, nanoseconds(scenario.v2v.period)
        self._versions = dict.fromkeys(range(1, scenario.fleet.count + 1), 0)
        self._planned: dict[int, int] = {}  # each sender's next beacon, ns
        self._queue: list[tuple[int, int]] = []  # the same by time, with plans that were since replaced
        self._last: dict[int, int] = {}
        seed = seed if type(seed) is int and seed >= 0 else scenario.seed
        firsts = offsets(scenario.v2v.phase, self._period, scenario.fleet.count, seed, "beacon phase")
        for vehicle, first in enumerate(firsts, 1):
            if self._slot(vehicle) is None:
                self._plan(vehicle, first)

    def sent(self, event: Event) -> None:
        sender, now = event["sender"], self._reach(event["t"])
        if now is None or now == self._last.get(sender):
            return
        if (planned := self._planned.get(sender)) != now:
            why = "before it has heard its leader" if planned is None else f"but is due at {planned / NS} s"
            self._findings.add("sending", sender, f"{event['id']} is sent at {event['t']} s, {why}")
        self._last[sender] = now
        self._plan(sender, now + self._period)

    def delivered(self, event: Event, accepted: bool) -> None:
        now, receiver = self._reach(event["t"], after_beacons=not event["latency"]), event["receiver"]
        if now is None or event["kind"] != "beacon" or (slot := self._slot(receiver)) is None:
            return
        if accepted and event["sender"] == self._topology.leader(receiver, self._versions[receiver]):
            self._plan(receiver, now + slot)

    def commanded(self, event: Event) -> None:
        vehicle, now = event["vehicle"], self._reach(event["t"])
        if now is not None and event["version"] in self._topology.versions:
            self._versions[vehicle] = event["version"]
            if vehicle not in self._planned and self._slot(vehicle) is None:
                self._plan(vehicle, now + self._period)

    def finish(self) -> None:
        if self._reach(self._findings.t) is None:
            self._findings.unchecked.append(f"The times of slotted beacons after {_EXACT_UNTIL:,} s.")

    def _slot(self, vehicle: int) -> int | None:
        return self._topology.slot(vehicle, self._versions[vehicle], self._period)

    def _plan(self, vehicle: int, time: int) -> None:
        self._planned[vehicle] = time
        heappush(self._queue, (time, vehicle))

    def _reach(self, t: float, after_beacons: bool = False) -> int | None:
        """The time in ns. A beacon that was due before it is missing, unless nobody listened."""
        if t >= _EXACT_UNTIL:
            return None
        passed = nanoseconds(t) + after_beacons
        while self._queue and self._queue[0][0] < passed:
            time, sender = heappop(self._queue)
            if self._planned[sender] != time:
                continue
            if self._listeners.has_receivers(sender):
                self._findings.add("sending", sender, f"its beacon was due at {time / NS} s, but is not sent")
            self._plan(sender, passed + (time - passed) % self._period)
        return nanoseconds(t)
