"""A message's way along a link: sending, delivery after its latency, and the link going stale."""

import math

from hybridring.dynamics.motion import advance, note_command_before_delivery, run_hook
from hybridring.dynamics.schedule import follow_link
from hybridring.dynamics.vehicle import EXTRA, NO_PAYLOAD, Payload
from hybridring.laws.base import ON_BEACON
from hybridring.network.fates import BLAMING_CAUSES, DRAWN, DROPS, NO_COPY, QUEUE_CAUSES
from hybridring.records import draw
from hybridring.simulation.handlers.journal import (
    CLOSED,
    DELIVERED,
    DROPPED,
    IGNORED,
    LOST_ON_AIR,
    OUTDATED,
    QUEUED,
    QUEUED_TWICE,
    REPEATED,
    SENT,
    SENT_TWICE,
    TOO_OLD,
    write,
)
from hybridring.simulation.handlers.loss_formula import chance_of_loss
from hybridring.simulation.handlers.ring import (
    NEVER,
    NEWS,
    NOTHING,
    PLAIN,
    RECEIVED,
    RECOVERY,
    SILENCE,
    Link,
    Message,
    Need,
    Outbox,
    Ring,
    Series,
    SilenceWatch,
    new_message,
    schedule,
)
from hybridring.simulation.handlers.slotted import set_timer
from hybridring.simulation.handlers.timed_trace import fate_at
from hybridring.units import NS

_LOST, _LAST_IN_QUEUE = DROPS["loss"], DROPS[QUEUE_CAUSES[-1]]
_BLAMING = tuple(DROPS[cause] for cause in BLAMING_CAUSES)


def send(ring: Ring, series: Series, payload: Payload, with_extra: bool) -> None:
    link = series.link
    link.sent += 1
    latency, copy = draw_fate(series, ring.now)
    by_radio = series.has_radio and draw(series.by_radio) > 0 and latency >= 0
    if ring.journal.logs_messages:
        log_sending(ring, series, payload, with_extra, latency, copy, by_radio)
    if latency < 0:
        count_drop(link, link.sent, latency)
    else:
        message = new_message(ring)
        message.series, message.number, message.order = series, series.count, link.sent
        message.sent, message.payload, message.outcome = ring.now, payload, PLAIN
        if by_radio:
            message.added, message.copy_added = latency, copy
            add_to_outbox(ring.outboxes[link.sender.index], message)
        else:
            post_with_copy(ring, message, latency, copy)
    series.count += 1


def add_to_outbox(outbox: Outbox, message: Message) -> None:
    if outbox.count:
        outbox.last.sibling = message
    else:
        outbox.first = message
    outbox.last = message
    outbox.count += 1


def count_drop(link: Link, order: int, cause: int) -> None:
    """The radio settles fates out of order, so a drop can also join two bursts."""
    recent, size = link.last_dropped, len(link.last_dropped)
    link.dropped[-cause] += 1
    link.loss_bursts += (
        1 - (recent[(order - 1) % size] == order - 1) - (recent[(order + 1) % size] == order + 1)
    )
    recent[order % size] = order


def send_news(ring: Ring, series: Series) -> None:
    payload: Payload = (float(series.link.news),) + NO_PAYLOAD[1:]  # noqa: RUF005 (numba cannot unpack)
    send(ring, series, payload, False)


def send_change(ring: Ring, link: Link) -> Need:
    send_news(ring, link.changes)
    return NOTHING


def draw_fate(series: Series, now: int) -> tuple[int, int]:
    """The next message's latency or the code of its drop, and its duplicate's latency if it has one."""
    latency = int(draw(series.latencies))
    copy = int(draw(series.copies)) if series.duplicates else NO_COPY
    link = series.link
    if len(link.faults) or link.has_formula or link.timed:
        exposure, chance = draw(series.exposed), draw(series.chances) if series.risks_loss else 0.0
        if link.timed and exposure == DRAWN and latency >= 0:
            latency = fate_at(link.trace, now)
            copy = latency if copy >= 0 else NO_COPY
        if link.has_formula:
            risk = chance_of_loss(link.formula, link.sender, link.receiver, now / NS)
            if draw(series.loss_draws) < risk and exposure == DRAWN:
                latency = _LOST
        for fault in link.faults:
            if exposure < fault.exposure or not fault.start <= now < fault.end:
                continue
            if chance >= fault.probability:
                # Scaled back to the unit interval, the same draw serves the next fault.
                chance = (chance - fault.probability) / (1.0 - fault.probability)
            elif fault.delay < 0:
                latency = fault.delay
            elif latency >= 0:
                latency += fault.delay
                copy += fault.delay if copy >= 0 else 0
    return latency, copy if latency >= 0 else NO_COPY


def log_sending(
    ring: Ring, series: Series, payload: Payload, with_extra: bool, latency: int, copy: int, by_radio: bool
) -> None:
    journal, link, t = ring.journal, series.link, ring.now / NS
    detail = int(with_extra) if link.carries_beacons else link.news
    with_trigger = link.triggered and link.trigger.held
    if with_trigger:
        detail += 2 * (1 + link.sender.orders.mode)  # a mode is logged by its name, and so is in the template
    once, twice = (QUEUED, QUEUED_TWICE) if by_radio else (SENT, SENT_TWICE)
    write(journal.lines, (once if copy < 0 else twice, series.index, detail, series.count))
    write(journal.values, (t,))
    if link.carries_beacons:
        write(journal.values, payload[:EXTRA])
    if with_extra:
        write(journal.values, payload[EXTRA:])
    if with_trigger:
        for place in link.trigger.logged:
            write(journal.values, (link.trigger.values[int(place)],))
    write(journal.values, (latency / NS if latency >= 0 else math.nan,))
    if copy >= 0:
        write(journal.values, (copy / NS,))
    if latency < 0:
        write(journal.lines, (DROPPED, series.index, -latency, series.count))
        write(journal.values, (t,))


def post_with_copy(ring: Ring, message: Message, wait: int, copy_wait: int) -> None:
    post(ring, message, wait)
    if copy_wait >= 0:
        message.series.link.duplicated += 1
        copy = new_message(ring)
        copy.series, copy.number, copy.order = message.series, message.number, message.order
        copy.sent, copy.payload = message.sent, message.payload
        copy.outcome, copy.passage = message.outcome, message.passage
        post(ring, copy, copy_wait)


def post(ring: Ring, message: Message, wait: int) -> None:
    link, message.due = message.series.link, ring.now + wait
    message.priority = link.priority if message.due > message.sent else link.instant_priority
    schedule(ring, message)


def deliver(ring: Ring, message: Message) -> Need:
    """A message that is newer than all before it on its link acts from this instant."""
    journal, now, link = ring.journal, ring.now, message.series.link
    inbox, latency = link.inbox, now - message.sent
    message.due = NEVER
    if message.outcome < 0:
        drop_by_radio(ring, message)
        return NOTHING
    if journal.logs_messages:
        write(journal.lines, (DELIVERED, message.series.index, message.outcome, message.number))
        write(journal.values, (now / NS, latency / NS))
        if message.outcome == RECEIVED:
            write(journal.values, message.passage)
    if not inbox.open or message.order <= link.newest_order or latency > link.max_age:
        ignore(ring, message)
        return NOTHING
    interval = now - inbox.silent_since if inbox.heard else -1
    write(journal.arrivals, (link.index, latency, interval, now - link.newest_sent))
    link.newest_order, link.newest_series = message.order, message.series.index
    link.newest_number, link.newest_sent = message.number, message.sent

    need = NOTHING
    if inbox.stale:
        need = RECOVERY, link.index
    elif not link.carries_beacons and (not inbox.live or message.payload[0] != inbox.payload[0]):
        need = NEWS, link.index
    if link.carries_beacons:
        advance(link.receiver, now / NS)
        note_command_before_delivery(link.receiver)
    inbox.heard, inbox.sent, inbox.payload = True, message.sent / NS, message.payload
    inbox.silent_since = now
    if not inbox.live:
        mark_live(ring, link)
    if link.prompts:
        set_timer(ring, link.slot)
    if link.carries_beacons and link.receiver.kind.law.has_on_beacon:
        run_hook(link.receiver, ON_BEACON)
    return need


def drop_by_radio(ring: Ring, message: Message) -> None:
    journal, aired = ring.journal, message.outcome < _LAST_IN_QUEUE
    count_drop(message.series.link, message.order, message.outcome)
    if journal.logs_messages:
        kind = LOST_ON_AIR if aired else DROPPED
        write(journal.lines, (kind, message.series.index, -message.outcome, message.number))
        write(journal.values, (ring.now / NS,))
        if aired:
            write(journal.values, message.passage)
        if message.outcome in _BLAMING:
            write(journal.values, (message.interferer,))


def ignore(ring: Ring, message: Message) -> None:
    journal, link = ring.journal, message.series.link
    link.ignored += 1
    write(journal.arrivals, (link.index, ring.now - message.sent, -1, 0))
    if journal.logs_messages:
        cause = REPEATED if message.order == link.newest_order else OUTDATED
        if not link.inbox.open or message.order > link.newest_order:
            cause = TOO_OLD if link.inbox.open else CLOSED
        write(journal.lines, (IGNORED, message.series.index, cause, message.number))
        write(journal.values, (ring.now / NS,))


def mark_live(ring: Ring, link: Link) -> None:
    end_stale_spell(link, ring.now)
    link.inbox.live = True
    start_watch(ring, link)
    if link.from_lead:
        follow_link(link.receiver)


def end_stale_spell(link: Link, now: int) -> None:
    if link.inbox.stale:
        link.inbox.stale, link.last_stale_for = False, now - link.stale_since
        link.time_stale += link.last_stale_for


def start_watch(ring: Ring, link: Link) -> None:
    if link.watch.due == NEVER:
        link.watch.due = link.inbox.silent_since + link.watch.timeout
        schedule(ring, link.watch)


def check_silence(ring: Ring, watch: SilenceWatch) -> Need:
    """It sleeps until the last known deadline, which costs less than a timer for each message."""
    link = watch.link
    watch.due = link.inbox.silent_since + watch.timeout
    watching = link.inbox.open and not watch.retired
    if watching and watch.due > ring.now:
        return NOTHING
    watch.due = NEVER
    if not watching:
        return NOTHING
    if link.carries_beacons:
        advance(link.receiver, ring.now / NS)
    link.inbox.live, link.inbox.stale, link.stale_since = False, True, ring.now
    if link.from_lead:
        follow_link(link.receiver)
    return SILENCE, link.index


def open_link(ring: Ring, link: Link) -> Need:
    """A beacon link counts silence from its opening, and a coordinator's from its first message."""
    link.inbox.open, link.inbox.silent_since = True, ring.now
    if link.carries_beacons:
        start_watch(ring, link)
    return NOTHING


def close_link(ring: Ring, link: Link) -> Need:
    """Its receiver forgets what it has heard."""
    end_stale_spell(link, ring.now)
    inbox = link.inbox
    inbox.open = inbox.heard = inbox.live = False
    inbox.sent, inbox.payload = 0.0, NO_PAYLOAD
    return NOTHING
