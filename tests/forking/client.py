"""Hands its arguments and standard streams to the server, and ends as the fork ends."""

import marshal
import os
import socket
import sys

_, address, *arguments = sys.argv
with socket.socket(socket.AF_UNIX) as server:
    server.connect(address)
    socket.send_fds(server, [b"."], [0, 1, 2])
    server.sendall(marshal.dumps((arguments, os.getcwd(), dict(os.environ))))
    code = int(server.recv(16))
if code < 0:
    os.kill(os.getpid(), -code)
sys.exit(code)
