"""SUMO's floating car data. A ring is an anticlockwise circle about the origin, and a road the x axis."""

import math
import re
from typing import Any, TextIO
from xml.sax.saxutils import quoteattr

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.trajectory import STATE, Block, blocks_with_leads
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import TRAJECTORY
from hybridring.scenario.ring import vehicle_specs

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_fcd(run: RunFolder, file: TextIO) -> None:
    """What an imported run lacks is left out."""
    modes = {None: ""} | {mode: _text("mode", mode) for mode in run.modes}
    if run.imported:
        names, types = list(run.imported.names), [""] * run.count
        lengths = [length or math.nan for length in run.imported.lengths]
    else:
        specs, names = vehicle_specs(run.scenario), [str(k) for k in range(1, run.count + 1)]
        types, lengths = [_text("type", s.controller.law) for s in specs], [s.body.length for s in specs]
    ids, leads = [_text("id", name) for name in names], ["", *(_text("leaderID", name) for name in names)]
    lane, sizes = (
        f' lane="{"ring" if run.perimeter else "road"}_0" slope="0"',
        _numbers("length", np.array(lengths)),
    )
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n<fcd-export>\n')
    for block in blocks_with_leads(run, (*STATE, "mode")):
        if not modes.keys() >= set(block["mode"].ravel()):
            raise InputError(f"{run.path / TRAJECTORY}: has a mode that this log lacks; {run.rebuild_hint}")
        numbers = _drawn(block, run.perimeter)
        lead = block["lead"]
        instants = len(block["t"])
        parts = [
            ids * instants,
            *(_numbers(name, numbers[name]) for name in ("x", "y", "angle")),
            types * instants,
            *(_numbers(name, numbers[name]) for name in ("speed", "pos")),
            [lane] * lead.size,
            _numbers("acceleration", block["acceleration"]),
            [modes[mode] for mode in block["mode"].ravel()],
            sizes * instants,
            [
                leads[k] if 0 < k <= run.count else ""
                for k in np.nan_to_num(lead).astype(int).ravel().tolist()
            ],
            *(_numbers(name, numbers[name]) for name in ("leaderSpeed", "leaderGap")),
        ]
        recorded = ~np.isnan([block[name] for name in STATE]).all(axis=0) | block["mode"].astype(bool)
        lines = np.array(list(map("".join, zip(*parts, strict=True))), object).reshape(recorded.shape)
        for t, row, kept in zip(block["t"][:, 0], lines, recorded, strict=True):
            file.write(f'  <timestep time="{np.format_float_positional(t, min_digits=2)}">\n')
            file.writelines(f"    <vehicle{line}/>\n" for line in row[kept])
            file.write("  </timestep>\n")
    file.write("</fcd-export>\n")


def _drawn(block: Block, perimeter: float | None) -> Block:
    along = block["position"]
    x, y, heading = along, 0 * along + 0.0, 0 * along + 90
    if perimeter:
        along, radius = along % perimeter, perimeter / math.tau
        x, y = radius * np.cos(along / radius), radius * np.sin(along / radius)
        heading = (-np.degrees(along / radius)).round(4) % 360  # SUMO's is clockwise from north
    place = {"x": x, "y": y, "angle": heading, "pos": along}
    return place | {"speed": block["speed"], "leaderSpeed": block["lead_speed"], "leaderGap": block["gap"]}


def _numbers(name: str, values: Any) -> list[str]:
    return [f' {name}="{value:.4f}"' if value == value else "" for value in values.ravel().tolist()]


def _text(name: str, value: str) -> str:
    return f" {name}={quoteattr(_NOT_XML.sub(chr(0xFFFD), value))}"
