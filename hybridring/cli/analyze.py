from collections.abc import Iterator
from typing import Annotated, Any

import typer

from hybridring.cli.common import JsonOption, ScenarioArgument, SetOption, print_json, printable, table
from hybridring.cli.warnings import collecting_notices, print_warnings, with_notices

Figures = dict[str, Any]
Rows = Iterator[tuple[str, ...]]
_VERDICT = {True: "yes", False: "NO", None: "unknown"}
_NOTIONS = {"speed": "by speed", "spacing_error": "by spacing error", "head_to_tail": "head to tail"}
_COLUMNS = {
    "peak_gain": ("peak gain", ".4f"),
    "min_headway": ("least headway s", ".3f"),
    "max_latency": ("largest latency s", ".3f"),
    "equilibrium_speed": ("speed m/s", ".2f"),
    "capacity": ("capacity 1/s", ".4f"),
}


def command(
    source: ScenarioArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="Analyze each value, as `sweep` lists them. Repeatable."),
    ] = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Theory: capacity, string stability, the least headway and the largest delay."""
    from hybridring.scenario.loading import load
    from hybridring.theory.analysis import analyze

    with collecting_notices() as told:
        if vary:
            from hybridring.study.analyses import analyses
            from hybridring.study.values import parse_vary

            figures = analyses(load(source, overrides), parse_vary(vary), overrides)
        else:
            figures = analyze(load(source, overrides))
    if as_json:
        print_json(figures | {"warnings": with_notices(figures["warnings"], told)})
        return
    print_warnings(figures["warnings"], told)
    print(_describe_grid(figures) if vary else _describe(figures))


def _describe_grid(figures: Figures) -> str:
    def number(value: float | None, form: str) -> str:
        return "-" if value is None else format(value, form)

    cells = figures["cells"]
    columns = {
        "string stable": [_VERDICT[cell["string_stable"]] for cell in cells],
        **{
            title: ["-" if cell[name] is None else _VERDICT[cell[name]] for cell in cells]
            for name, title in (
                ("spacing_error_stable", "by spacing error"),
                ("head_to_tail_stable", "head to tail"),
            )
        },
        "ring stable": [_VERDICT[cell["ring"]["stable"]] for cell in cells],
        **{title: [number(cell[name], form) for cell in cells] for name, (title, form) in _COLUMNS.items()},
    }
    shown = [[key, *(cell["values"][key] for cell in cells)] for key in figures["keys"]]
    shown += [[title, *texts] for title, texts in columns.items() if set(texts) != {"-"}]
    rows = table(list(zip(*shown, strict=True)))
    return "\n\n".join(
        [f"{printable(figures['name'])}\n{rows}", "\n".join(map(printable, figures["notes"]))]
    ).rstrip()


def _describe(figures: Figures) -> str:
    sections = [f"{printable(figures['name'])}: a ring of {figures['count']}\n{table(list(_ring(figures)))}"]
    for law in figures["laws"]:
        if law["string_stable"] is not None:
            how = "as a leader" if law["role"] == "leader" else f"at a headway of {law['headway']:g} s"
            title = f"{law['law']} {how}, with{'out' * (not law['v2v'])} V2V"
            share = f" ({len(law['vehicles'])} of {figures['count']})" * (len(figures["laws"]) > 1)
            sections.append(f"{title}{share}\n{table([*_string(law), *_conditions(law)])}")
            sections.append(table(list(_functions(law))))
    if string := figures["string"]:
        sections.append(f"{_string_title(string)}\n{table(_along(string))}")
    return "\n\n".join([*sections, "\n".join(map(printable, figures["notes"]))]).rstrip()


def _time(seconds: float | None) -> str:
    return "none" if seconds is None else f"{seconds:.3f} s"


def _ring(f: Figures) -> Rows:
    if f["capacity"] is not None:
        yield (
            "Critical count",
            f"{f['critical_count']:.2f}, or {f['critical_density'] * 1000:.1f} vehicles/km",
        )
        yield "Capacity", f"{f['capacity']:.4f} vehicles/s, or {f['capacity'] * 3600:.0f} an hour"
        gap = "" if f["equilibrium_gap"] is None else f", following at {f['equilibrium_gap']:.2f} m"
        yield "Equilibrium", f"{f['equilibrium_speed']:.2f} m/s, {f['equilibrium_flow']:.4f} vehicles/s{gap}"
    ring, safe = f["ring"], f["safe_headway"]
    detail = "; some vehicle cruises, which opens the loop" if ring["closed"] is False else ""
    if ring["closed"] and ring["growth_rate"] is not None:
        detail = f"; its rightmost pole has real part {ring['growth_rate']:.3g} 1/s"
    yield "Ring stable", _VERDICT[ring["stable"]] + detail
    yield "Safe headway", f"{_time(safe['without_v2v'])} without V2V, {_time(safe['with_v2v'])} with it"
    if age := f["v2v_delay"]:
        parts = " + ".join(f"{age[name]:.3f} {name}" for name in ("latency", "hold", "loss") if age[name])
        yield "V2V delay", f"{_time(age['total'])} = {parts}"


def _string(law: Figures) -> Rows:
    gain = "" if law["peak_gain"] is None else f"; peak gain {law['peak_gain']:.4f}"
    where = f" at {law['peak_frequency']:.3g} Hz" if law["peak_frequency"] else ""
    yield (
        "String stable" + " by speed" * (law["role"] == "member"),
        _VERDICT[law["string_stable"]] + gain + where,
    )
    if law["role"] and law["min_headway"] is None:
        return
    if law["min_headway"] is not None or law["law"] != "idm":
        yield "Least headway", _time(law["min_headway"])
        yield "  with the sensor's hold", _time(law["min_headway_with_sensing_hold"])
    if law["v2v"]:
        yield "  with the latency alone", _time(law["min_headway_pure_delay"])
        yield "  without V2V", _time(law["min_headway_without_v2v"])
    if law["max_delay"] is not None:
        yield "Largest V2V delay", f"{_time(law['max_delay'])}, of which latency {_time(law['max_latency'])}"
    if fallback := law["fallback"]:
        yield "Fallback headway", f"{_time(fallback['headway'])}, under {printable(fallback['law'])}"
        yield "  string stable", _VERDICT[fallback["string_stable"]]
        yield "  survives a stop at", f"{fallback['max_deceleration']:g} m/s^2"


def _string_title(string: Figures) -> str:
    count = len(string["vehicles"])
    followers = f"{count} follower{'s' * (count > 1)} behind vehicle {string['head']}"
    return f"The string of {followers}, at sways up to {string['highest_frequency']:g} Hz"


def _along(string: Figures) -> list[tuple[str, ...]]:
    notions = {title: string[name] for name, title in _NOTIONS.items() if string[name]}

    def verdict(one: Figures, suffix: str) -> str:
        gain = one[f"peak_gain{suffix}"]
        return _VERDICT[one[f"stable{suffix}"]] + ("" if gain is None else f"; {gain:.4f}")

    def stretch(delays: Figures | None) -> str:
        if not delays:
            return "none"
        least, most = delays["least"], delays["most"]
        if most is None:
            return f"from {least:.3f} s" if least else "any"
        return f"{least:.3f} to {most:.3f} s" if least else f"up to {most:.3f} s"

    found = notions.values()
    rows = [
        ("", *notions),
        ("Stable; peak gain", *(verdict(one, "") for one in found)),
        (
            "  at",
            *("-" if one["peak_frequency"] is None else f"{one['peak_frequency']:.3g} Hz" for one in found),
        ),
        ("  with the holds", *(verdict(one, "_with_sensing_hold") for one in found)),
    ]
    links = {link: delay for link in ("lead", "leader") if (delay := string[f"{link}_delay"]) is not None}
    rows += [("  with the latency alone", *(verdict(one, "_pure_delay") for one in found))] * bool(links)
    return rows + [
        (f"Tolerable {link} delay (now {delay:.3f} s)", *(stretch(one[f"{link}_delays"]) for one in found))
        for link, delay in links.items()
        if string["searched"]
    ]


def _conditions(law: Figures) -> Rows:
    for one in law["gain_conditions"] or []:
        yield one["condition"], f"{_VERDICT[one['holds']]}: {one['value']:.4g} (for {one['for']})"


def _functions(law: Figures) -> Rows:
    yield "undelayed", "stable", "peak gain", "impulse >= 0", "poles"
    for name, one in law["transfer_functions"].items():
        if one:
            poles = (f"{re:.4g}" + f"+-{im:.4g}j" * (im > 0) for re, im in one["poles"] if im >= 0)
            gain = "-" if one["peak_gain"] is None else f"{one['peak_gain']:.4f}"
            yield name, _VERDICT[one["stable"]], gain, _VERDICT[one["impulse_nonnegative"]], ", ".join(poles)
