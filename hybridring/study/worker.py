"""A worker process: it reads a plan and then row numbers from stdin, and answers each with a line of JSON."""

import os
import pickle
import shutil
import sys
import threading
from pathlib import Path
from queue import SimpleQueue

import orjson

from hybridring.study.measuring import run_row


def main(scratch: Path) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what an own law prints must not get among the answers
    rows: SimpleQueue[int] = SimpleQueue()
    try:
        plan = pickle.load(sys.stdin.buffer)
        plan.unpack(scratch)
        threading.Thread(target=_listen, args=(rows, scratch), daemon=True).start()
        answer, design = b"ready", plan.header.design
        while True:
            answers.write(answer + b"\n")
            answers.flush()
            answer = orjson.dumps(run_row(design, rows.get(), scratch, scratch))
    except (EOFError, pickle.UnpicklingError, BrokenPipeError):
        _leave(scratch)


def _listen(rows: SimpleQueue[int], scratch: Path) -> None:
    for line in sys.stdin.buffer:
        rows.put(int(line))
    _leave(scratch)


def _leave(scratch: Path) -> None:
    """The pipes close when the parent ends, however it ends."""
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
