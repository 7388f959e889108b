"""The sentences that explain a switch by a user's rule, or from a user's mode."""

from hybridring.forensics.rulebooks import Rules
from hybridring.forensics.wording import seconds, span
from hybridring.runs.format import Event
from hybridring.scenario.modes import MODES
from hybridring.supervisor.rulebook import OwnRow, Row
from hybridring.supervisor.rules import is_following

_UNITS = {
    **dict.fromkeys(("t", "headway", "time_in_mode", "beacon_age", "leader_beacon_age"), " s"),
    **dict.fromkeys(("speed", "lead_speed", "speed_limit"), " m/s"),
    **dict.fromkeys(("acceleration", "command"), " m/s²"),
    **dict.fromkeys(("gap", "spacing_error"), " m"),
}


def values(row: OwnRow, guard: Event) -> list[str]:
    def listed(names: list[str]) -> str:
        return ", ".join(f"{name} = {_value(guard[name])}{_UNITS.get(name, '')}" for name in names)

    read, constants = list(row.reads), [name for name in row.when.constants if name in guard]
    parts = [listed(read)] if read else []
    parts += [f"the constant{'s' * (len(constants) > 1)} {listed(constants)}"] if constants else []
    return [f"It read {', and '.join(parts)}."] if parts else []


def _value(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "no number" if value is None else f"{value:.9g}" if isinstance(value, float) else str(value)


def waiting(row: Row, switch: Event) -> list[str]:
    timing, text = switch.get("timing", {}), []
    if row.confirm and "held" in timing:
        held, key = timing["held"], "its confirm" if isinstance(row, OwnRow) else "supervisor.confirm"
        since = seconds(max(switch["t"] - held, 0))
        text.append(
            f"That had held at every tick since {since}, for {span(held)}; {key} is {span(row.confirm)}."
        )
    if row.dwell and "time_in_mode" in timing:
        stayed = span(timing["time_in_mode"])
        text.append(f"It had been in {switch['from']} for {stayed}; the rule's dwell is {span(row.dwell)}.")
    return text


def own_modes(rules: Rules, row: Row, switch: Event) -> list[str]:
    """Why a built-in rule applies in a user's mode, and what the switch changes in the controller."""
    before, after = switch["from"], switch["to"]
    if before in MODES and after in MODES:
        return []
    kind = f"{before} is a kind of following, so the built-in rules that leave following leave it too."
    text = [] if isinstance(row, OwnRow) else [f"The mode {kind}"]
    old, new = (rules.controller(mode).model_dump() for mode in (before, after))
    # Of two laws, only the spacing compares.
    names = ("law", "headway", "standstill_gap") if old["law"] != new["law"] else old | new
    changes = [
        f"{name} from {_setting(old.get(name))} to {_setting(new.get(name))}"
        for name in names
        if name not in ("fallback", "own_keys") and old.get(name) != new.get(name)
    ]
    if changes and (is_following(after) or old["law"] != new["law"]):
        text.append(f"The switch changed its controller's {', '.join(changes)}.")
    return text


def _setting(value: object) -> str:
    return "its default" if value is None else _value(value)


def silence(found: Event, t: float) -> str:
    """What had become of the beacons on a link that the rule reads."""
    whose = f"its {' and '.join(found['roles'])}, vehicle {found['sender']}"
    if not found["linked"]:
        return f"It has no beacon link from {whose}, which counts as a stale one."
    if found["lost"] is None:
        return f"The link from {whose}, was {'stale' if found['stale'] else 'not stale'}."
    newest = found["newest"]
    held = f"No beacon from {whose}, had been accepted."
    if newest:
        held = f"The newest beacon from {whose}, was {newest['id']}, {span(t - newest['sent'])} old."
    fates = {"lost": "lost", "too_old": "ignored as too old", "in_flight": "still in flight"}
    met = [(found[name], fate) for name, fate in fates.items() if found[name]]
    total, when = sum(count for count, _ in met), "since" if newest else "so far"
    if not met:
        return f"{held} None had been sent {when}."
    if len(met) == 1:
        beacons = f"one beacon sent {when} was" if total == 1 else f"{total:,} beacons sent {when} were"
        return f"{held} The {beacons} {met[0][1]}."
    counts = [f"{count:,} {'was' if count == 1 else 'were'} {fate}" for count, fate in met]
    return f"{held} Of the {total:,} beacons sent {when}, {', '.join(counts[:-1])} and {counts[-1]}."
