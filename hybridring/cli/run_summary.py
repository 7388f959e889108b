"""The closing summary of a run, for a person to read."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from hybridring.cli.common import printable, table
from hybridring.cli.verdicts import verdict_table
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import stage_at
from hybridring.scenario.equilibrium import steady_gap
from hybridring.scenario.modes import MODES
from hybridring.scenario.ring import free_speed, vehicle_specs
from hybridring.simulation.commands import formation_at_issue

SHOWN = 12  # switches and vehicles; more would bury the rest
DISTANCES = (25, 100, 300, 500)  # m; those at which the delivery ratio is shown
LEAST_OFFERED = 200  # frames at one distance; the ratio of fewer says little


def describe(run: RunFolder) -> str:
    summary = run.summary
    assert summary is not None
    sections = (
        _warnings,
        _headline,
        _properties,
        _switches,
        _formations,
        _final_state,
        _extremes,
        _messages,
        _radio,
        _files,
    )
    return "\n\n".join(filter(None, ("\n".join(section(run, summary)) for section in sections)))


def _headline(run: RunFolder, summary: dict[str, Any]) -> Iterator[str]:
    scenario, end = run.scenario, summary["end_time"]
    road = "an open road" if "record" in run.header else f"{scenario.road.perimeter:g} m"
    ring = f"{scenario.fleet.count} vehicle{'s' * (scenario.fleet.count != 1)} on {road}"
    outcome = f"{summary['status']} after {end:g} s"
    if summary["status"] == "collision":
        hit = next(run.events("collision"))
        closing = hit["speed"] - hit["lead_speed"]
        outcome = (
            f"COLLISION at {end:.3f} s, vehicle {hit['vehicle']} into {hit['lead']} at {closing:.2f} m/s"
        )
    yield f"{printable(scenario.name)}: {ring}, {outcome}"


def _properties(run: RunFolder, summary: dict[str, Any]) -> Iterator[str]:
    return verdict_table(summary["properties"])


def _switches(run: RunFolder, summary: dict[str, Any]) -> Iterator[str]:
    total = summary["mode_switches"]
    yield f"Mode switches: {total or 'none'}"
    if total:
        yield table([_switch_row(event) for event in islice(run.events("mode_switch"), min(total, SHOWN))])
    if total > SHOWN:
        yield f"  and {total - SHOWN} more: hybridring events {run.path} --type mode_switch"


def _switch_row(event: Event) -> tuple[str, ...]:
    move = f"{event['from']} -> {event['to']}"
    return f"{event['t']:8.3f} s", f"vehicle {event['vehicle']}", move, event["reason"]


def _formations(run: RunFolder, summary: dict[str, Any]) -> Iterator[str]:
    rows = []
    for one in summary.get("formations", []):
        time = one["gap_settling_time"]
        settled = "not settled" if time is None else f"settled after {time:.1f} s"
        rows.append((f"{one['at']:8.3f} s", one["configuration"], f"gaps {settled}"))
    if rows:
        yield "Commands"
        yield table(rows)


def _final_state(run: RunFolder, summary: dict[str, Any]) -> Iterator[str]:
    if "record" in run.header:  # its leader is prescribed, so no equilibrium of the ring applies
        return
    basis, gaps = _prediction(run, summary)
    speed = f"{summary['equilibrium_speed']:.2f}"
    yield f"Final state, compared with the equilibrium of {basis}"
    states = zip(summary["final_modes"], summary["final_speeds"], summary["final_gaps"], gaps, strict=True)
    rows = [(k, mode, f"{v:.2f}", speed, f"{y:.2f}", gap) for k, (mode, v, y, gap) in enumerate(states, 1)]
    yield table([("vehicle", "mode", "speed m/s", "predicted", "gap m", "predicted"), *rows[:SHOWN]])
    if run.scenario.disturbances:
        yield "  The prediction is for the ring without its disturbances."
    if len(rows) > SHOWN:
        speeds = summary["final_speeds"]
        yield f"  and {len(rows) - SHOWN} more; speeds run from {min(speeds):.2f} to {max(speeds):.2f} m/s"


def _prediction(run: RunFolder, summary: dict[str, Any]) -> tuple[str, list[str]]:
    scenario = stage_at(run.scenario, summary["end_time"]).scenario
    specs, limit, speed = vehicle_specs(scenario), scenario.road.speed_limit, summary["equilibrium_speed"]
    leaders = scenario.fleet.first_leaders
    gaps = [f"{steady_gap(one.controller, speed, limit, k in leaders):.2f}" for k, one in enumerate(specs, 1)]
    issued = [command for command in scenario.coordinator.commands if command.at <= summary["end_time"]]
    if issued:
        command = max(issued, key=lambda command: command.at)
        plan = formation_at_issue(run.scenario, command)
        for leader in plan.platoons:
            gaps[leader - 1] = f"{plan.leader_gap:.2f}"
        return f"Theorem 2 ({command.configuration})", gaps
    if speed == free_speed(scenario, specs):  # cruising vehicles keep any gap above the steady one
        gaps = [
            gap if mode == "following" or mode not in MODES else f">= {gap}"
            for gap, mode in zip(gaps, summary["final_modes"], strict=True)
        ]
    if any(spec.controller.law not in ("ioannou", "ploeg") for spec in specs):
        return "uniform flow", gaps
    critical = summary["critical_count"]
    return f"Theorem 1 (n = {len(specs)} {'<' if len(specs) < critical else '>='} n_c = {critical:.2f})", gaps


def _extremes(run: RunFolder, summary: dict[str, Any]) -> Iterator[str]:
    law = run.scenario.controller
    bounds = (
        "comfort bounds"
        if run.scenario.groups or run.scenario.changes
        else f"comfort bounds of {law.a_min:.2f} to {law.a_max:.2f}"
    )
    span = f"{summary['min_acceleration']:.2f} to {summary['max_acceleration']:.2f} m/s^2"
    yield f"Minimum gap   {summary['min_gap']:.2f} m"
    yield f"Maximum speed {summary['max_speed']:.2f} m/s"
    yield f"Acceleration  {span}, {'within' if summary['comfortable'] else 'outside'} the {bounds}"
    if (gain := summary.get("amplification")) is not None:
        yield f"Amplification {gain:.3f}, the greatest from one vehicle to the next"
    for name, notion in (("spacing_error", "by spacing error"), ("head_to_tail", "from head to tail")):
        if (gain := summary.get(f"{name}_amplification")) is not None:
            yield f"Amplification {gain:.3f} {notion}"


def _messages(run: RunFolder, summary: dict[str, Any]) -> Iterator[str]:
    kinds = summary["messages"]["kinds"]
    if not kinds:
        yield "Messages: none"
        return
    counts = ("sent", "duplicated", "delivered", "dropped", "in_flight")
    rows = [("Messages", *(name.replace("_", " ") for name in counts), "mean latency", "mean age", "stale")]
    for kind, figures in kinds.items():
        means = (figures["latency"]["mean"], figures["age"]["mean"])
        times = ("-" if mean is None else f"{mean * 1000:.1f} ms" for mean in means)
        rows.append(
            (f"  {kind}", *(figures[name] for name in counts), *times, f"{figures['time_stale']:.1f} s")
        )
    yield table(rows, indent="")


def _radio(run: RunFolder, summary: dict[str, Any]) -> Iterator[str]:
    if not (radio := summary.get("radio")) or not radio["frames"]:
        return
    yield f"Radio: {radio['technology']}, {radio['stations']:,} stations, {radio['frames']:,} frames"
    queue, access, airtime = (_milliseconds(radio[name]) for name in ("mean_queue", "mean_access", "airtime"))
    rows = [
        ("Busy ratio", f"{radio['busy_ratio']:.3f}"),
        ("Mean frame delay", f"{queue} in the queue, {access} in channel access, {airtime} on the air"),
    ]
    bins = {one["distance"]: one for one in radio["delivery_by_distance"] if one["offered"] >= LEAST_OFFERED}
    if ratios := [f"{bins[d]['received'] / bins[d]['offered']:.2f} at {d} m" for d in DISTANCES if d in bins]:
        rows.append(("Delivery ratio", ", ".join(ratios)))
    if causes := summary["messages"]["kinds"].get("beacon", {}).get("dropped_by_cause"):
        lost = ", ".join(f"{count:,} {cause}" for cause, count in causes.items())
        rows.append(("Lost between vehicles", lost))
    yield table(rows)


def _milliseconds(seconds: float) -> str:
    """To three digits, and never with an exponent."""
    value = round(seconds * 1000, 4)
    return f"{value:.3g} ms" if value < 999 else f"{value:,.0f} ms"


def _warnings(run: RunFolder, summary: dict[str, Any]) -> Iterator[str]:
    yield from (f"Warning: {printable(warning)}" for warning in summary["warnings"])


def _files(run: RunFolder, summary: dict[str, Any]) -> Iterator[str]:
    yield f"Files in {run.path}: {', '.join(sorted(path.name for path in run.path.iterdir()))}"
