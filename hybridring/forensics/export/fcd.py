"""SUMO's floating car data. A ring is an anticlockwise circle about the origin, and a road the x axis."""

import math
import re
from typing import Any, TextIO
from xml.sax.saxutils import quoteattr

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.trajectory import STATE, Block, blocks_with_leads, instant_count
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import TRAJECTORY
from hybridring.runs.progress import Progress, reporting_instants
from hybridring.scenario.ring import vehicle_specs

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_fcd(run: RunFolder, file: TextIO, progress: Progress | None) -> None:
    """What an imported run lacks is left out."""
    attributes = _Attributes(run)
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n<fcd-export>\n')
    for block in reporting_instants(blocks_with_leads(run, (*STATE, "mode")), instant_count(run), progress):
        present = ~np.isnan([block[name] for name in STATE]).all(axis=0) | block["mode"].astype(bool)
        for t, row, kept in zip(block["t"][:, 0], attributes.of(block), present, strict=True):
            file.write(f'  <timestep time="{np.format_float_positional(t, min_digits=2)}">\n')
            file.writelines(f"    <vehicle{line}/>\n" for line in row[kept])
            file.write("  </timestep>\n")
    file.write("</fcd-export>\n")


class _Attributes:
    """Those of the `vehicle` elements, as text. They are in SUMO's order, which its fast parser relies on."""

    def __init__(self, run: RunFolder) -> None:
        if run.imported:
            names, types = list(run.imported.names), [""] * run.count
            lengths = [length or math.nan for length in run.imported.lengths]
        else:
            names, specs = [str(k) for k in range(1, run.count + 1)], vehicle_specs(run.scenario)
            types = [_text("type", spec.controller.law) for spec in specs]
            lengths = [spec.body.length for spec in specs]
        self._run, self._types, self._lengths = run, types, _numbers("length", np.array(lengths))
        self._ids = [_text("id", name) for name in names]
        self._leads = {number: _text("leaderID", name) for number, name in enumerate(names, 1)}
        self._modes = {None: ""} | {mode: _text("mode", mode) for mode in run.modes}
        self._lane = f' lane="{"ring" if run.perimeter else "road"}_0" slope="0"'

    def of(self, block: Block) -> Any:
        """An array with a row an instant and a column a vehicle."""
        run, modes, instants = self._run, block["mode"].ravel(), len(block["t"])
        if not self._modes.keys() >= set(modes):
            raise InputError(f"{run.path / TRAJECTORY}: has a mode that this log lacks; {run.rebuild_hint}")
        converted = _in_sumo_terms(block, run.perimeter)
        numbers = {name: _numbers(name, values) for name, values in converted.items()}
        columns = [
            self._ids * instants,
            *(numbers[name] for name in ("x", "y", "angle")),
            self._types * instants,
            *(numbers[name] for name in ("speed", "pos")),
            [self._lane] * len(modes),
            numbers["acceleration"],
            [self._modes[mode] for mode in modes],
            self._lengths * instants,
            [self._leads.get(lead, "") for lead in block["lead"].ravel().tolist()],
            *(numbers[name] for name in ("leaderSpeed", "leaderGap")),
        ]
        return np.array(list(map("".join, zip(*columns, strict=True))), object).reshape(instants, -1)


def _in_sumo_terms(block: Block, perimeter: float | None) -> Block:
    along = block["position"]
    x, y, heading = along, 0 * along + 0.0, 0 * along + 90  # NaN where the position is unknown
    if perimeter:
        along, radius = along % perimeter, perimeter / math.tau
        x, y = radius * np.cos(along / radius), radius * np.sin(along / radius)
        heading = (-np.degrees(along / radius)).round(4) % 360  # SUMO's is clockwise from north
    place = {"x": x, "y": y, "angle": heading, "pos": along}
    motion = {"speed": block["speed"], "acceleration": block["acceleration"]}
    return place | motion | {"leaderSpeed": block["lead_speed"], "leaderGap": block["gap"]}


def _numbers(name: str, values: Any) -> list[str]:
    return [f' {name}="{value:.4f}"' if value == value else "" for value in values.ravel().tolist()]


def _text(name: str, value: str) -> str:
    return f" {name}={quoteattr(_NOT_XML.sub(chr(0xFFFD), value))}"
