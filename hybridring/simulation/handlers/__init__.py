"""What each routine event does, written once for both schedulers.

A handler takes the ring and one record. It changes records, writes to the journal, and sets its event's next
`due`. It returns what it needs from the rest of the run, which is mostly nothing.
"""

from hybridring.dynamics.vehicle import Vehicle
from hybridring.simulation.handlers import (
    actuation,
    beaconing,
    messaging,
    ring,
    sampling,
    sensing,
    slotted,
    switching,
)
from hybridring.simulation.handlers.radio import busy_ratio, frames, queueing, stations
from hybridring.simulation.handlers.ring import Handler

HANDLERS: dict[type, Handler] = {
    sensing.Tick: sensing.tick,
    sensing.LawTick: sensing.tick_law,
    sensing.Capture: sensing.capture,
    sensing.ContactWatch: sensing.watch_for_contact,
    sensing.NoiseDraw: sensing.draw_noise,
    actuation.Actuation: actuation.actuate,
    beaconing.BeaconSlot: beaconing.send_beacon,
    ring.Timer: beaconing.send_slotted,
    beaconing.Repeat: beaconing.repeat_news,
    ring.Message: messaging.deliver,
    ring.SilenceWatch: messaging.check_silence,
    sampling.Sample: sampling.sample,
    stations.Beacon: queueing.queue_beacon,
    stations.BackgroundBeacon: queueing.queue_background,
    stations.Gate: queueing.open_gate,
    stations.Turn: frames.begin_frame,
    stations.Frame: frames.end_frame,
    busy_ratio.Survey: busy_ratio.survey_channel,
}

# Those that rare events call at once, with the record that each takes.
ON_DEMAND: dict[Handler, type] = {
    sensing.catch_up: Vehicle,
    switching.read_rule_signals: Vehicle,
    switching.begin_handover: Vehicle,
    switching.complete_handover: Vehicle,
    messaging.send_change: ring.Link,
    messaging.open_link: ring.Link,
    messaging.close_link: ring.Link,
    slotted.start_unprompted: ring.Cadence,
    sampling.sample: sampling.Sample,
}
