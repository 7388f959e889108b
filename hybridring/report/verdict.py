"""What a reader wants first: how the run ended, and its key figures."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hybridring.forensics.audit import Audit
from hybridring.forensics.findings import VIOLATION
from hybridring.forensics.thresholds import COMFORT_ALLOWANCE
from hybridring.forensics.wording import counted
from hybridring.report.properties import Judged, headline
from hybridring.report.radio_page import radio_of
from hybridring.report.style import percent
from hybridring.report.view import RunView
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


def setting(scenario: Scenario) -> str:
    specs = vehicle_specs(scenario)
    laws = dict.fromkeys(spec.controller.law for spec in specs)
    fallbacks = dict.fromkeys(
        spec.controller.degrades_to.get("law", spec.controller.law)
        for spec in specs
        if spec.controller.degrades_to is not None
    )
    parts = [
        f"{counted(len(specs), 'vehicle')} on {scenario.road.perimeter:,g} m",
        f"critical count {critical_count(scenario, specs):,.2f}",
        " and ".join(laws) + " law" + "s" * (len(laws) > 1),
        *[f"fallback on {' and '.join(fallbacks)}"] * bool(fallbacks),
        *[counted(len(scenario.supervisor.modes), "own mode")] * bool(scenario.supervisor.modes),
        _beacons(scenario.v2v) if scenario.v2v else "no V2V",
        *["coordinator"] * bool(scenario.coordinator.commands),
        f"seed {scenario.seed}",
    ]
    return " · ".join(parts)


def _beacons(v2v: V2V) -> str:
    how = {"cam": "by the CAM rules, checked ", "event": "on a trigger, checked "}.get(v2v.policy, "")
    return f"V2V {how}every {v2v.period * 1000:g} ms"


def verdict(view: RunView, properties: Sequence[Judged]) -> str:
    return f"{_ending(view)} {headline(properties)}".strip()


def _ending(view: RunView) -> str:
    story, end, planned = view.story, view.window[1], view.run.scenario.duration
    if ending := story.ending:
        when = f"at {ending['t']:.2f} s: vehicle {ending['vehicle']}"
        if circle := story.circle:
            return f"Stopped {when}'s rules fired in a circle ({' → '.join([*circle, circle[0]])})."
        if ending["event"] == "diverged":
            return f"Diverged {when} could not be integrated."
        closing = ending["speed"] - ending["lead_speed"]
        return f"Collision {when} ran into vehicle {ending['lead']}, closing at {closing:.2f} m/s."
    if story.status == "completed":
        return f"Completed {end:g} s without a collision."
    how = "The log is cut off" if story.status == "cut off" else "Interrupted"
    return f"{how} at {end:.2f} s of {planned:g} s."


def audit_sentence(result: Audit) -> str:
    if not result.findings:
        return "The audit finds nothing wrong."
    rules: dict[str, set[str]] = {}
    for finding in sorted(result.findings, key=lambda finding: finding.severity != VIOLATION):
        rules.setdefault(finding.severity, set()).add(finding.rule)
    parts = (
        f"{counted(sum(map(result.counts.__getitem__, names)), severity)} ({_rule_names(names, result)})"
        for severity, names in rules.items()
    )
    return f"The audit finds {'no violation, and ' * result.ok}{' and '.join(parts)}."


def _rule_names(names: set[str], result: Audit) -> str:
    """The headline has named the user's properties."""
    own = names & result.properties.keys()
    built_in = [name.replace("_", " ") for name in sorted(names - own)]
    return ", ".join(built_in + ["your properties" if len(own) > 1 else "your property"] * bool(own))


def tiles(view: RunView) -> Iterator[Tile]:
    story, (low, high) = view.story, view.comfort
    switched = len({switch.vehicle for switch in story.switches})
    yield Tile(
        "Mode switches",
        f"{len(story.switches):,}",
        detail=f"by {counted(switched, 'vehicle')}" if switched else "no vehicle switched",
    )
    extremes = (
        ("min_gap", "Least gap", "m", 1e-6, math.inf),
        ("min_time_to_collision", "Least time to collision", "s", 1e-6, math.inf),
        ("min_acceleration", "Hardest braking", "m/s²", low - COMFORT_ALLOWANCE, math.inf),
        ("max_acceleration", "Top acceleration", "m/s²", -math.inf, high + COMFORT_ALLOWANCE),
    )
    for name, label, unit, least, most in extremes:
        if found := story.extremes.get(name):
            detail = f"vehicle {found.vehicle} at {found.t:.1f} s"
            yield Tile(label, _figure(found.value), unit, detail, found.t, not least < found.value < most)
    if story.status == "completed" and story.final_speeds:
        scenario = view.run.scenario
        detail = f"equilibrium {equilibrium_speed(scenario, vehicle_specs(scenario)):.2f} m/s"
        yield Tile(
            "Final mean speed", _figure(sum(story.final_speeds) / len(story.final_speeds)), "m/s", detail
        )
    channels = view.messages.channels.values()
    if sent := sum(channel.sent for channel in channels):
        lost = sum(channel.lost for channel in channels)
        detail = f"{lost:,} lost ({percent(lost / sent)})" if lost else "none lost"
        yield Tile("Messages sent", f"{sent:,}", detail=detail)
    radio = radio_of(view)[0]
    if radio and radio.busy_ratio is not None:
        detail = f"mean of {counted(radio.stations, 'station')}"
        yield Tile("Busy ratio", f"{100 * radio.busy_ratio:.1f}", "%", detail)


def _figure(value: float) -> str:
    return (f"{value:z.2f}" if abs(value) < 1e4 else f"{value:.2g}").replace("-", "−", value < 0)
