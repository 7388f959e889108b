"""The safety and quality properties, judged from a log."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise

from hybridring.errors import InputError, suggest
from hybridring.forensics.event_checks import flaw, parties_in, sound_events
from hybridring.forensics.findings import Finding, Findings, handlers
from hybridring.forensics.properties.thresholds import (
    COMFORT_ALLOWANCE,
    SPEED_ALLOWANCE,
    Thresholds,
)
from hybridring.forensics.wording import LinkKey, counted, link_of, party, seconds, span, vehicle_on
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import stages
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.properties import BUILT_IN_PROPERTIES
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.stage_differences import COMFORT_BY_PEAKS, alters_comfort

PROPERTIES = BUILT_IN_PROPERTIES
# Each extreme's property, and how a breach reads.
_BREACHES = {
    "min_time_to_collision": ("time_to_collision", "its time to collision fell to {} s, below {} s"),
    "min_acceleration": ("comfort", "it braked at {} m/s², harder than {} m/s²"),
    "max_acceleration": ("comfort", "it accelerated at {} m/s², harder than {} m/s²"),
    "max_speed": ("speed_limit", "it reached {} m/s, above {} m/s"),
}
_ROUNDING = 1e-9
Place = tuple[float, int]  # a time and a line


def required(names: Iterable[str], known: Collection[str] = PROPERTIES) -> set[str]:
    """The properties whose breach is a violation: those named, and always a collision."""
    chosen = {
        part.strip() for name in ([names] if isinstance(names, str) else names) for part in name.split(",")
    }
    for name in sorted(chosen - {"all", *known}):
        raise InputError(f"require: {name!r} is no property; {suggest(name, (*known, 'all'))}")
    return set(known) if "all" in chosen else chosen | {"collision"}


def check_properties(run: RunFolder, thresholds: Thresholds | None = None) -> list[Finding]:
    """The breaches of the properties alone, and `diverged` for a run that did."""
    findings = Findings(set(PROPERTIES) - required(()))
    properties = Properties(run, thresholds or Thresholds(), findings)
    table = handlers(properties)
    for line, event in sound_events(run, {"run_finished", *filter(table.get, table)}):
        findings.t, findings.line = event["t"], line
        for handle in table[event["event"]]:
            handle(event)
    properties.finish()
    return findings.in_order()


class Properties:
    def __init__(
        self,
        run: RunFolder,
        thresholds: Thresholds,
        findings: Findings,
        bounded_by: tuple[list[VehicleSpec], float] | None = None,
    ) -> None:
        """`bounded_by` has the vehicles and the speed limit that give an imported run its default bounds."""
        self._run, self._bounds, self._findings = run, thresholds, findings
        self._stages = [] if run.imported else stages(run.scenario)
        # For each stage of the run.
        self._bounded_by = (
            [bounded_by]
            if bounded_by
            else [(vehicle_specs(stage.scenario), stage.scenario.road.speed_limit) for stage in self._stages]
        )
        self._unsummarised = set(range(1, run.count + 1))
        self._switch_times: dict[int, deque[float]] = defaultdict(deque)
        self._stale: dict[LinkKey, Place] = {}
        self._issued: Place = (0.0, 0)
        self._version = 0
        self._waiting: set[int] = set()

    def on_collision(self, event: Event) -> None:
        closing = event["speed"] - event["lead_speed"]
        text = (
            f"it ran into vehicle {event['lead']} at {event['speed']:.2f} m/s, closing at {closing:.2f} m/s"
        )
        self._findings.add("collision", event["vehicle"], text)

    def on_diverged(self, event: Event) -> None:
        cause = "its rules never came to rest" if "circle" in event else "its motion diverged"
        self._findings.add("diverged", event["vehicle"], f"{cause}, which ended the run early")

    def on_mode_switch(self, event: Event) -> None:
        times = self._switch_times[event["vehicle"]]
        times.append(event["t"])
        while times[0] < event["t"] - self._bounds.chatter_window - _ROUNDING:
            times.popleft()
        if len(times) > self._bounds.chatter_switches:
            burst = f"{counted(len(times), 'switch')} in {span(event['t'] - times[0])}"
            bound = f"{self._bounds.chatter_switches} in {span(self._bounds.chatter_window)}"
            self._findings.add("chattering", event["vehicle"], f"it made {burst}, more than {bound}")
            times.clear()

    def on_link_stale(self, event: Event) -> None:
        self._stale[link_of(event)] = event["t"], self._findings.line

    def on_link_recovered(self, event: Event) -> None:
        if since := self._stale.pop(link_of(event), None):
            self._judge_stale(link_of(event), since, "")

    on_link_closed = on_link_recovered

    def _judge_stale(self, link: LinkKey, since: Place, ending: str) -> None:
        if (spell := self._findings.t - since[0]) > self._bounds.stale_time + _ROUNDING:
            text = f"the {link[0]} link from {party(link[1])} to {party(link[2])} was stale for {span(spell)}"
            self._findings.add("stale_links", vehicle_on(link), text + ending, since)

    def on_command_issued(self, event: Event) -> None:
        self._judge_formation(self._waiting, "was still waiting when a new command came,")
        self._issued, self._version = (event["t"], self._findings.line), event["version"]
        self._waiting = set(event["leaders"])

    def on_command_applied(self, event: Event) -> None:
        if event["formed"] and event["version"] == self._version and event["vehicle"] in self._waiting:
            self._waiting.remove(event["vehicle"])
            self._judge_formation({event["vehicle"]}, "learned that its platoon had formed")

    def _judge_formation(self, leaders: set[int], what: str) -> bool:
        waited, deadline = self._findings.t - self._issued[0], self._bounds.formation_deadline
        late = waited > deadline + _ROUNDING
        for leader in sorted(leaders) if late else ():
            text = f"it {what} {span(waited)} after command {self._version}; the deadline is {span(deadline)}"
            self._findings.add(
                "formation_deadline", leader, text, (self._issued[0] + deadline, self._findings.line)
            )
        return late

    def on_vehicle_summary(self, event: Event) -> None:
        self._unsummarised.discard(event["vehicle"])
        for name, extreme in event["extremes"].items():
            if name in _BREACHES:
                self.judge_extreme(
                    event["vehicle"], name, extreme["value"], (extreme["t"], self._findings.line)
                )

    def judge_extreme(self, vehicle: int, name: str, value: float, at: Place) -> None:
        bound = {
            "min_time_to_collision": self._bounds.time_to_collision,
            "min_acceleration": self._bounds.max_deceleration,
            "max_acceleration": self._bounds.max_acceleration,
            "max_speed": self._bounds.speed_limit,
        }[name]
        if bound is None:
            if not self._bounded_by:
                return
            specs, limit = self._bounded_by[max(bisect_right(self._stages, at[0], key=lambda s: s.t) - 1, 0)]
            law = specs[vehicle - 1].controller
            bound = {
                "min_acceleration": COMFORT_ALLOWANCE - law.a_min,
                "max_acceleration": COMFORT_ALLOWANCE + law.a_max,
                "max_speed": SPEED_ALLOWANCE + limit,
            }[name]
        value = -value if name == "min_acceleration" else value
        if (bound - value if name == "min_time_to_collision" else value - bound) > _ROUNDING:
            rule, text = _BREACHES[name]
            self._findings.add(rule, vehicle, text.format(*_told_apart(value, bound)), at)

    def finish(self) -> None:
        for link, since in self._stale.items():
            self._judge_stale(link, since, ", until the log ends")
        if self._waiting and not self._judge_formation(self._waiting, "was still waiting when the log ends,"):
            due = seconds(self._issued[0] + self._bounds.formation_deadline)
            self._findings.unchecked.append(f"The formation deadline at {due}: the log ends before it.")
        if any(alters_comfort(old.scenario, new.scenario) for old, new in pairwise(self._stages)):
            self._findings.unchecked.append(COMFORT_BY_PEAKS)
        if self._unsummarised:
            self._judge_glimpses()

    def _judge_glimpses(self) -> None:
        """Without its closing line, a vehicle's extremes are known only where other lines show its state."""
        worst: dict[tuple[int, str], tuple[float, Place]] = {}
        parties = parties_in(self._run)
        for line, _, event, _ in self._run.lines():
            if event is None or flaw(event, parties):
                continue
            for vehicle, name, value in _glimpses(event):
                sign, known = -1 if name.startswith("min") else 1, worst.get((vehicle, name))
                if vehicle in self._unsummarised and (known is None or sign * value > sign * known[0]):
                    worst[vehicle, name] = value, (event["t"], line)
        for (vehicle, name), (value, at) in worst.items():
            self.judge_extreme(vehicle, name, value, at)
        self._findings.unchecked.append(
            f"Time to collision, comfort and speed of {counted(len(self._unsummarised), 'vehicle')}, "
            "except at logged ticks, beacons and switches: the closing lines with the extremes are missing."
        )


def _told_apart(value: float, bound: float) -> tuple[str, str]:
    """With as many digits as it takes to show that they differ."""
    digits = next((k for k in range(3, 10) if round(value, k) != round(bound, k)), 10)
    return f"{value:.{digits}f}", f"{bound:.{digits + 3}g}"


def _glimpses(event: Event) -> Iterator[tuple[int, str, float]]:
    if event["event"] == "message_sent" and event["kind"] == "beacon" and event["payload"]:
        vehicle, state = event["sender"], {name: event["payload"][name] for name in ("speed", "acceleration")}
    elif event["event"] in ("sensed", "mode_switch"):
        vehicle, state = event["vehicle"], event if event["event"] == "sensed" else event["guard"]
    else:
        return
    if "speed" in state:
        yield vehicle, "max_speed", state["speed"]
    if "acceleration" in state:
        yield vehicle, "min_acceleration", state["acceleration"]
        yield vehicle, "max_acceleration", state["acceleration"]
    seen = state.get("visible") and state.keys() >= {"gap", "speed", "lead_speed"}
    if seen and (closing := state["speed"] - state["lead_speed"]) > 1e-6:
        yield vehicle, "min_time_to_collision", state["gap"] / closing
