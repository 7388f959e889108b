"""Where all listen to all, the log holds the whole channel, and each fate follows from it."""

from collections import Counter, defaultdict
from typing import NamedTuple

import pytest
from radio_support import LTE, fates, ring, start_of
from support import run

COUNT, DURATION = 12, 2
SENSITIVITY, NOISE, NEEDED = -82, -90, 10  # dBm, dBm, dB
RADIO = {"sensitivity": SENSITIVITY, "noise": NOISE, "shadowing": 4, "range": 10_000}
RADIO["errors"] = {"model": "table", "points": [[NEEDED - 0.01, 1], [NEEDED, 0]]}
SLOT, AIFS = 13_000, 71_000  # ns
SENDING = "receiver_sending", None


class Frame(NamedTuple):
    start: int
    sender: int
    fates: dict  # by receiver

    def power(self, receiver):
        return 10 ** (self.fates[receiver]["power"] / 10)


def frames_of(radio, period):
    v2v = {"ahead": COUNT - 1, "period": period, "jitter": 0.99 * period}
    result = run(ring(COUNT, 2400, DURATION, RADIO | radio, v2v))
    found = defaultdict(dict)
    for fate in fates(result):
        if "airtime" in fate:
            found[start_of(fate), fate["sender"]][fate["receiver"]] = fate
    return [Frame(*key, found[key]) for key in sorted(found)], result.summary["radio"]


@pytest.fixture(scope="module")
def wifi():
    return frames_of({"size": 700}, 0.01)


def overlapping(frames, place, airtime):
    near = frames[max(place - 2 * COUNT, 0) : place] + frames[place + 1 : place + 2 * COUNT]
    return [other for other in near if abs(other.start - frames[place].start) < airtime]


def decoded(frame, others, receiver, noise, airtime):
    """Its cause and interferer; None within the hundredth of a dB in which that is down to chance."""
    instants = [frame.start, *(other.start for other in others if other.start > frame.start)]
    most = max(sum(o.power(receiver) for o in others if 0 <= t - o.start < airtime) for t in instants)
    alone, among = (frame.power(receiver) / (noise + more) / 10 ** (NEEDED / 10) for more in (0, most))
    if 0.997 < alone < 1 or 0.997 < among < 1:
        return None
    if among >= 1:
        return None, None
    if alone < 1:
        return "too_weak", None
    return "interference", max(others, key=lambda other: other.power(receiver)).sender


def wifi_fates(frames, receiver, airtime):
    """A receiver written apart from the product's."""
    own, lock = [frame.start for frame in frames if frame.sender == receiver], None
    heard = [place for place, frame in enumerate(frames) if frame.sender != receiver]
    for place in sorted(heard, key=lambda k: (frames[k].start, -frames[k].power(receiver))):
        frame = frames[place]
        if lock and (frame.start >= lock.start + airtime or any(lock.start < t < frame.start for t in own)):
            lock = None
        if frame.fates[receiver]["power"] < SENSITIVITY:
            yield frame, ("too_weak", None)
        elif any(0 <= frame.start - t < airtime for t in own):
            yield frame, SENDING
        elif lock:
            yield frame, ("receiver_locked", lock.sender)
        else:
            lock, others = frame, overlapping(frames, place, airtime)
            if any(other.sender == receiver for other in others):
                yield frame, SENDING
            else:
                yield frame, decoded(frame, others, receiver, 10 ** (NOISE / 10), airtime)


def compare(expected, airtime):
    seen = Counter()
    for receiver, frame, fate in expected:
        if fate and frame.start + 2 * airtime < DURATION * 1e9:
            logged = frame.fates[receiver]
            assert (logged.get("cause"), logged.get("interferer")) == fate, logged
            seen[fate[0]] += 1
    return seen


def test_each_802_11p_fate_has_the_right_cause_and_interferer(wifi):
    frames, airtime = wifi[0], round(wifi[1]["airtime"] * 1e9)
    expected = ((k, *one) for k in range(1, COUNT + 1) for one in wifi_fates(frames, k, airtime))
    seen = compare(expected, airtime)
    assert min(seen[cause] for cause in (None, *wifi[1]["lost_by_cause"])) > 100


def test_nobody_starts_within_aifs_of_a_frame_that_it_has_had_a_slot_to_notice(wifi):
    frames, airtime = wifi[0], round(wifi[1]["airtime"] * 1e9)
    leads = [
        frame.start - other.start
        for place, frame in enumerate(frames)
        for other in frames[max(place - 2 * COUNT, 0) : place]
        if other.sender == frame.sender or other.fates[frame.sender]["power"] >= SENSITIVITY
    ]
    assert not [lead for lead in leads if SLOT <= lead < airtime + AIFS]
    assert {0, airtime + AIFS, airtime + AIFS + SLOT} <= set(leads)


def test_the_summary_counts_what_the_log_shows(wifi):
    frames, radio = wifi
    every = [fate for frame in frames for fate in frame.fates.values()]
    assert Counter(fate.get("cause") for fate in every) == radio["lost_by_cause"] | {None: radio["received"]}
    assert (len(frames), len(every)) == (radio["frames"], radio["offered"])
    bins = Counter(25 * round(fate["distance"] / 25) for fate in every if "cause" not in fate)
    assert bins == Counter({row["distance"]: row["received"] for row in radio["delivery_by_distance"]})
    for name in ("queue", "access"):
        assert radio[f"mean_{name}"] == pytest.approx(sum(fate[name] for fate in every) / len(every))


def test_each_sidelink_fate_has_the_right_cause_and_interferer():
    frames, _ = frames_of(LTE | {"subchannels": 1, "blocks": 40, "noise": NOISE + 1}, 0.02)
    airtime, noise = 1_000_000, 10 ** ((NOISE + 1) / 10) * 40 / 50

    def expected(place, receiver):
        frame, others = frames[place], overlapping(frames, place, airtime)
        if frame.fates[receiver]["power"] < SENSITIVITY:
            return "too_weak", None
        if any(other.sender == receiver for other in others):
            return SENDING
        return decoded(frame, others, receiver, noise, airtime)

    seen = compare(((k, f, expected(place, k)) for place, f in enumerate(frames) for k in f.fates), airtime)
    assert min(seen[cause] for cause in (None, "too_weak", "receiver_sending", "interference")) > 20
