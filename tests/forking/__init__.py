"""Starts the product's processes by forking one that has already loaded it.

A new interpreter spends two seconds on imports and on numba's cache, and the tests start hundreds. A fork is
still a process of its own, with its caller's arguments, folder, environment and standard streams.
"""

import atexit
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from functools import cache
from pathlib import Path

HERE = Path(__file__).parent
# Taken now, before any test changes them.
ENVIRONMENT, FOLDER, TEMPORARY = dict(os.environ), os.getcwd(), tempfile.gettempdir()
_starting = threading.Lock()


def python():
    """A program that stands in for the interpreter in `python [-P] -m MODULE`."""
    if sys.platform != "linux":  # elsewhere, system libraries do not survive a fork
        return sys.executable
    with _starting:
        return _start_server()


@cache
def _start_server():
    folder = Path(tempfile.mkdtemp(prefix="forking-", dir=TEMPORARY))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    program = folder / "python"
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address := str(folder / "socket"))
        listener.listen()
        server = subprocess.Popen(
            [sys.executable, "-P", HERE / "server.py", str(listener.fileno()), program],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            cwd=FOLDER,
            env=ENVIRONMENT,
        )
    atexit.register(server.communicate)  # it ends when its input closes
    client = shlex.join([sys.executable, "-IS", str(HERE / "client.py"), address])
    program.write_text(f'#!/bin/sh\nexec {client} "$@"\n')
    program.chmod(0o700)
    return str(program)
