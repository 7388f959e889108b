"""Loads the product, then forks for each client."""

import gc
import marshal
import os
import pkgutil
import re
import runpy
import select
import signal
import socket
import sys
from contextlib import suppress
from importlib import import_module

LIBRARIES = ("matplotlib.backends.backend_agg", "rich.progress", "scipy.integrate", "scipy.signal")
# Python and the libraries read these as they start, so a change to one needs a new interpreter.
AT_START = re.compile(r"PYTHON(?!PATH)|NUMBA_|NPY_|OMP_|OPENBLAS_|MPL|LC_|LANG|TZ|LD_|GLIBC_|XDG_|HOME|TMP")


def load_the_product():
    import hybridring
    from hybridring.simulation.compiled.loop import compiled_loop

    compiled_loop()
    for module in pkgutil.walk_packages(hybridring.__path__, "hybridring."):
        if module.name not in ("hybridring.__main__", "hybridring.study.sweep.worker"):
            import_module(module.name)
    for name in LIBRARIES:
        import_module(name)


def serve(listener):
    """Returns only in a fork, with its client's streams in place and the rest of its request."""
    forks = {}  # by a pipe that closes when the fork ends
    while True:
        ready = select.select([sys.stdin, listener, *forks, *(c for _, c in forks.values())], [], [])[0]
        for pipe, (fork, client) in list(forks.items()):
            if client in ready or sys.stdin in ready:  # whoever asked for it has gone
                os.kill(fork, signal.SIGKILL)
            elif pipe not in ready:
                continue
            with client, suppress(OSError):
                client.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1]))
            os.close(pipe)
            del forks[pipe]
        if sys.stdin in ready:
            os._exit(0)
        if listener in ready:
            client = listener.accept()[0]
            streams = socket.recv_fds(client, 1, 3)[1]
            with suppress(EOFError), client.makefile("rb") as file:
                request = marshal.load(file)
                pipe, held = os.pipe()
                os.set_inheritable(held, True)
                if not (fork := os.fork()):
                    for number, stream in enumerate(streams):
                        os.dup2(stream, number)
                        os.close(stream)
                    return request
                os.close(held)
                forks[pipe] = fork, client
            for stream in streams:
                os.close(stream)


def become(arguments, folder, environment, at_start, stand_in):
    """Does what the interpreter would do with these arguments."""
    os.chdir(folder)
    if any(AT_START.match(name) for name, _ in environment.items() ^ at_start.items()):
        os.execve(sys.executable, [sys.executable, *arguments], environment)
    sys.executable = stand_in  # so that a sweep's workers are forks too
    os.environ.clear()
    os.environ.update(environment)
    sys.stdin, sys.stdout = open(0, closefd=False), open(1, "w", closefd=False)  # noqa: SIM115
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    if arguments[0] == "-P":
        del arguments[0]
    else:
        sys.path.insert(0, folder)
    option, module, *sys.argv[1:] = arguments
    assert option == "-m", option
    runpy.run_module(module, run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    at_start = dict(os.environ)
    gc.disable()
    load_the_product()
    gc.freeze()  # or each fork's collector would copy every page
    gc.set_threshold(50_000)
    gc.enable()
    become(*serve(socket.socket(fileno=int(sys.argv[1]))), at_start, sys.argv[2])
