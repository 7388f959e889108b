"""A supervisor reads its table at each tick and each cause, and again after each switch, until it rests.

So the lines of one consultation stand together, each switch is the first that was enabled, and none is left.
"""

from dataclasses import dataclass, field

from hybridring.forensics.audit.commands import Commands
from hybridring.forensics.audit.evidence import SHOWN, TOLD, Evidence
from hybridring.forensics.audit.ticks import Ticks
from hybridring.forensics.findings import Findings
from hybridring.forensics.rulebooks import condition_of
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import Stage
from hybridring.supervisor.inputs import VARYING_INPUTS
from hybridring.supervisor.rulebook import Row, logged_signals

# The signals that are also inputs of the built-in guards.
_SHARED = ("speed", "acceleration", "gap", "lead_speed", "visible", "headway", "speed_limit")


@dataclass(slots=True)
class Consultation:
    vehicle: int
    t: float
    cause: str
    line: int  # its latest, and that line's type
    latest: str
    read: Event | None = None  # the line of the reading in force, if it has one
    due: Row | None = None  # what that enables
    fired: list[tuple[str, str]] = field(default_factory=list)  # each mode that was left, and why


class Consultations:
    def __init__(
        self, run: RunFolder, evidence: Evidence, commands: Commands, ticks: Ticks, findings: Findings
    ) -> None:
        self._evidence, self._commands, self._ticks, self._findings = evidence, commands, ticks, findings
        self._signals, self._level = logged_signals(run.scenario), run.scenario.output.log
        self._each_logged = bool(self._signals) and ticks.logged
        self._scenario = run.scenario
        self._open: Consultation | None = None

    def enter(self, stage: Stage) -> None:
        self._signals = logged_signals(self._scenario, stage)
        self._each_logged = bool(self._signals) and self._ticks.logged

    def before(self, event: Event) -> None:
        """Call it for every line, before any checker has taken it in."""
        if self._open and not _continues(self._open, event):
            self.interrupt()

    def interrupt(self) -> None:
        """A line has come that is no part of the open consultation."""
        if self._open:
            self._close(self._open)
            self._open = None

    def _begin(self, vehicle: int, event: Event) -> Consultation:
        self._open = Consultation(vehicle, event["t"], event["event"], self._findings.line, event["event"])
        self._ticks.note_consultation(vehicle, event["t"])
        return self._open

    def on_command_applied(self, event: Event) -> None:
        self._begin(event["vehicle"], event)

    on_disturbance_ended = on_command_applied

    def on_link_recovered(self, event: Event) -> None:
        if event["kind"] == "beacon" and self._evidence.rules[event["receiver"]].book.own:
            self._begin(event["receiver"], event)

    def on_link_stale(self, event: Event) -> None:
        if event["kind"] == "command" and self._commands.waits(event["receiver"]):
            self._begin(event["receiver"], event)
        self.on_link_recovered(event)

    def on_sensed(self, event: Event) -> None:
        self._read(self._begin(event["vehicle"], event), event)

    def on_consulted(self, event: Event) -> None:
        if self._open is None:
            self._fault(event["vehicle"], "nothing on the line before causes this consultation")
        self._read(self._open or self._begin(event["vehicle"], event), event)

    def _read(self, now: Consultation, event: Event) -> None:
        vehicle, mode, t, evidence = now.vehicle, event["mode"], now.t, self._evidence
        evidence.compare(vehicle, event, evidence.told[vehicle], TOLD)
        evidence.compare(vehicle, event, {"resuming": now.cause == "disturbance_ended"}, SHOWN)
        rules, signals = evidence.rules[vehicle], self._signals_of(event)
        if signals:
            shared = {name: event[name] for name in _SHARED}
            evidence.compare(vehicle, signals, shared, "its other values give")
            evidence.check_signals(vehicle, t, shared | signals | {"mode": evidence.modes.of(vehicle)[0]})
        reading = rules.reading(event | rules.constants(mode), signals)
        if rules.book.confirm or signals:
            timers = self._ticks.timers[vehicle]
            if event["event"] == "sensed":
                timers.run(rules.book.rows_from(mode), reading, t)
            reading = reading._replace(held=timers.held(t))
        now.read, now.due = event, rules.book.enabled(mode, reading)
        now.line, now.latest = self._findings.line, event["event"]

    def _signals_of(self, read: Event) -> Event:
        if not self._signals:
            return {}
        # The reader vouches only for those of the first stage. One that is missing counts as no number.
        given = read["signals"] if isinstance(read.get("signals"), dict) else {}
        logged = {
            name: given.get(name) if isinstance(given.get(name), int | float) else None
            for name in self._signals
        }
        return logged | {"t": read["t"], "mode": read["mode"]}

    def on_mode_switch(self, event: Event) -> None:
        vehicle, now = event["vehicle"], self._open
        if now is None:
            if self._ticks.logged or not self._ticks.falls_on(vehicle, event["t"]):
                causes = "tick, command, timeout, change of a link or end of a disturbance"
                self._fault(vehicle, f"no {causes} sets off this switch")
            now = self._begin(vehicle, event)
        elif now.read:
            self._match(now, now.read, event)
        elif self._each_logged:
            self._miss_reading(now)
        now.fired.append((event["from"], event["reason"]))
        now.read, now.due, now.line, now.latest = None, None, self._findings.line, event["event"]

    def _match(self, now: Consultation, read: Event, switch: Event) -> None:
        """A switch is the one that the line before it enables, and reads the same values."""
        values = self._signals_of(read) if "when" in switch else {name: read[name] for name in VARYING_INPUTS}
        source = "the tick before it sensed" if now.latest == "sensed" else "the consultation before it read"
        self._evidence.compare(now.vehicle, switch["guard"], values, source)
        self._evidence.compare(now.vehicle, switch["measurement"], {"source": read["source"]}, source)
        made = switch["reason"], switch["to"], switch.get("when")
        if now.due is None:
            self._fault(now.vehicle, "the line before this switch enables no rule")
        elif (now.due.reason, now.due.moves[read["mode"]], condition_of(now.due)) != made:
            self._close(now)

    def on_diverged(self, event: Event) -> None:
        if "circle" not in event:
            return
        vehicle, circle, now = event["vehicle"], event["circle"], self._open
        self._open, steps = None, now.fired[-len(circle) :] if now else []
        back_in = self._evidence.modes.of(vehicle)[0]
        closed = [reason for _, reason in steps] == circle and steps[0][0] == back_in
        if now and self._each_logged:
            closed = closed and now.due is not None and now.due.reason == circle[0]
        if closed:
            way = " -> ".join(f"{mode} ({reason})" for mode, reason in steps)
            advice = "make their conditions exclude each other, or give one a dwell or a confirm"
            text = f"its rules fire in a circle: {way} -> {back_in}; {advice}"
            self._findings.add("circle", vehicle, text, tolerable=False)
        else:
            self._fault(vehicle, "the run ends on a circle of rules that the lines before it do not show")

    def _close(self, now: Consultation) -> None:
        if now.read:
            if now.due:
                what = "tick" if now.latest == "sensed" else "consultation"
                self._miss(
                    now, f"this {what} enables {now.due.reason} in {now.read['mode']}, but that switch"
                )
            return
        if self._each_logged:
            self._miss_reading(now)
        held = self._ticks.surely_held(now.vehicle, now.t)
        rows, reading = self._evidence.decided(now.vehicle, now.t, held)
        if row := next((row for row in rows if row.is_enabled(reading)), None):
            mode = self._evidence.modes.of(now.vehicle)[0]
            self._miss(now, f"this {now.latest} enables {row.reason} in {mode}, but a switch")

    def _miss(self, now: Consultation, text: str) -> None:
        self._findings.add("missed_switch", now.vehicle, f"{text} does not follow", (now.t, now.line))

    def _miss_reading(self, now: Consultation) -> None:
        self._fault(now.vehicle, f"no consulted line follows this {now.latest}", (now.t, now.line))

    def _fault(self, vehicle: int, text: str, at: tuple[float, int] | None = None) -> None:
        self._findings.add("consultation", vehicle, text, at, tolerable=False)

    def finish(self) -> None:
        if self._open and self._open.line < self._findings.line and self._open.read:  # unless it is cut here
            self._close(self._open)
        if not self._ticks.logged:
            self._findings.unchecked += self._unchecked()

    def _unchecked(self) -> list[str]:
        decides = self._evidence.decides
        books = dict.fromkeys(rules.book for rules in self._evidence.rules.values())
        own = [row for book in books for row in book.own]
        undecided = ", ".join(dict.fromkeys(row.reason for row in own if not decides(row)))
        whose = f" by the built-in rules{f' and {undecided}' * bool(undecided)}" * bool(own)
        texts = [f"Missed switches{whose}: that takes a log at level ticks."]
        waiting = (row.reason for book in books for row in book.rows if row.confirm and not decides(row))
        if named := ", ".join(dict.fromkeys(waiting)):
            texts.append(f"That {named} held at every tick before firing: that takes a log at level ticks.")
        counts = [name for name in self._signals if name.endswith(("beacon_age", "beacons_missed"))]
        if counts and self._level == "switches":
            texts.append(f"The logged {', '.join(counts)}: a log at level switches holds no messages.")
        if own and self._level == "switches":
            texts.append("That links go stale and recover when they should: that takes the messages too.")
        return texts


def _continues(now: Consultation, event: Event) -> bool:
    name = event["event"]
    if name in ("link_opened", "link_closed"):
        return now.latest == "command_applied" and (event["t"], event["receiver"]) == (now.t, now.vehicle)
    fits = name == "mode_switch" or (name == "consulted" and not now.read)
    fits = fits or (name == "diverged" and "circle" in event)
    return fits and (event["t"], event["vehicle"]) == (now.t, now.vehicle)
