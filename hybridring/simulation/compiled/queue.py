"""The compiled scheduler's queue of events.

Events of one routine mostly fall due in the order in which they were queued, as ticks do. Such events wait in
a line behind one another, and only the first of each line is in the heap.
"""

import ctypes
from typing import Any

import numpy as np

from hybridring.records import UNSET, Floats, record
from hybridring.simulation.compiled.layout import twins_of
from hybridring.simulation.compiled.pointers import Ref, address_of, at, calling_python, prefetch
from hybridring.simulation.handlers import HANDLERS
from hybridring.simulation.handlers.ring import Event, Message, Ring

ROUTINES = {kind: routine for routine, kind in enumerate(HANDLERS)}
EVENT, MESSAGE, DELIVERY = Ref(Event), Ref(Message), ROUTINES[Message]


@record
class QueuedRing(Ring):
    heap: list[Event]  # with room for every event that exists
    dues: Floats  # of the events in the heap, so that sifting need not fetch them
    heap_size: int = 0
    queued: int = 0  # ever
    last_in_line: list[Event]  # for each routine
    spare: Event = UNSET  # the first of a line of messages that are not in flight
    # The loop stops before anything later than this. It leaves here the priority of the event that it ran.
    until: int = 0
    priority: int = 0
    messages: Any


def before(one: Event, other: Event) -> bool:
    if one.due != other.due:
        return one.due < other.due
    return one.priority < other.priority if one.priority != other.priority else one.serial < other.serial


def ahead(due: float, one: Event, other_due: float, other: Event) -> bool:
    return due < other_due if due != other_due else before(one, other)


def push(ring: QueuedRing, event: Event) -> None:
    ring.queued += 1
    event.serial, event.next_in_line = ring.queued, at(0, EVENT)
    last = ring.last_in_line[event.routine]
    ring.last_in_line[event.routine] = event
    if address_of(last) and before(last, event):
        last.next_in_line = event
        return
    ring.heap_size += 1
    sift_up(ring, event, ring.heap_size - 1)


def sift_up(ring: QueuedRing, event: Event, place: int) -> None:
    heap, dues, due = ring.heap, ring.dues, float(event.due)
    while place:
        parent = (place - 1) >> 1
        if not ahead(due, event, dues[parent], heap[parent]):
            break
        heap[place], dues[place] = heap[parent], dues[parent]
        place = parent
    heap[place], dues[place] = event, due


def remove_first(ring: QueuedRing) -> None:
    heap = ring.heap
    first = heap[0]
    if address_of(ring.last_in_line[first.routine]) == address_of(first):
        ring.last_in_line[first.routine] = at(0, EVENT)
    event = first.next_in_line
    if not address_of(event):
        ring.heap_size -= 1
        event = heap[ring.heap_size]
    place, size, dues, due = 0, ring.heap_size, ring.dues, float(event.due)
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            child += ahead(dues[child + 1], heap[child + 1], dues[child], heap[child])
        if not ahead(dues[child], heap[child], due, event):
            break
        heap[place], dues[place] = heap[child], dues[child]
        place = child
    heap[place], dues[place] = event, due
    # In a large ring the events ahead are out of the processor's cache. This fetches them in good time.
    prefetch(event.next_in_line)
    prefetch(heap[0])


def take_message(ring: QueuedRing) -> Message:
    if not address_of(ring.spare):
        _add_messages(ring)
    message: Message = at(ring.spare, MESSAGE)
    ring.spare = message.next_in_line
    return message


def give_back(ring: QueuedRing, message: Event) -> None:
    message.next_in_line, ring.spare = ring.spare, message


def add_messages(ring: Any) -> None:
    """Runs in Python. Adds half as many again, and their room in the heap."""
    fresh = [Message(routine=DELIVERY) for _ in range(len(ring.messages) // 2 + 8)]
    twins = twins_of(fresh)
    ring.spare = None
    for message in reversed(fresh):
        twin = twins[id(message)]
        twin.next_in_line, ring.spare = ring.spare, twin
        ring.messages.append(twin)
    in_use = ctypes.string_at(ring._heap.address, 8 * ring.heap_size)
    ring.heap = [None] * (len(ring.heap) + len(fresh))
    ring.dues = np.concatenate([ring.dues, np.zeros(len(fresh))])
    ctypes.memmove(ring._heap.address, in_use, len(in_use))


_add_messages = calling_python(add_messages)
