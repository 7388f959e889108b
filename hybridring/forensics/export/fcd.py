"""SUMO's floating car data, with the ring as a circle about the origin, driven anticlockwise."""

import math
from typing import TextIO
from xml.sax.saxutils import quoteattr

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.samples import blocks
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import TRAJECTORY
from hybridring.scenario.modes import mode_names
from hybridring.scenario.ring import vehicle_specs

_VEHICLE = (
    '    <vehicle id="{}" x="{:.4f}" y="{:.4f}" angle="{:.4f}" type={} speed="{:.4f}" pos="{:.4f}" '
    'lane="ring_0" slope="0" acceleration="{:.4f}" mode={}/>\n'
)


def write_fcd(run: RunFolder, file: TextIO) -> None:
    perimeter = run.scenario.road.perimeter
    radius, types = perimeter / math.tau, [quoteattr(s.controller.law) for s in vehicle_specs(run.scenario)]
    modes = {mode: quoteattr(mode) for mode in mode_names(run.scenario)}
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n<fcd-export>\n')
    for block in blocks(run, ("position", "speed", "acceleration", "mode")):
        if not modes.keys() >= set(map(str, block["mode"].ravel())):
            raise InputError(f"{run.path / TRAJECTORY}: has a mode that this log lacks; {run.rebuild_hint}")
        along = block["position"] % perimeter
        x, y = radius * np.cos(along / radius), radius * np.sin(along / radius)
        heading = (-np.degrees(along / radius)).round(4) % 360  # SUMO's is clockwise from north
        for row, t in enumerate(block["t"][:, 0]):
            place = (column[row].tolist() for column in (block["vehicle"], x, y, heading))
            motion = (column[row].tolist() for column in (block["speed"], along, block["acceleration"]))
            file.write(f'  <timestep time="{np.format_float_positional(t, min_digits=2)}">\n')
            file.writelines(map(_VEHICLE.format, *place, types, *motion, map(modes.get, block["mode"][row])))
            file.write("  </timestep>\n")
    file.write("</fcd-export>\n")
