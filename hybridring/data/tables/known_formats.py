"""Formats whose makers fix the units that their files leave out."""

from dataclasses import replace
from pathlib import Path

from hybridring import limits
from hybridring.data.packet_logs.links import pick
from hybridring.data.reading import Reading, quote
from hybridring.data.tables.column_names import Name, parse_name
from hybridring.data.tables.rows import Row
from hybridring.data.tables.table import Table
from hybridring.data.tools.fcd import read_fcd, seconds

# A format is known by all of its names together.
_FORMATS = [
    {"timestep_time": ("time", "s"), "vehicle_speed": ("speed", "m/s")},  # SUMO's FCD
    {"global_time": ("time", "ms"), "v_vel": ("speed", "ft/s")},  # NGSIM
]


def with_known_units(names: list[Name], unit: str | None = None) -> list[Name]:
    """A `unit` that the user gives comes first, since people convert such files and keep the names."""
    for units in _FORMATS:
        if set(units) <= {name.text.lower() for name in names}:
            units = {text: known for text, known in units.items() if unit is None or known[0] == "time"}
            return [
                replace(name, dimension=known[0], unit=known[1])
                if (known := units.get(name.text.lower()))
                else name
                for name in names
            ]
    return names


def fcd_table(path: Path, wanted: str | int | None) -> Table:
    """The times and speeds of one vehicle of an FCD file in XML, which is streamed."""
    reading, rows, vehicles = Reading(path, "SUMO FCD"), list[Row](), dict[str, None]()
    for line, time, attributes in read_fcd(path):
        if len(vehicles) < limits.VEHICLES or attributes["id"] == str(wanted):
            vehicles[attributes["id"]] = None
        if attributes["id"] == str(wanted) or (wanted is None and len(vehicles) == 1):
            try:
                rows.append((line, [repr(seconds(time)), attributes.get("speed", "")]))
            except ValueError:
                raise reading.error(f"{quote(time)} is no time; export the file again", line) from None
            if len(rows) > limits.DATA_CELLS:
                raise reading.error(f"has more than the limit of {limits.DATA_CELLS:,} samples; shorten it")
    if not vehicles:
        raise reading.error("holds no vehicle; export it again")
    reading.vehicle = pick(vehicles, wanted, "vehicle_id", reading)
    return Table(reading, [parse_name("time (s)"), parse_name("speed (m/s)")], ["number", "number"], rows)
