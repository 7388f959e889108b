"""Airtime, path loss, frame errors and congestion control, against values worked out elsewhere."""

import math

import pytest
from radio_peers import rows
from radio_support import ring
from support import needs_shared

import hybridring
from hybridring.radio import congestion, propagation, standards
from hybridring.radio.frame_errors import chance_of_error, error_curve

# From NistErrorRateModel of ns-3.37, for 1,622 bits: by rate, the chance of loss at an SINR in dB.
NS3_ERRORS = {
    3: {2.5: 0.895843, 3.5: 0.0691933, 4.5: 0.00190796},
    4.5: {5.5: 0.71334, 6.5: 0.0452518, 7.5: 0.00146137},
    6: {5.5: 0.90431, 6.5: 0.0715993, 7.5: 0.00198553},
    9: {8.5: 0.725904, 9.5: 0.0467713, 10.5: 0.00151792},
    12: {12: 0.788438, 13: 0.0688891, 14: 0.00266911},
    18: {15: 0.887767, 16: 0.0918487, 17: 0.00395681},
    24: {20: 0.596283, 21: 0.0428299, 22: 0.00167792},
    27: {21: 0.816533, 22: 0.0863174, 23: 0.00432298},
}


def radio(**keys):
    return hybridring.load(ring(2, 100, 1, keys)).radio


def errors_at(levels, **keys):
    curve = error_curve(radio(**keys))
    return [chance_of_error(curve, 10 ** (level / 10)) for level in levels]


@pytest.mark.parametrize(
    ("rate", "size", "header", "microseconds"),
    [
        (6, 200, 0, 312),
        (6, 200, 38, 368),
        (3, 1, 0, 56),
        (4.5, 100, 0, 224),
        (27, 1500, 0, 488),
        (6, 3, 0, 48),
    ],
)
def test_airtime(rate, size, header, microseconds):
    assert standards.airtime(radio(rate=rate, size=size, header=header)) == 1000 * microseconds


@pytest.mark.parametrize("rate", NS3_ERRORS)
def test_nist_errors_are_those_of_ns3(rate):
    assert errors_at(NS3_ERRORS[rate], rate=rate) == pytest.approx(list(NS3_ERRORS[rate].values()), rel=1e-4)


@needs_shared
def test_nist_errors_along_the_whole_curve():
    levels, errors = zip(*(map(float, row) for row in rows("nist_frame_error")), strict=True)
    assert errors_at(levels) == pytest.approx(errors, rel=1e-4)


def test_a_table_is_linear_in_db_and_flat_beyond_its_points():
    table = {"model": "table", "points": [[0, 0.9], [10, 0.1], [20, 0.02]]}
    assert errors_at([-300, 2.5, 15.005, 300], errors=table) == pytest.approx([0.9, 0.7, 0.05996, 0.02])
    ebn0 = 5 + 10 * math.log10(10 / 18)
    assert errors_at([5], errors=table | {"axis": "ebn0"}, rate=18) == pytest.approx([0.9 - 0.08 * ebn0])


def test_half_of_the_sidelinks_frames_are_lost_at_two_thirds_of_capacity():
    middle = 10 * math.log10(2 ** (1.5 * 8 * 190 / (10 * 108)) - 1)
    found = errors_at([middle, middle + 1.45], technology="lte-v2x", size=190)
    assert found == pytest.approx([0.5, 1 / (1 + math.e)], abs=1e-5)


def winner(d, f, h):
    d, log = max(d, 3), math.log10
    near, far = 22.7 * log(d) + 27 + 20 * log(f), 40 * log(d) + 7.56 - 34.6 * log(h) + 2.7 * log(f)
    return max(near if d < 4 * h * h * f / 0.3 else far, 20 * log(d) + 46.4 + 20 * log(f / 5))


@pytest.mark.parametrize(
    ("model", "loss"),
    [
        ("log_distance", lambda d: 47.85 + 20 * math.log10(max(d, 1))),
        ({"exponent": 2.7, "reference": 40}, lambda d: 40 + 27 * math.log10(max(d, 1))),
        ("winner_b1", lambda d: winner(d, 5.9, 1.5)),
        ({"model": "winner_b1", "frequency": 2, "height": 10}, lambda d: winner(d, 2, 10)),
    ],
)
def test_path_loss(model, loss):
    path, distances = propagation.path_of(radio(path_loss=model, power=23)), [0, 2, 30, 176, 178, 900, 5000]
    found = [23 - 10 * math.log10(propagation.mean_power(path, d)) for d in distances]
    assert found == pytest.approx([loss(d) for d in distances])


def test_the_range_is_where_a_frame_is_far_below_the_noise():
    assert propagation.range_of(radio()) == math.ceil(10 ** ((20 - 47.85 + 95 + 10) / 20))
    reach = propagation.range_of(radio(path_loss="winner_b1", shadowing=3, sensitivity=-99))
    assert 20 - winner(reach, 5.9, 1.5) == pytest.approx(-99 - 10 - 6, abs=0.02)


def intervals(samples, **keys):
    control, found = congestion.control_of(radio(**keys)), []
    for ratio in samples:
        congestion.take_sample(control, ratio)
        found.append(control.interval / 1e6)
    return found


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        (500, [100, 200, 400, 500, 1000, 1000, 1000, 500, 400, 400, 200, 100, 100]),
        (200, [50, 100, 200, 250, 250, 1000, 250, 250, 200, 200, 100, 50, 50]),
    ],
)
def test_reactive_control_moves_one_state_at_a_sample(size, expected):
    samples = [0.29, 0.3, 0.9, 0.9, 0.62, 0.65, 0.6, 0.5, 0, 0.4, 0, 0, 0]
    assert intervals(samples, congestion_control="reactive", size=size) == expected


def test_adaptive_control_acts_at_every_second_sample_and_within_its_bounds():
    keys = {"congestion_control": "adaptive", "size": 1000}
    airtime = 1.384  # ms
    first = 0.984 * 0.0153 + 0.0012 * (0.68 - 0.35)
    assert intervals([0.6, 0.8], **keys) == pytest.approx([airtime / 0.0153, airtime / first])
    assert intervals([0, 0], **keys)[-1] == pytest.approx(airtime / (0.984 * 0.0153 + 0.0005))
    assert intervals([0] * 900, **keys)[-1] == pytest.approx(airtime / 0.03)
    assert intervals([1] * 900, **keys)[-1] == 1000
    assert intervals([1] * 900, congestion_control="adaptive")[-1] == pytest.approx(0.312 / 0.0006)
    assert intervals([0] * 900, congestion_control="adaptive")[-1] == 25
