"""The records of the shared channel. Powers are in mW, and times in ns."""

from hybridring.dynamics.vehicle import Motion
from hybridring.radio.congestion import Control
from hybridring.radio.propagation import Path
from hybridring.records import UNSET, Draws, Floats, record
from hybridring.simulation.handlers.journal import Tape
from hybridring.simulation.handlers.ring import NEVER, Event, Message, Outbox

# A frame has a row for each station in range. Its outcome is RECEIVED or the code of a drop.
STATION, POWER, DISTANCE, OUTCOME, LOCKED_ON, ROW = range(6)
BIN = 25.0  # m


@record
class Packet:
    """A beacon in a queue, with its messages: one for each link that listens."""

    created: int = 0
    first: Message = UNSET
    count: int = 0


@record
class Frame(Event):
    """It is due when it ends."""

    sender: "Station" = UNSET
    start: int = 0
    released: int = 0  # from the queue, to contend for the channel
    subchannel: int = 0
    packet: Packet
    rows: Tape
    # The vehicles in range have the first rows, in the order of their lane.
    first_vehicle: int = 0
    vehicles: int = 0


@record
class Turn(Event):
    """When a station may send. It can only ring too early, and then it sleeps on."""

    station: "Station" = UNSET


@record
class Gate(Event):
    """When congestion control lets a station's next beacon out of the queue."""

    station: "Station" = UNSET


@record
class Beacon(Outbox):
    """A vehicle's broadcast has reached its station."""

    station: "Station" = UNSET


@record
class BackgroundBeacon(Event):
    station: "Station"
    slot: int  # the start of the period that it is due in
    period: int
    jitter: int


@record
class Station:
    index: int
    # A vehicle's, or for a background station one that never changes.
    motion: Motion

    # What 802.11p senses.
    power: float = 0.0  # of all frames on the air
    frames: int = 0
    audible: int = 0  # those above the sensitivity
    sending: bool = False
    busy: bool = False
    since: int = 0  # when it last turned busy or idle
    busy_time: int = 0  # since the last sample
    locked: bool = False
    lock: Frame = UNSET
    lock_row: int = 0
    interference: float = 0.0  # the most during that frame
    backoff: int = 0

    contending: bool = False  # the first beacon of the queue has been released
    planned: int = NEVER  # its next frame
    last_start: int = NEVER
    released: int = 0
    gate_opens: int = 0
    head: int = 0
    waiting: int = 0
    queue: list[Packet]

    # Its reservation on the sidelink.
    interval: int = 0  # subframes
    latest: int = 0  # the longest wait
    subframe: int = 0
    subchannel: int = 0
    uses_left: int = 0

    number: int  # a vehicle's own; those of background stations follow the fleet's
    turn: Turn
    gate: Gate
    control: Control
    channel: "Channel" = UNSET


@record
class Grid:
    """A number for each station and subchannel, in each of a span of subframes that moves with time."""

    cells: Floats
    subframes: Floats  # the one that each row holds now
    width: int


@record
class Sidelink:
    subchannels: int
    earliest: int
    keep: float
    threshold: float
    heard: Grid  # the power in the last second; infinite where the station itself was sending
    reserved: Grid  # the power of the strongest frame that has reserved it
    # For each candidate of the selection at hand.
    powers: Floats
    claims: Floats


@record
class Tally:
    beacons: int = 0
    frames: int = 0
    queue_time: float = 0.0
    access_time: float = 0.0
    lost: Floats  # at the negative of each cause's code
    offered: Floats  # by distance
    received: Floats


@record
class Channel:
    perimeter: float
    diameter: float  # or 0, for distances along the road
    reach: float  # along the road
    path: Path
    varies: bool
    gains: Draws
    noise: float
    sensitivity: float
    energy_detection: float
    as_veins: bool  # a receiver senses only the frame that it is locked on to, and a tie is down to chance
    errors: Floats
    airtime: int
    aifs: int
    window: int
    replaces: bool
    chances: Draws  # of reception
    choices: Draws  # of medium access
    shares: Draws  # of the background's jitter
    is_sidelink: bool
    sidelink: Sidelink = UNSET

    stations: list[Station]  # the equipped vehicles, then the background, each in the order of the road
    vehicles: int
    by_vehicle: list[Station]
    frames: list[Frame]  # the first of them are those that have been used
    frames_used: int = 0
    end_priority: int  # of the first station's frames
    sampled: int = 0  # when the busy ratios last were
    tally: Tally
