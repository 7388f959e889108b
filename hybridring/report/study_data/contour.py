"""A heat map's scale about 1, and the contour that parts the cells above 1 from the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from contourpy import contour_generator

_LEAST_REACH = 0.02  # what is within measuring error of 1 must not get the scale's full colour

Line = list[list[float]]  # points as column and row, with a cell's centre at whole numbers


@dataclass
class Unity:
    low: float
    high: float
    contour: list[Line]


def about_unity(means: Any, continuous: bool) -> Unity:
    """`continuous` says that both axes are numbers, so that the contour may be interpolated."""
    reach = max(float(np.nanmax(np.abs(means - 1))), _LEAST_REACH)
    lines = _interpolated(means) if continuous and min(means.shape) > 1 else []
    return Unity(max(1 - reach, 0), 1 + reach, lines or _borders(means))


def _interpolated(means: Any) -> list[Line]:
    if not np.nanmin(means) < 1 < np.nanmax(means):
        return []
    lines: Any = contour_generator(z=np.ma.masked_invalid(means), line_type="Separate").lines(1)
    return [line.tolist() for line in lines if len(line) > 1]


def _borders(means: Any) -> list[Line]:
    """The edges between neighbours on either side of 1."""
    side = np.where(np.isnan(means), 0, np.where(means > 1, 1, -1))
    upright = np.argwhere(side[:, :-1] * side[:, 1:] < 0).tolist()
    level = np.argwhere(side[:-1] * side[1:] < 0).tolist()
    return [
        *([[x + 0.5, y - 0.5], [x + 0.5, y + 0.5]] for y, x in upright),
        *([[x - 0.5, y + 0.5], [x + 0.5, y + 0.5]] for y, x in level),
    ]
