"""What a reader wants first: how the run ended, and its key figures."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hybridring.forensics.audit import Audit
from hybridring.forensics.findings import VIOLATION
from hybridring.forensics.properties.thresholds import COMFORT_ALLOWANCE
from hybridring.forensics.wording import counted, seconds, span
from hybridring.report.html.properties import PropertyRow, headline
from hybridring.report.run_data.events import Extreme
from hybridring.report.run_data.run import RunData
from hybridring.report.style import percent, with_minus
from hybridring.scenario.changes import stages
from hybridring.scenario.channels import V2V
from hybridring.scenario.equilibrium import critical_count, equilibrium_speed
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario


class Tile(NamedTuple):
    label: str
    value: str
    unit: str = ""
    detail: str = ""
    t: float | None = None  # the moment that it is about
    warn: bool = False


_EXTREMES = {
    "min_gap": ("Minimum gap", "m"),
    "min_time_to_collision": ("Min. time to collision", "s"),
    "min_acceleration": ("Minimum acceleration", "m/s²"),
    "max_acceleration": ("Maximum acceleration", "m/s²"),
    "max_speed": ("Maximum speed", "m/s"),  # of a record, which has no equilibrium to show
}
_KINDS = {"sumo-fcd": "SUMO FCD", "openacc": "an OpenACC table", "ngsim": "an NGSIM table"}


def setting_of(run: RunData) -> str:
    fleet = f"{counted(run.count, 'vehicle')} on {run.fleet.road}"
    if record := run.folder.imported:
        return _dotted(
            f"Imported from {record.source.name}, {_KINDS.get(record.source.kind, 'a table')}",
            fleet,
            record.period and f"a sample every {span(record.period)}",
            record.origin and f"0 s is {seconds(record.origin)} in the file",
        )
    origin = run.is_what_if and f"What-if of {run.fleet.source}, simulated"
    return _dotted(origin, fleet, setting(run.folder.scenario, run.fleet.ring is not None))


def setting(scenario: Scenario, on_ring: bool = True) -> str:
    """As the run starts, but for the critical count, which is the summary's."""
    last, when = stages(scenario)[-1].scenario, " at the end" if scenario.changes else ""
    controllers = [spec.controller for spec in vehicle_specs(scenario)]
    laws = dict.fromkeys(one.law for one in controllers)
    fallbacks = dict.fromkeys(
        one.degrades_to.get("law", one.law) for one in controllers if one.degrades_to is not None
    )
    return _dotted(
        on_ring and f"critical count {critical_count(last, vehicle_specs(last)):,.2f}{when}",
        f"{' and '.join(laws)} {'laws' if len(laws) > 1 else 'law'}",
        fallbacks and f"fallback to {' and '.join(fallbacks)}",
        scenario.supervisor.modes and counted(len(scenario.supervisor.modes), "own mode"),
        _beacons(scenario.v2v) if scenario.v2v else "no V2V",
        scenario.radio and f"{scenario.radio.technology} radio",
        scenario.coordinator.commands and "coordinator",
        f"seed {scenario.seed}",
        scenario.changes and f"then {counted(len(scenario.changes), 'change')}",
    )


def _dotted(*parts: object) -> str:
    """Leaves out the parts that are false."""
    return " · ".join(str(part) for part in parts if part)


def _beacons(v2v: V2V) -> str:
    how = {"cam": "by the CAM rules, checked ", "event": "on a trigger, checked "}.get(v2v.policy, "")
    return f"V2V {how}every {v2v.period * 1000:g} ms"


def verdict(run: RunData, properties: Sequence[PropertyRow]) -> str:
    return f"{_ending(run)} {headline(properties)}".strip()


def _ending(run: RunData) -> str:
    events, end, planned = run.events, run.window[1], run.folder.duration
    if ending := events.ending:
        when = f"at {ending['t']:.2f} s: vehicle {run.fleet.who(ending['vehicle'])}"
        if circle := events.circle:
            return f"Stopped {when}'s rules fired in an endless cycle ({' → '.join([*circle, circle[0]])})."
        if ending["event"] == "diverged":
            return f"Diverged {when} could not be integrated."
        closing = ending["speed"] - ending["lead_speed"]
        lead = run.fleet.who(ending["lead"])
        return f"Collision {when} ran into vehicle {lead}, closing at {closing:.2f} m/s."
    if events.status == "completed" and run.folder.imported:
        return f"A record of {run.folder.duration:g} s: imported, not simulated."
    if events.status == "completed":
        return f"Completed {end:g} s without a collision."
    how = "The log is cut off" if events.status == "cut off" else "Interrupted"
    return f"{how} at {end:.2f} s of {planned:g} s."


def audit_sentence(result: Audit, partial: bool = False) -> str:
    if not result.findings:
        return f"The audit finds nothing wrong{' in what it could check' if partial else ''}."
    rules: dict[str, set[str]] = {}
    for finding in sorted(result.findings, key=lambda finding: finding.severity != VIOLATION):
        rules.setdefault(finding.severity, set()).add(finding.rule)
    parts = (
        f"{counted(sum(map(result.counts.__getitem__, names)), severity)} ({_rule_names(names, result)})"
        for severity, names in rules.items()
    )
    return f"The audit finds {'no violation, and ' if result.ok else ''}{' and '.join(parts)}."


def rule_label(rule: str) -> str:
    """A finding against `string_stable` must not read as if the string were."""
    growth = {"string_stable": "amplification", "head_to_tail_stable": "head-to-tail amplification"}
    return growth.get(rule, rule.replace("_", " "))


def _rule_names(names: set[str], result: Audit) -> str:
    """The headline has named the user's properties."""
    own = names & result.properties.keys()
    labels = list(map(rule_label, sorted(names - own)))
    if own:
        labels.append("your properties" if len(own) > 1 else "your property")
    return ", ".join(labels)


def tiles(run: RunData) -> Iterator[Tile]:
    events = run.events
    switched = len({switch.vehicle for switch in events.switches})
    if run.has_modes:
        detail = f"by {counted(switched, 'vehicle')}" if switched else "no vehicle switched"
        yield Tile("Mode switches", f"{len(events.switches):,}", detail=detail)
    for name, (label, unit) in _EXTREMES.items():
        if (found := events.extremes.get(name)) and (name != "max_speed" or run.fleet.names):
            who = run.fleet.short(found.vehicle)
            detail = f"{'vehicle ' if who.isdecimal() else ''}{who} at {found.t:.1f}\N{NO-BREAK SPACE}s"
            yield Tile(label, _number(found.value), unit, detail, found.t, _is_alarming(run, name, found))
    if events.status == "completed" and events.final_speeds and not run.fleet.names:
        scenario = stages(run.folder.scenario)[-1].scenario
        detail = f"equilibrium {equilibrium_speed(scenario, vehicle_specs(scenario)):.2f} m/s"
        yield Tile(
            "Final mean speed", _number(sum(events.final_speeds) / len(events.final_speeds)), "m/s", detail
        )
    channels = run.messages.channels.values()
    if sent := sum(channel.sent for channel in channels):
        lost = sum(channel.lost for channel in channels)
        detail = f"{lost:,} lost ({percent(lost / sent)})" if lost else "none lost"
        yield Tile("Messages sent", f"{sent:,}", detail=detail)
    radio = run.radio_if_any
    if radio and radio.busy_ratio is not None:
        detail = f"mean of {counted(radio.stations, 'station')}"
        yield Tile("Busy ratio", f"{100 * radio.busy_ratio:.1f}", "%", detail)


def _is_alarming(run: RunData, name: str, found: Extreme) -> bool:
    if not name.endswith("acceleration"):
        return name != "max_speed" and not found.value > 1e-6
    bands = [(low, high) for start, end, low, high in run.comfort if start <= found.t <= end]
    sign = -1 if name.startswith("min") else 1
    return bool(bands) and all(sign * (found.value - band[sign > 0]) >= COMFORT_ALLOWANCE for band in bands)


def _number(value: float) -> str:
    return with_minus(f"{value:z.2f}" if abs(value) < 1e4 else f"{value:.2g}")
