"""Formats whose documentation fixes the units that their headers leave out."""

from collections.abc import Mapping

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


def with_known_units(names: list[Name], given: Mapping[str, str | None]) -> list[Name]:
    """For a speed profile. `given` has the user's units of time and speed.

    Those win, since people convert such files and keep the names.
    """
    present = {words(name.text) for name in names}
    for columns in (_SUMO_FCD, NGSIM):
        if all(columns[quantity][0] in present for quantity in given):
            known = {columns[one][0]: (one, columns[one][1]) for one in given if given[one] is None}
            return [
                Name(name.text, name.stem, *known[words(name.text)]) if words(name.text) in known else name
                for name in names
            ]
    return names
