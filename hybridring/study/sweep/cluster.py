"""Runs rows on a Dask cluster that shares no disk with this machine."""

import pickle
import threading
import uuid
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from hybridring.errors import InputError
from hybridring.runs.creation import versions
from hybridring.study.columns import Row
from hybridring.study.provenance import require_same_package
from hybridring.study.sweep.planning import Plan
from hybridring.study.sweep.processes import Worker, lost

PATIENCE = 10  # s, for the scheduler to answer
WORKER_PATIENCE = 60  # s, for the first worker to join
IN_FLIGHT = 4096  # tasks; more would only burden the scheduler

# On a Dask worker, each thread hands its rows to a process of its own. Threads then run in parallel, a crash
# spares the Dask worker, and a law that was edited between two sweeps is imported afresh.
_workers: dict[int, tuple[str, Worker]] = {}


def _run(sweep: str, plan: bytes, row: int) -> Row:
    thread = threading.get_ident()
    owner, worker = _workers.get(thread, ("", None))
    if worker is None or owner != sweep:
        if worker:
            worker.close()
        _workers[thread] = (sweep, worker := Worker(plan))
    return worker.run(row)


def _release(sweep: str) -> None:
    for owner, worker in list(_workers.values()):
        if owner == sweep:
            worker.close()


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler, once it has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; in a clone of hybridring, run: pip install '.[cluster]'"
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler: is empty; give the address that `dask scheduler` prints")
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError, RuntimeError, ImportError) as error:
        raise InputError(
            f"--scheduler {address}: {error}; give the address that `dask scheduler` prints"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_PATIENCE)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: has no workers; start: dask worker {address}") from None
        _require_our_version(client)
        yield client


def _require_our_version(client: Any) -> None:
    """Before anything is written. A worker that joins later is found out by its first row."""
    for worker, found in client.run(versions, on_error="return").items():
        if isinstance(found, dict):
            require_same_package(f"--scheduler: the worker at {worker}", found, versions())


def on_cluster(client: Any, plan: Plan, rows: Sequence[int]) -> Generator[Row, None, None]:
    """The rows' results, in the order in which they finish."""
    from distributed import KilledWorker, as_completed

    sweep, waiting = uuid.uuid4().hex, iter(rows)
    running = as_completed(loop=client.loop)
    numbers: dict[Any, int] = {}

    def submit(count: int) -> None:
        for row in islice(waiting, count):
            future = client.submit(_run, sweep, shared, row, key=f"hybridring-{sweep}-{row}")
            numbers[future.key] = row
            running.add(future)

    try:
        # A task, not scattered data, so that the scheduler can send it again when a worker dies.
        shared = client.submit(bytes, pickle.dumps(plan), key=f"hybridring-plan-{sweep}")
        submit(IN_FLIGHT)
        for future in running:
            row = numbers.pop(future.key)
            try:
                yield future.result()
            except KilledWorker:
                yield lost(row, "its Dask worker died at every attempt")
            future.release()
            submit(1)
    except Exception as error:
        problem = f"{type(error).__name__}: {error}".partition("\n")[0].rstrip(".")
        raise InputError(
            f"--scheduler: {problem}; check that the cluster is up and that all of it has this version of "
            "hybridring, then sweep again to resume"
        ) from None
    finally:
        with suppress(Exception):
            client.run(_release, sweep)
