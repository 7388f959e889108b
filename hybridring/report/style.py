"""The colours and labels that pages and figures share. The manual credits the palettes."""

import itertools
from collections.abc import Iterable, Sequence
from colorsys import hls_to_rgb
from pathlib import Path

import numpy as np

from hybridring.scenario import modes
from hybridring.scenario.mode_laws import DEGRADED

NO_MODE = ""  # where a record has none
MODE_COLOURS = {
    modes.CRUISE: "#e69f00",  # orange and blue, as in the paper
    modes.FOLLOWING: "#0072b2",
    modes.WAITING_CRUISE: "#cc79a7",
    modes.WAITING_FOLLOWING: "#009e73",
    modes.EMERGENCY: "#5c0a14",
    DEGRADED: "#d55e00",
}
# Under each kind of dichromacy, these lie no closer to any other mode's colour than the built-in ones do.
_OWN_MODES = ("#56b4e9", "#f0e442", "#5500aa", "#99eeaa", "#664455", "#9977ff", "#993311", "#99bb77")
KIND_COLOURS = {"beacon": "#332288", "status": "#44aa99", "command": "#aa4499"}
INK, MUTED, GRID, FLEET, COMFORT, ALARM = "#1c2430", "#5b6675", "#e4e8ee", "#d3d9e1", "#e6f3ec", "#c43c00"
# Viridis without its last yellow, which fades on white.
SCALE = (
    *("#440154", "#481769", "#472a7a", "#433e85", "#3c4f8a", "#355f8d", "#2e6f8e", "#287d8e"),
    *("#228b8d", "#1f9a8a", "#22a884", "#32b67a", "#4ec36b", "#6ece58", "#95d840", "#bddf26"),
)
DIVERGING = ("#2f79b5", "#92c5de", "#f7f7f7", "#f4a582", "#c94741")  # light enough to show a black line
EMPTY, CRASH = "#c3c9d2", "#a3001b"  # a cell without a value, and the mark of a collision

SIGNALS = {
    "speed": ("Speed", "m/s"),
    "acceleration": ("Acceleration", "m/s²"),
    "gap": ("Gap", "m"),
    "spacing_error": ("Spacing error", "m"),
    "headway": ("Time headway", "s"),
}
MESSAGE_SIGNALS = {
    "latency": ("Latency", "ms"),
    "age": ("Age of information", "ms"),
    "lost": ("Messages lost", "%"),
}
LOAD_SIGNALS = {"busy": ("Busy ratio", "%"), "interval": ("Minimum frame interval", "ms")}
DELAY_PARTS = {
    "queue": ("in the queue", "#cc6677"),
    "access": ("in channel access", "#332288"),
    "airtime": ("on the air", "#44aa99"),
}

_CAUSES = {
    "too_weak": "#88ccee",
    "receiver_sending": "#332288",
    "receiver_locked": "#ddcc77",
    "interference": "#cc6677",
    "replaced": "#117733",
    "queue_full": "#882255",
}
_VEHICLES = (
    *("#332288", "#88ccee", "#cc6677", "#117733", "#999933"),
    *("#44aa99", "#ddcc77", "#882255", "#aa4499"),
)
_CURVES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^Dv<>"


def scale(steps: int) -> list[str]:
    """That many colours, evenly spaced along `SCALE`."""
    stops, places = np.array(list(map(_to_rgb, SCALE))), np.linspace(0, len(SCALE) - 1, steps)
    channels = (np.interp(places, range(len(SCALE)), channel) for channel in stops.T)
    return list(map(_to_hex, zip(*channels, strict=True)))


def mode_colours(names: Iterable[str]) -> dict[str, str]:
    """Users' modes take theirs in order. Past the palette, each hue is a golden angle from the last."""
    further = (_to_hex(hls_to_rgb(0.382 * k % 1, (0.4, 0.6, 0.75)[k % 3], 0.55)) for k in itertools.count())
    own = itertools.chain(_OWN_MODES, further)
    fixed = MODE_COLOURS | {NO_MODE: MUTED}
    return {name: fixed.get(name) or next(own) for name in dict.fromkeys(names)}


def mode_label(name: str) -> str:
    """Users' names stay as they wrote them."""
    if name not in modes.MODES:
        return name or "no mode recorded"
    return name.replace("platoon_formation.", "formation: ").replace("_", " ")


def cause_colours(causes: Iterable[str]) -> dict[str, str]:
    """A radio's causes of loss come first, and keep their colours from figure to figure."""
    found, further = dict.fromkeys(causes), itertools.cycle(("#999933", "#44aa99", "#aa4499", MUTED))
    known = {cause: colour for cause, colour in _CAUSES.items() if cause in found}
    return known | {cause: next(further) for cause in found if cause not in known}


def cause_label(cause: str) -> str:
    return "replaced in the queue" if cause == "replaced" else label(cause.replace("_", " "), 30)


def percent(share: float) -> str:
    """A small share must not read as none, nor the rest as all."""
    return "<0.1%" if 0 < share < 0.001 else ">99.9%" if 0.999 < share < 1 - 1e-9 else f"{share:.1%}"


def with_minus(number: str) -> str:
    """A true minus sign in place of the hyphen."""
    return f"−{number[1:]}" if number.startswith("-") else number


def ink_on(colour: str) -> str:
    """For writing on that colour."""
    return INK if np.power(_to_rgb(colour), 2.2) @ (0.2126, 0.7152, 0.0722) > 0.25 else "#ffffff"


def vehicle_colours(vehicles: Sequence[int]) -> dict[int, str]:
    """On a small ring a vehicle keeps its colour, whichever others are shown."""
    if max(vehicles, default=0) <= len(_VEHICLES):
        return {vehicle: _VEHICLES[vehicle - 1] for vehicle in vehicles}
    colours = _VEHICLES if len(vehicles) <= len(_VEHICLES) else scale(len(vehicles))
    return dict(zip(vehicles, colours, strict=False))


def curve_colours(count: int) -> list[str]:
    return list(_CURVES[:count]) if count <= len(_CURVES) else scale(count)


def marker(curve: int) -> str:
    return _MARKERS[curve % len(_MARKERS)]


def label(text: str, width: int = 60) -> str:
    """Users' text, cut to fit on one line of a chart."""
    line = "".join(c if c.isprintable() else " " for c in text)
    return line if len(line) <= width else line[: width - 1] + "…"


def shortened(text: str, width: int) -> str:
    """As `label`, but cut in the middle, since long names of a series often differ only at one end."""
    line, head = label(text, len(text)), width // 2
    return line if len(line) <= width else f"{line[:head]}…{line[head + 1 - width :]}"


def folder_names(folders: Sequence[Path]) -> list[str]:
    """As much of the end of each path as tells them apart."""
    paths, depth = [folder.resolve().parts for folder in folders], 1
    while len({path[-depth:] for path in paths}) < len(set(paths)):
        depth += 1
    return ["/".join(path[-depth:]) for path in paths]


def _to_rgb(colour: str) -> list[float]:
    return [byte / 255 for byte in bytes.fromhex(colour[1:])]


def _to_hex(rgb: Iterable[float]) -> str:
    return "#" + bytes(round(255 * channel) for channel in rgb).hex()
