"""The records that the handlers share, and their two requests to a scheduler."""

from collections.abc import Callable
from dataclasses import field
from typing import Any

from hybridring.dynamics.vehicle import NO_PAYLOAD, Inbox, Payload, Vehicle
from hybridring.records import UNSET, Draws, Floats, primitive, record
from hybridring.simulation.handlers.journal import Journal
from hybridring.simulation.handlers.loss_formula import LossFormula
from hybridring.simulation.handlers.timed_trace import TimedTrace
from hybridring.simulation.handlers.trigger import Trigger

NEVER = -1
FOREVER = 2**62
# A message's outcome, unless it is the code of a drop: it has not met the radio, or has got through.
PLAIN, RECEIVED = range(2)

# What a handler needs, and the index of the vehicle or link that needs it.
Need = tuple[int, int]
NOTHING: Need = (0, 0)
SWITCH, COLLISION, DIVERGENCE, NEWS, RECOVERY, SILENCE, FULL_BLOCK = range(1, 8)
Handler = Callable[["Ring", Any], Need]


@record
class Event:
    due: int = NEVER  # ns
    priority: int = 0
    # These belong to the compiled scheduler's queue.
    routine: int = 0
    serial: int = 0
    next_in_line: "Event" = UNSET


@record
class Series:
    """Those of a link's messages that are numbered together. See `network.fates`."""

    index: int  # twice its link's, and one more for messages that are sent on a change
    link: "Link" = UNSET
    count: int = 0
    latencies: Draws
    duplicates: bool
    copies: Draws
    exposed: Draws
    risks_loss: bool  # a fault on its link has a probability
    chances: Draws
    loss_draws: Draws  # for its link's formula
    has_radio: bool = False
    by_radio: Draws = UNSET


@record
class Fault:
    start: int
    end: int
    delay: int  # or the code of a drop
    probability: float
    exposure: int  # the fault acts only on messages whose exposure is at least this. See `network.fates`


@record
class SilenceWatch(Event):
    link: "Link" = UNSET
    timeout: int
    retired: bool = False  # a waiting event cannot be moved, so a shorter timeout takes another watch


@record
class Timer(Event):
    """See `slotted`."""

    cadence: "Cadence"
    wait: int


@record
class Cadence:
    """When one vehicle sends under slotted beaconing."""

    vehicle: Vehicle
    links: list["Link"]
    repeat: Timer = UNSET  # the one that waits a period
    active_wait: int = 0  # that of the timer that it set last; the others are ignored
    planned: int = NEVER  # its next beacon
    end: int = FOREVER  # when a change starts the policy afresh


@record
class Link:
    """One direction between two parties."""

    index: int
    carries_beacons: bool
    from_lead: bool
    receiver: Vehicle  # or the sender, if the receiver is the coordinator
    sender: Vehicle  # or the receiver, likewise
    inbox: Inbox
    repeats: Series
    changes: Series = UNSET
    faults: list[Fault]
    has_formula: bool
    formula: LossFormula
    timed: bool = False
    trace: TimedTrace = UNSET
    watch: SilenceWatch
    max_age: int
    priority: int
    instant_priority: int
    news: int = 0  # what a status or a command has to say, as a code
    prompts: bool = False  # under slotted beaconing, it comes from its receiver's leader
    slot: Timer = UNSET  # that each accepted beacon then sets
    triggered: bool = False
    trigger: Trigger = UNSET  # its sender's

    # The newest message that it has accepted.
    newest_order: int = 0
    newest_series: int = 0
    newest_number: int = 0
    newest_sent: int = 0

    stale_since: int = 0
    last_stale_for: int = 0
    time_stale: int = 0
    sent: int = 0
    duplicated: int = 0
    ignored: int = 0
    last_dropped: Floats  # the orders of recent drops, each at its remainder
    loss_bursts: int = 0
    dropped: Floats  # at the negative of each cause's code


@record
class Message(Event):
    series: Series = UNSET
    number: int = 0  # its place in its series
    order: int = 0  # its place among all of the link's messages, from 1
    sent: int = 0
    payload: Payload = NO_PAYLOAD
    outcome: int = PLAIN

    # The rest is for the radio. The channel's latency comes on top of the radio's, as does its duplicate's.
    added: int = 0
    copy_added: int = 0
    sibling: "Message" = UNSET  # the same beacon's, on the next link
    interferer: int = 0
    # Its seconds in the queue, in access and on the air, its distance, and its power in dBm.
    passage: tuple[float, float, float, float, float] = (0.0, 0.0, 0.0, 0.0, 0.0)


@record
class Outbox(Event):
    """The messages of a broadcast that have to get through the radio. It is due when they are all there."""

    first: Message = UNSET
    last: Message = UNSET
    count: int = 0


@record
class Ring:
    now: int = 0
    journal: Journal
    vehicles: list[Vehicle]
    links: list[Link]
    agenda: list[Event]  # the events with which a run begins
    dormant: int = 0  # the number of the radio's events that are not on the agenda
    outboxes: list[Outbox] = field(default_factory=list)  # by vehicle; none without a radio
    scheduler: Any = None


@primitive
def schedule(ring: Ring, event: Event) -> None:
    """Starts an event that is not waiting already. It then recurs until its handler makes it due NEVER."""
    ring.scheduler.schedule(event)


@primitive
def new_message(ring: Ring) -> Message:
    return Message()
