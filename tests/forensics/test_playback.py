import math
import shutil
from dataclasses import fields

import pytest
from forensics_support import busy, lines_of, simulated

from hybridring.errors import InputError
from hybridring.events import LogEvent, ModeSwitch, typed
from hybridring.forensics.events import playback as module
from hybridring.forensics.events.playback import playback, state_at
from hybridring.forensics.events.selection import events
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FIELDS

WAVE = {
    "duration": 10,
    "fleet": {"count": 2, "speed": 20},
    "disturbances": [
        {"vehicle": 1, "kind": "sinusoid", "amplitude": 2, "frequency": 0.2},
        {"vehicle": 2, "kind": "sinusoid", "amplitude": 0},
    ],
}


def test_filters():
    run, log = busy(), lines_of(busy())
    assert list(events(run)) == log
    wanted = [
        e
        for e in log
        if e["event"] == "message_sent" and 2 in (e["sender"], e["receiver"]) and 2 <= e["t"] <= 4
    ]
    assert list(events(run, "message_sent", 2, 2, "4000 ms")) == wanted
    assert (wanted[0]["t"], wanted[-1]["t"]) == (2, 4)
    assert {e["event"] for e in events(run, ["command_issued", "mode_switch"], vehicle=0)} == {
        "command_issued"
    }


@pytest.mark.parametrize(
    ("filters", "words"),
    [
        ({"type": "mode_swich"}, "did you mean 'mode_switch'"),
        ({"vehicle": 5}, "from 0 to 4"),
        ({"start": 3, "end": 2}, "before the start"),
        ({"speed": 0}, "speed"),
    ],
)
def test_a_bad_filter_is_refused_at_the_call(filters, words):
    with pytest.raises(InputError, match=words):
        playback(busy(), **filters)


def test_every_event_type_has_a_class_with_its_fields():
    for name, required in FIELDS.items():
        event = typed(1, {"t": 0, "event": name})
        assert set(required) <= {field.name.removesuffix("_mode") for field in fields(event)}
    assert type(typed(1, {"t": 0, "event": "from_a_later_version"})) is LogEvent
    switch = next(event for event in playback(busy()) if isinstance(event, ModeSwitch))
    assert switch.data == lines_of(busy())[switch.line - 1]
    assert (switch.from_mode, switch.to_mode) == (switch.data["from"], switch.data["to"])


def test_pacing_follows_the_clock_without_drift(monkeypatch):
    class Clock:
        now = 100.0

        def monotonic(self):
            return self.now

        def sleep(self, seconds):
            self.now += seconds

    monkeypatch.setattr(module, "time", clock := Clock())
    seen = []
    for event in playback(busy("ticks"), speed=2, type="sensed", vehicle=1, start=10, end=11):
        seen.append((event.t, clock.now))
        clock.now += 0.03
    assert [now for _, now in seen] == pytest.approx([100 + (t - 10) / 2 for t, _ in seen])
    assert len(seen) == 6


@pytest.mark.parametrize("period", [0.1, 0.001, 0])  # one block, several, and a rebuilt trajectory
def test_the_state_between_samples_matches_the_closed_form(period):
    run, omega = simulated(WAVE, {"output.sample_period": period}), math.tau * 0.2
    for t in (0, 8.1915, 3.14159, 9.999, 10, 0.05):
        state, ahead = state_at(run, t)[1], 2 * (1 - math.cos(omega * t)) / omega
        assert (state.position, state.gap) == pytest.approx((20 * t + ahead, 155.5 - ahead), abs=2e-6)
        assert state.speed == pytest.approx(20 + 2 * math.sin(omega * t), abs=2e-6)
        assert state.acceleration == pytest.approx(2 * omega * math.cos(omega * t), abs=0.01)
    with pytest.raises(InputError, match="after the end"):
        state_at(run, 10.01)


def test_modes_change_at_the_logged_instant():
    switch = next(busy().events("mode_switch"))
    modes = [state_at(busy(), t)[switch["vehicle"]].mode for t in (switch["t"] - 1e-9, switch["t"])]
    assert modes == [switch["from"], switch["to"]]


def test_the_log_alone_gives_the_same_state_even_when_cut(tmp_path):
    shutil.copy(busy().log, log := tmp_path / "events.jsonl")
    assert state_at(RunFolder(log), 23.456) == state_at(busy(), 23.456)
    log.write_bytes(log.read_bytes()[:100_000])
    assert state_at(RunFolder(log), 3.21) == state_at(busy(), 3.21)
