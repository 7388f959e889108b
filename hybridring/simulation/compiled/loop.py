"""The loop that runs routine events until one needs Python, or SimPy's next event is due."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba import types
from numba.core import cgutils
from numba.core.event import Listener, install_listener
from numba.extending import intrinsic

from hybridring.notices import tell
from hybridring.simulation.compiled import jit
from hybridring.simulation.compiled.pointers import WORD, Ref, at
from hybridring.simulation.compiled.queue import DELIVERY, EVENT, QueuedRing, give_back, push, remove_first
from hybridring.simulation.handlers import HANDLERS, ON_DEMAND
from hybridring.simulation.handlers.ring import NEVER, NOTHING, Handler, Need

RING, NEED = Ref(QueuedRing), types.UniTuple(types.int64, 2)
START = -1  # what `call` takes in place of a handler's number, to queue the agenda
NUMBERS = {handler: number for number, handler in enumerate(ON_DEMAND)}


def _dispatching(table: dict[Handler, type]) -> Any:
    """`if number == 0: return tick(ring, subject)`, and so on through a table of handlers."""

    @intrinsic
    def dispatch(typing: Any, ring: Any, number: Any, subject: Any) -> Any:
        kinds = [(typing.resolve_value_type(handler), Ref(record)) for handler, record in table.items()]
        calls = [(kind, kind.get_call_type(typing, (ring, record), {})) for kind, record in kinds]

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            need = cgutils.alloca_once_value(builder, context.get_constant_null(NEED))
            done = builder.append_basic_block()
            switch = builder.switch(arguments[1], done)
            for case, (kind, call) in enumerate(calls):
                switch.add_case(WORD(case), block := builder.append_basic_block())
                builder.position_at_end(block)
                result = context.get_function(kind, call)(builder, [arguments[0], arguments[2]])
                builder.store(context.cast(builder, result, call.return_type, NEED), need)
                builder.branch(done)
            builder.position_at_end(done)
            return builder.load(need)

        return NEED(ring, types.int64, subject), generate

    return dispatch


_handle = _dispatching({handler: record for record, handler in HANDLERS.items()})
_handle_on_demand = _dispatching(ON_DEMAND)


def run(ring_address: int) -> Need:
    ring = at(ring_address, RING)
    until, last_priority = ring.until, ring.priority
    while ring.heap_size:
        event = ring.heap[0]
        if event.due > until or (event.due == until and event.priority > last_priority):
            break
        remove_first(ring)
        ring.now, ring.priority = event.due, event.priority
        need: Need = _handle(ring, event.routine, event)
        if event.due != NEVER:
            push(ring, event)
        elif event.routine == DELIVERY:
            give_back(ring, event)
        if need[0]:
            return need
    return NOTHING


def call(ring_address: int, number: int, subject_address: int) -> Need:
    ring = at(ring_address, RING)
    if number == START:
        for event in ring.agenda:
            push(ring, event)
    need: Need = _handle_on_demand(ring, number, at(subject_address, EVENT))
    return need


class _Notice(Listener):
    """numba raises this event only for what it has not found in its cache."""

    told = False

    def on_start(self, _: Any) -> None:
        if not self.told:
            self.told = True
            tell("Compiling the event loop, which takes about 30 s. It is kept for later runs.")

    def on_end(self, _: Any) -> None:
        pass


@cache
def compiled_loop() -> tuple[Callable[[int], Need], Callable[[int, int, int], Need]]:
    """`run` and `call`."""

    def compile_(function: Any, cache: bool) -> Any:
        signature = (types.int64,) * function.__code__.co_argcount
        return numba.njit([signature], cache=cache, _nrt=False, **jit.OPTIONS)(function)

    jit.teach_numba_the_model()
    with install_listener("numba:compile", _Notice()):
        jit.compile_integration()
        loop, one = (
            jit.cached(compile_, jit.with_globals(entry, {}), jit.model_stamp()) for entry in (run, call)
        )
    return loop, one
