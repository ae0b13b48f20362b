"""Sockets on the loopback address, and transport stream packets that tell their own number."""

import re
import socket
from contextlib import contextmanager

import numpy as np

from support.running import TIMEOUT_S


@contextmanager
def mailbox():
    """A socket on a free port."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as box:
        box.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        box.bind(("127.0.0.1", 0))
        box.settimeout(TIMEOUT_S / 2)
        yield box


def url_of(box):
    return "udp://{}:{}".format(*box.getsockname())


def emptied(box):
    box.setblocking(False)
    got = []
    try:
        while True:
            got.append(box.recv(1 << 16))
    except BlockingIOError:
        return got


def listening_address(tx):
    """Where the next layer of a started `tx` listens, if it was given port 0."""
    for line in tx.stderr:
        if match := re.search(rb"listens on udp://(127\.0\.0\.1):(\d+)", line):
            return match[1].decode(), int(match[2])
    raise AssertionError("tx has ended")


def ts_packets(count, pid=0x100):
    rng = np.random.default_rng(count)
    return [
        b"G" + pid.to_bytes(2) + bytes([0x10 + n % 16]) + n.to_bytes(4) + rng.bytes(180)
        for n in range(count)
    ]


def cut(data, size=188):
    return [data[at : at + size] for at in range(0, len(data), size)]


def is_subsequence(some, sent):
    rest = iter(sent)
    return all(each in rest for each in some)
