"""A worker process: it reads a plan and then row numbers from stdin, and answers each with a line of JSON."""

import os
import pickle
import shutil
import sys
import threading
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO

import orjson

from hybridring.study.measuring import run_row
from hybridring.study.provenance import environment


def main(scratch: Path) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what an own law prints must not get among the answers
    # On Windows, loading scipy's libraries blocks while another thread reads standard input.
    questions = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    rows: SimpleQueue[int] = SimpleQueue()
    try:
        plan = pickle.load(questions)
        plan.unpack(scratch)
        threading.Thread(target=_listen, args=(questions, rows, scratch), daemon=True).start()
        answer, design, ours = b"ready", plan.header.design, {"versions": environment()}
        while True:
            answers.write(answer + b"\n")
            answers.flush()
            answer = orjson.dumps(run_row(design, rows.get(), scratch, scratch) | ours)
    except (EOFError, pickle.UnpicklingError, BrokenPipeError):
        _leave(scratch)


def _listen(questions: BinaryIO, rows: SimpleQueue[int], scratch: Path) -> None:
    for line in questions:
        rows.put(int(line))
    _leave(scratch)


def _leave(scratch: Path) -> None:
    """The pipes close when the parent ends, however it ends."""
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
