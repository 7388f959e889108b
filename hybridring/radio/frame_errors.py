"""The chance that a frame is lost, by its lowest SINR. Every model is worked out once, on a fine grid."""

from typing import Any

import numpy as np

from hybridring.radio.keys import WIFI, ErrorTable, Radio
from hybridring.radio.propagation import decibels
from hybridring.radio.standards import bits_per_element, coded_bits
from hybridring.records import Floats

LOWEST, HIGHEST, STEPS = -110, 110, 100  # dB, and points in each

# NIST's model (Pei and Henderson, 2010). A modulation's bit error is scale · erfc(√(SINR / spread)).
_BPSK, _QPSK, _QAM16, _QAM64 = (1 / 2, 1), (1 / 2, 2), (3 / 8, 10), (7 / 24, 42)
# A code's data bits in a puncturing period, the distances of its error events, and their weights.
_HALF = 1, range(10, 27, 2), (36, 211, 1404, 11633, 77433, 502690, 3322763, 21292910, 134365911)
_TWO_THIRDS = 2, range(6, 16), (3, 70, 285, 1276, 6160, 27128, 117019, 498860, 2103891, 8784123)
_THREE_QUARTERS = (
    3,
    range(5, 15),
    (42, 201, 1492, 10469, 62935, 379644, 2253373, 13073811, 75152755, 428005675),
)
_MODES = {
    3.0: (_BPSK, _HALF),
    4.5: (_BPSK, _THREE_QUARTERS),
    6.0: (_QPSK, _HALF),
    9.0: (_QPSK, _THREE_QUARTERS),
    12.0: (_QAM16, _HALF),
    18.0: (_QAM16, _THREE_QUARTERS),
    24.0: (_QAM64, _TWO_THIRDS),
    27.0: (_QAM64, _THREE_QUARTERS),
}
# Half of the sidelink's frames are lost where they need this share of Shannon's capacity.
_CAPACITY_SHARE, _WIDTH = 2 / 3, 1.45  # the width of the logistic curve around that, dB


def error_curve(radio: Radio) -> Any:
    grid = np.arange(LOWEST * STEPS, HIGHEST * STEPS + 1) / STEPS
    if isinstance(table := radio.errors, ErrorTable):
        shift = decibels(10 / radio.rate) if table.axis == "ebn0" else 0.0
        return np.interp(grid + shift, *np.transpose(table.points))
    return _nist(radio, grid) if radio.technology == WIFI else _shannon(radio, grid)


def chance_of_error(curve: Floats, sinr: float) -> float:
    place = min(max((decibels(sinr) - LOWEST) * STEPS, 0.0), len(curve) - 2.0)
    below = int(place)
    chance: float = curve[below] + (place - below) * (curve[below + 1] - curve[below])
    return chance


def _nist(radio: Radio, sinr_db: Any) -> Any:
    from scipy.special import erfc

    (scale, spread), (bits, distances, weights) = _MODES[radio.rate]
    uncoded = scale * erfc(np.sqrt(10 ** (sinr_db / 10) / spread))
    bhattacharyya = np.sqrt(4 * uncoded * (1 - uncoded))
    coded = sum(weight * bhattacharyya**k for k, weight in zip(distances, weights, strict=True)) / (2 * bits)
    return 1 - (1 - np.minimum(coded, 1)) ** coded_bits(radio)


def _shannon(radio: Radio, sinr_db: Any) -> Any:
    middle = decibels(2 ** (bits_per_element(radio) / _CAPACITY_SHARE) - 1)
    return 1 / (1 + np.exp((sinr_db - middle) / _WIDTH))
