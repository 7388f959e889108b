"""The times and sizes that IEEE 802.11p and the LTE-V2X sidelink give a frame. Times are in ns."""

import math

from hybridring.radio.keys import RESERVATIONS, WIFI, Radio
from hybridring.units import nanoseconds

SLOT, SIFS, PREAMBLE, SYMBOL = 13_000, 32_000, 40_000, 8_000
CATEGORIES = {"VO": (2, 3), "VI": (3, 7), "BE": (6, 15), "BK": (9, 15)}  # AIFSN and the contention window
ENERGY_DETECTION = -65.0  # dBm; this much in all makes the medium busy

SUBFRAME = 1_000_000
BLOCKS, CONTROL_BLOCKS = 50, 2  # resource blocks of the channel, and of each subchannel's control message
CONTROL_SINR = 0.25  # −6 dB; its 48 bits in two blocks get through where the data does not
ELEMENTS = 108  # that carry data in a block: 12 subcarriers in 9 symbols
QPSK_BITS, MOST_BITS = 1.2, 3.7  # for each element: QPSK at a code rate of 0.6, and 16-QAM at its highest


def coded_bits(radio: Radio) -> int:
    """Of an 802.11p frame, with its service field and tail."""
    return 22 + 8 * radio.frame_bytes


def airtime(radio: Radio) -> int:
    if radio.technology != WIFI:
        return SUBFRAME
    return PREAMBLE + SYMBOL * math.ceil(coded_bits(radio) / (8 * radio.rate))


def aifs(radio: Radio) -> int:
    return SIFS + CATEGORIES[radio.category][0] * SLOT


def subchannel_blocks(radio: Radio) -> int:
    """Those that are left for data."""
    return BLOCKS // radio.subchannels - CONTROL_BLOCKS


def frame_blocks(radio: Radio) -> int:
    enough = math.ceil(8 * radio.frame_bytes / (ELEMENTS * QPSK_BITS))
    return radio.blocks or min(enough, subchannel_blocks(radio))


def bits_per_element(radio: Radio) -> float:
    return 8 * radio.frame_bytes / (ELEMENTS * frame_blocks(radio))


def noise_on_frame(radio: Radio) -> float:
    """In dBm, over the band that a frame takes."""
    return radio.noise + (0 if radio.technology == WIFI else 10 * math.log10(frame_blocks(radio) / BLOCKS))


def reservation(radio: Radio, period: float) -> int:
    """In subframes, for a station whose beacons have that period."""
    fitting = max((one for one in RESERVATIONS if one <= period), default=RESERVATIONS[0])
    return nanoseconds(radio.reservation or fitting) // SUBFRAME
