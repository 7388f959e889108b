"""Theory's figures, for a person to read."""

from collections.abc import Iterator
from typing import Any

from hybridring.cli.common import printable, table
from hybridring.forensics.wording import counted
from hybridring.supervisor.diagram import numbered

Figures = dict[str, Any]
Rows = Iterator[tuple[str, ...]]
_VERDICT = {True: "yes", False: "NO", None: "unknown"}
_NOTIONS = {"speed": "by speed", "spacing_error": "by spacing error", "head_to_tail": "head to tail"}
_DELAY_PARTS = {"latency": "latency", "hold": "from the beacon period", "loss": "from lost beacons"}
_FUNCTIONS = {
    "K": "cruise",
    "G": "following without V2V",
    "G_v2v": "following with V2V",
    "H_m": "leading a platoon",
}
_COLUMNS = {
    "peak_gain": ("peak gain", ".4f"),
    "min_headway": ("min headway s", ".3f"),
    "max_latency": ("max latency s", ".3f"),
    "equilibrium_speed": ("speed m/s", ".2f"),
    "capacity": ("capacity 1/s", ".4f"),
}


def describe_grid(figures: Figures) -> str:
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
    return _with_notes([f"{printable(figures['name'])}\n{rows}"], figures)


def describe(figures: Figures) -> str:
    title = f"{printable(figures['name'])}: a ring of {counted(figures['count'], 'vehicle')}"
    sections = [f"{title}\n{table(list(_ring(figures)))}"]
    for law in figures["laws"]:
        if law["string_stable"] is not None:
            how = (
                "as a platoon's leader"
                if law["role"] == "leader"
                else f"at a headway of {law['headway']:g} s"
            )
            title = f"Law {law['law']} {how}, {'with' if law['v2v'] else 'without'} V2V"
            title += f" ({numbered(law['vehicles'])})" * (len(figures["laws"]) > 1)
            sections.append(f"{title}\n{table([*_law(law), *_conditions(law)])}")
            sections.append(table(list(_functions(law))))
    if string := figures["string"]:
        title = (
            f"The string of {counted(len(string['vehicles']), 'follower')} behind vehicle {string['head']}"
        )
        sections.append(
            f"{title}, at frequencies up to {string['highest_frequency']:g} Hz\n{table(_string(string))}"
        )
    return _with_notes(sections, figures)


def _with_notes(sections: list[str], figures: Figures) -> str:
    return "\n\n".join([*sections, "\n".join(map(printable, figures["notes"]))]).rstrip()


def _time(seconds: float | None) -> str:
    return "none" if seconds is None else f"{seconds:.3f} s"


def _ring(f: Figures) -> Rows:
    if f["capacity"] is not None:
        yield (
            "Critical count",
            f"{f['critical_count']:.2f} vehicles, or {f['critical_density'] * 1000:.1f} vehicles/km",
        )
        yield "Capacity", f"{f['capacity']:.4f} vehicles/s, or {f['capacity'] * 3600:.0f} an hour"
        gap = (
            "" if f["equilibrium_gap"] is None else f", with a following gap of {f['equilibrium_gap']:.2f} m"
        )
        yield "Equilibrium", f"{f['equilibrium_speed']:.2f} m/s, {f['equilibrium_flow']:.4f} vehicles/s{gap}"
    ring, safe = f["ring"], f["safe_headway"]
    detail = (
        "; the loop is open, since at least one vehicle cruises freely" if ring["closed"] is False else ""
    )
    if ring["closed"] and ring["growth_rate"] is not None:
        detail = f"; its rightmost pole has real part {ring['growth_rate']:.3g} 1/s"
    yield "Ring stable", _VERDICT[ring["stable"]] + detail
    yield (
        "Safe headway",
        f"{_time(safe['without_v2v'])} without V2V, {_time(safe['with_v2v'])} with it, for a worst-case stop",
    )
    if age := f["v2v_delay"]:
        parts = " + ".join(f"{age[name]:.3f} s {words}" for name, words in _DELAY_PARTS.items() if age[name])
        yield "Mean V2V delay", f"{_time(age['total'])} = {parts}"


def _law(law: Figures) -> Rows:
    gain = "" if law["peak_gain"] is None else f"; peak gain {law['peak_gain']:.4f}"
    where = f" at {law['peak_frequency']:.3g} Hz" if law["peak_frequency"] else ""
    yield (
        "String stable" + " by speed" * (law["role"] == "member"),
        _VERDICT[law["string_stable"]] + gain + where,
    )
    if law["role"] and law["min_headway"] is None:
        return
    if law["min_headway"] is not None or law["law"] != "idm":
        yield "Minimum string-stable headway", _time(law["min_headway"])
        yield "  with sample-and-hold", _time(law["min_headway_with_sensing_hold"])
    if law["v2v"]:
        yield "  with latency as the only delay", _time(law["min_headway_pure_delay"])
        yield "  without V2V", _time(law["min_headway_without_v2v"])
    if law["max_delay"] is not None:
        allowed = "no latency" if law["max_latency"] is None else f"a latency of {_time(law['max_latency'])}"
        yield "Maximum string-stable V2V delay", f"{_time(law['max_delay'])}, which allows {allowed}"
    if fallback := law["fallback"]:
        yield "Headway on a stale link", f"{_time(fallback['headway'])}, under {printable(fallback['law'])}"
        yield "  string stable", _VERDICT[fallback["string_stable"]]
        yield "  avoids a collision", f"if the lead brakes at up to {fallback['max_deceleration']:g} m/s^2"


def _string(string: Figures) -> list[tuple[str, ...]]:
    notions = {title: string[name] for name, title in _NOTIONS.items() if string[name]}

    def verdict(one: Figures, suffix: str) -> str:
        gain = one[f"peak_gain{suffix}"]
        return _VERDICT[one[f"stable{suffix}"]] + ("" if gain is None else f"; {gain:.4f}")

    def span(delays: Figures | None) -> str:
        if not delays:
            return "none"
        least, most = delays["least"], delays["most"]
        if most is None:
            return f"from {least:.3f} s" if least else "any"
        return f"{least:.3f} to {most:.3f} s" if least else f"up to {most:.3f} s"

    found = notions.values()
    rows = [
        ("", *notions),
        ("String stable; peak gain", *(verdict(one, "") for one in found)),
        (
            "  frequency of the peak",
            *("-" if one["peak_frequency"] is None else f"{one['peak_frequency']:.3g} Hz" for one in found),
        ),
        ("  with sample-and-hold", *(verdict(one, "_with_sensing_hold") for one in found)),
    ]
    links = {link: delay for link in ("lead", "leader") if (delay := string[f"{link}_delay"]) is not None}
    if links:
        rows.append(("  with latency as the only delay", *(verdict(one, "_pure_delay") for one in found)))
    return rows + [
        (
            f"Stable delays from the {link} (now {delay:.3f} s)",
            *(span(one[f"{link}_delays"]) for one in found),
        )
        for link, delay in links.items()
        if string["searched"]
    ]


def _conditions(law: Figures) -> Rows:
    for one in law["gain_conditions"] or []:
        yield (
            one["condition"],
            f"{_VERDICT[one['holds']]}: {one['value']:.4g} (the paper's condition for {one['for']})",
        )


def _functions(law: Figures) -> Rows:
    yield "transfer function, without delays", "stable", "peak gain", "impulse response >= 0", "poles"
    for name, one in law["transfer_functions"].items():
        if one:
            poles = (f"{re:.4g}" + f"+-{im:.4g}j" * (im > 0) for re, im in one["poles"] if im >= 0)
            gain = "-" if one["peak_gain"] is None else f"{one['peak_gain']:.4f}"
            stable, nonnegative = _VERDICT[one["stable"]], _VERDICT[one["impulse_nonnegative"]]
            yield f"{name}: {_FUNCTIONS[name]}", stable, gain, nonnegative, ", ".join(poles)
