"""A message's way along a link: sending, delivery after its latency, and the link going stale."""

import math

from hybridring.dynamics.motion import advance, note_command_before_delivery, run_hook
from hybridring.dynamics.schedule import follow_link
from hybridring.dynamics.vehicle import EXTRA, NO_PAYLOAD, Payload
from hybridring.laws.base import ON_BEACON
from hybridring.network.fates import DRAWN, DROPS, NO_COPY
from hybridring.records import draw
from hybridring.simulation.handlers.journal import (
    CLOSED,
    DELIVERED,
    DROPPED,
    IGNORED,
    OUTDATED,
    REPEATED,
    SENT,
    SENT_TWICE,
    TOO_OLD,
    write,
)
from hybridring.simulation.handlers.losing import chance_of_loss
from hybridring.simulation.handlers.ring import (
    NEVER,
    NEWS,
    NOTHING,
    RECOVERY,
    SILENCE,
    Link,
    Message,
    Need,
    Ring,
    Series,
    SilenceWatch,
    new_message,
    schedule,
)
from hybridring.simulation.handlers.slotted import set_timer
from hybridring.units import NS

_LOST = DROPS["loss"]


def send(ring: Ring, series: Series, payload: Payload, with_extra: bool) -> None:
    link = series.link
    link.sent += 1
    latency, copy = fate(series, ring.now)
    if ring.journal.logs_messages:
        log_sending(ring, series, payload, with_extra, latency, copy)
    if latency >= 0:
        post(ring, series, payload, latency)
    else:
        link.dropped[-latency] += 1
        link.loss_bursts += link.last_dropped != link.sent - 1
        link.last_dropped = link.sent
    if copy >= 0:
        link.duplicated += 1
        post(ring, series, payload, copy)
    series.count += 1


def send_news(ring: Ring, series: Series) -> None:
    payload: Payload = (float(series.link.news),) + NO_PAYLOAD[1:]  # noqa: RUF005 (numba cannot unpack)
    send(ring, series, payload, False)


def send_change(ring: Ring, link: Link) -> Need:
    send_news(ring, link.changes)
    return NOTHING


def fate(series: Series, now: int) -> tuple[int, int]:
    """The next message's latency or the code of its drop, and its duplicate's latency if it has one."""
    latency = int(draw(series.latencies))
    copy = int(draw(series.copies)) if series.duplicates else NO_COPY
    link = series.link
    if len(link.faults) or link.has_formula:
        exposure, chance = draw(series.exposed), draw(series.chances) if series.risks_loss else 0.0
        if link.has_formula:
            risk = chance_of_loss(link.formula, link.sender, link.receiver, now / NS)
            if draw(series.loss_draws) < risk and exposure == DRAWN:
                latency = _LOST
        for fault in link.faults:
            if exposure < fault.exposure or not fault.start <= now < fault.end:
                continue
            if chance >= fault.probability:
                chance = (chance - fault.probability) / (
                    1.0 - fault.probability
                )  # uniform again, for the next
            elif fault.delay < 0:
                latency = fault.delay
            elif latency >= 0:
                latency += fault.delay
                copy += fault.delay if copy >= 0 else 0
    return latency, copy if latency >= 0 else NO_COPY


def log_sending(
    ring: Ring, series: Series, payload: Payload, with_extra: bool, latency: int, copy: int
) -> None:
    journal, link, t = ring.journal, series.link, ring.now / NS
    detail = int(with_extra) if link.carries_beacons else link.news
    with_trigger = link.triggered and link.trigger.held
    if with_trigger:
        detail += 2 * (1 + link.sender.orders.mode)  # a mode is logged by its name, and so is in the template
    write(journal.lines, (SENT if copy < 0 else SENT_TWICE, series.index, detail, series.count))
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


def post(ring: Ring, series: Series, payload: Payload, latency: int) -> None:
    link, message = series.link, new_message(ring)
    message.due, message.priority = ring.now + latency, link.priority if latency else link.instant_priority
    message.series, message.number, message.order = series, series.count, link.sent
    message.sent, message.payload = ring.now, payload
    schedule(ring, message)


def deliver(ring: Ring, message: Message) -> Need:
    """A message that is newer than all before it on its link acts from this instant."""
    journal, now, link = ring.journal, ring.now, message.series.link
    inbox, latency = link.inbox, now - message.sent
    message.due = NEVER
    if journal.logs_messages:
        write(journal.lines, (DELIVERED, message.series.index, 0, message.number))
        write(journal.values, (now / NS, latency / NS))
    if not inbox.open or message.order <= link.newest_order or latency > link.max_age:
        ignore(ring, message)
        return NOTHING
    interval = now - link.silent_since if inbox.heard else -1
    write(journal.arrivals, (link.index, latency, interval, now - link.newest_sent))
    link.newest_order, link.newest_series = message.order, message.series.index
    link.newest_number, link.newest_sent, link.silent_since = message.number, message.sent, now

    need = NOTHING
    if inbox.stale:
        need = RECOVERY, link.index
    elif not link.carries_beacons and (not inbox.live or message.payload[0] != inbox.payload[0]):
        need = NEWS, link.index
    if link.carries_beacons:
        advance(link.receiver, now / NS)
        note_command_before_delivery(link.receiver)
    inbox.heard, inbox.sent, inbox.payload = True, message.sent / NS, message.payload
    inbox.silent_since = now / NS
    if not inbox.live:
        come_alive(ring, link)
    if link.prompts:
        set_timer(ring, link.slot)
    if link.carries_beacons and link.receiver.kind.law.has_on_beacon:
        run_hook(link.receiver, ON_BEACON)
    return need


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


def come_alive(ring: Ring, link: Link) -> None:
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
        link.watch.due = link.silent_since + link.watch.timeout
        schedule(ring, link.watch)


def check_silence(ring: Ring, watch: SilenceWatch) -> Need:
    """It sleeps until the last known deadline, which costs less than a timer for each message."""
    link = watch.link
    watch.due = link.silent_since + watch.timeout
    if link.inbox.open and watch.due > ring.now:
        return NOTHING
    watch.due = NEVER
    if not link.inbox.open:
        return NOTHING
    if link.carries_beacons:
        advance(link.receiver, ring.now / NS)
    link.inbox.live, link.inbox.stale, link.stale_since = False, True, ring.now
    if link.from_lead:
        follow_link(link.receiver)
    return SILENCE, link.index


def open_link(ring: Ring, link: Link) -> Need:
    """A beacon link counts silence from its opening, and a coordinator's from its first message."""
    link.silent_since = ring.now
    link.inbox.open, link.inbox.silent_since = True, ring.now / NS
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
