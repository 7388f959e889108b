"""Formats whose documentation fixes the units that their headers leave out."""

from dataclasses import replace

from hybridring.data.tables.column_names import Name, words

# The name of each quantity's column, as `words` gives it, and its unit.
NGSIM = {
    "time": ("global time", "ms"),
    "vehicle": ("vehicle id", ""),
    "lane": ("lane id", ""),
    "type": ("v class", ""),
    "position": ("local y", "ft"),
    "length": ("v length", "ft"),
    "speed": ("v vel", "ft/s"),
    "acceleration": ("v acc", "ft/s^2"),
}
_SUMO_FCD = {"time": ("timestep time", "s"), "speed": ("vehicle speed", "m/s")}


def format_of(names: list[str]) -> str:
    """The format of a table of trajectories with this header: "ngsim", "sumo-fcd" or "table"."""
    present = set(map(words, names))
    if present >= {NGSIM[quantity][0] for quantity in ("time", "vehicle", "position", "speed")}:
        return "ngsim"
    if _SUMO_FCD["time"][0] in present or present >= {"time", "id", "pos", "lane", "slope"}:
        return "sumo-fcd"
    return "table"


def with_known_units(names: list[Name], speed_unit: str | None) -> list[Name]:
    """For a speed profile. The user's unit wins, since people convert such files and keep the names."""
    for columns in (_SUMO_FCD, NGSIM):
        known = {columns[key][0].replace(" ", "_"): (key, columns[key][1]) for key in ("time", "speed")}
        if known.keys() <= {name.text.lower() for name in names}:
            known = {text: unit for text, unit in known.items() if speed_unit is None or unit[0] == "time"}
            return [
                replace(name, dimension=unit[0], unit=unit[1])
                if (unit := known.get(name.text.lower()))
                else name
                for name in names
            ]
    return names
