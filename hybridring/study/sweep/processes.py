"""Runs rows in worker processes.

Not multiprocessing's pools: they run a script without a __main__ guard again, and one death fails all work.
"""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from queue import SimpleQueue

import orjson

from hybridring.errors import InputError
from hybridring.study.columns import Row, failed
from hybridring.study.provenance import environment
from hybridring.study.sweep.planning import Plan

ATTEMPTS = 2  # at a row whose worker dies
STARTS = 3


def lost(row: int, cause: str) -> Row:
    """The result of a row whose worker gave none."""
    return {"row": row, **failed(cause), "versions": environment()}


class Worker:
    """One process, started when it is needed and again after it has died. Any thread may close it."""

    def __init__(self, pickled_plan: bytes) -> None:
        self._plan = pickled_plan
        self._process: subprocess.Popen[bytes] | None = None
        self._scratch = ""
        self._closed, self._lock = False, threading.Lock()

    def run(self, row: int) -> Row:
        for _ in range(ATTEMPTS):
            process = self._process or self._start()
            if answer := _ask(process, b"%d\n" % row):
                result: Row = orjson.loads(answer)
                return result
            self._stop(process)
        return lost(row, f"its worker died twice, the second time with exit code {process.returncode}")

    def close(self) -> None:
        with self._lock:
            self._closed = True
        if process := self._process:
            self._stop(process)

    def _start(self) -> subprocess.Popen[bytes]:
        settings = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        settings |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        for _ in range(STARTS):
            with self._lock:
                if self._closed:
                    break
                self._scratch = tempfile.mkdtemp(prefix="hybridring-")
                self._process = process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "hybridring.study.sweep.worker", self._scratch],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | settings,
                    start_new_session=True,  # Ctrl-C is for the parent alone
                )
            if _ask(process, self._plan):
                return process
            self._stop(process)
        raise InputError(
            "the worker processes exit as soon as they start; see their messages above, then sweep again"
        )

    def _stop(self, process: subprocess.Popen[bytes]) -> None:
        with self._lock:
            process.kill()
            with suppress(OSError), process:  # closes its pipes, and waits for it
                pass
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._process = None


def _ask(process: subprocess.Popen[bytes], question: bytes) -> bytes:
    """The answer, or nothing if the process has gone."""
    assert process.stdin is not None
    assert process.stdout is not None
    try:
        process.stdin.write(question)
        process.stdin.flush()
        answer: bytes = process.stdout.readline()
    except (OSError, ValueError):
        return b""
    return answer if answer.endswith(b"\n") else b""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_processes(plan: Plan, rows: Sequence[int], jobs: int) -> Generator[Row, None, None]:
    """The rows' results, in the order in which they finish."""
    waiting = deque(rows)
    results: SimpleQueue[Row | Exception] = SimpleQueue()

    def serve(worker: Worker) -> None:
        try:
            with suppress(IndexError):
                while True:
                    results.put(worker.run(waiting.popleft()))
        except Exception as error:
            results.put(error)

    pickled = pickle.dumps(plan)
    workers = [Worker(pickled) for _ in range(min(jobs, len(rows)))]
    try:
        for worker in workers:
            threading.Thread(target=serve, args=(worker,), daemon=True).start()
        for _ in rows:
            if isinstance(result := results.get(), Exception):
                raise result
            yield result
    finally:
        waiting.clear()
        for worker in workers:
            worker.close()
