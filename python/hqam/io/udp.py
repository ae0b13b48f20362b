"""Datagrams from and to an address that is written udp://HOST:PORT."""

import errno
import ipaddress
import logging
import re
import select
import socket
import struct
import sys
import threading
import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from .errors import UsageError
from .files import POLL_S

QUEUE_BYTES = 1 << 22
_MAX_BYTES = 1 << 16
_COST_BYTES = 16  # of a place in the queue, so that empty datagrams fill it too
_SO_MEMINFO = 55  # Linux's. The ninth of its numbers counts what a full socket has dropped.
_FORM = "Write udp://HOST:PORT, such as udp://127.0.0.1:5001."
_REMEDIES = {
    errno.EADDRINUSE: "Another program or layer listens there. Choose another port.",
    errno.EADDRNOTAVAIL: "Give an address of this computer, which is where the datagrams arrive.",
}

log = logging.getLogger("gnuradio.hqam")


def is_address(name: str) -> bool:
    """Whether `name` is meant as an address, good or bad, and not as a file."""
    return bool(re.match(r"(?i)\s*([a-z]{2,8}://|udp(:|//).+:[0-9]+$)", name))


def warn_if_meant(name: str) -> None:
    """For a file's name that is a host and a port, and so likely meant as an address."""
    if re.fullmatch(r"(localhost|[0-9]+(\.[0-9]+){3}):[0-9]+", name):
        log.warning("%s is taken as a file's name. For datagrams, write udp://%s.", name, name)


def parsed(name: str, listening: bool) -> tuple[str, int]:
    """The host and the port. This looks nothing up.

    >>> parsed("udp://[::1]:5001", listening=True)
    ('::1', 5001)
    """
    scheme, slashes, rest = name.strip().partition("://")
    if not slashes:
        raise UsageError(f"{name} has no :// after udp. {_FORM}")
    if scheme.lower() != "udp":
        raise UsageError(f"{name} is not UDP, the only protocol here. {_FORM}")
    if "?" in rest:
        raise UsageError(f"{name} has options, which are for the other program. Drop them here.")
    # VLC marks an address to listen on with @.
    match = re.fullmatch(r"@?(?:\[([^\]\s]+)\]|([\w.-]*)):([0-9]{1,9})/?", rest)
    if not match:
        hint = " An IPv6 address goes in brackets." * (rest.count(":") > 1 and "[" not in rest)
        raise UsageError(f"{name} is not a host and a port. {_FORM}{hint}")
    host, port, least = match[1] or match[2], int(match[3]), int(not listening)
    if not host:
        everyone = ", or 0.0.0.0 to let in anyone on the network" * listening
        raise UsageError(f"{name} has no host. Give 127.0.0.1 for this computer{everyone}.")
    if not least <= port <= 65535:
        raise UsageError(f"{name} has port {port}, but ports run from 1 to 65535.")
    # The system would read 127.1 or 010.0.0.1 in ways that few expect.
    if match[1] or re.fullmatch(r"[0-9.]+", host):
        try:
            group = ipaddress.ip_address(host).is_multicast
        except ValueError:
            raise UsageError(f"{host} is not an IP address. {_FORM}") from None
        if group and listening:
            raise UsageError(
                f"{host} is a multicast group, which cannot be an input. "
                "Have the datagrams sent to an address of this computer."
            )
    return host, port


@contextmanager
def _opening(name: str, listening: bool) -> Iterator[tuple[socket.socket, Any]]:
    host, port = parsed(name, listening)
    try:
        # Where a name has both, as localhost does, most programs use IPv4.
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        yield socket.socket(family, socket.SOCK_DGRAM), address
    except UnicodeError:
        raise UsageError(f"{host} is not a host's name. {_FORM}") from None
    except OSError as error:
        error.filename = name
        if listening and error.errno in _REMEDIES:
            error.add_note(_REMEDIES[error.errno])
        raise


class Listener:
    """Queues the datagrams that reach one address. Those that find the queue full are dropped.

    Attributes:
        name: The address, with the port that the system chose if it was given as 0.
        datagrams, bytes_read: What has been read from the socket, queued or not.
        refused: How many of those datagrams found the queue full.
    """

    def __init__(self, name: str) -> None:
        with _opening(name, listening=True) as (self._socket, address):
            weakref.finalize(self, self._socket.close)
            if self._socket.family == socket.AF_INET6:
                self._socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, QUEUE_BYTES)
            self._socket.bind(address)
        self._socket.setblocking(False)
        host, port = self._socket.getsockname()[:2]
        self.name = f"udp://[{host}]:{port}" if ":" in host else f"udp://{host}:{port}"
        self._mutex = threading.Lock()
        self._queue: deque[bytes] = deque()
        self._queued_bytes = self.refused = self._overflowed = 0
        self._ending = self._ended = False
        self.datagrams = self.bytes_read = 0

    def start(self, queue_bytes: int = QUEUE_BYTES) -> None:
        """Read in a thread, since whoever takes the datagrams may be held up for long."""
        threading.Thread(target=self._listen, args=(queue_bytes,), daemon=True).start()

    def end(self) -> None:
        """Stop listening. What has arrived can still be taken."""
        self._ending = True

    @property
    def dropped(self) -> int:
        """By the queue, and by the system before it."""
        if sys.platform == "linux" and not self._ended:
            with suppress(OSError, struct.error):
                numbers = self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, 36)
                self._overflowed = struct.unpack("9I", numbers)[8]
        return self.refused + self._overflowed

    def take(self, room: int) -> list[bytes] | None:
        """Datagrams until they fill `room` bytes, perhaps none for now, or None at the end."""
        taken = []
        with self._mutex:
            if self._ended and not self._queue:
                return None
            while self._queue and room > 0:
                taken.append(self._queue.popleft())
                room -= len(taken[-1]) + _COST_BYTES
                self._queued_bytes -= len(taken[-1]) + _COST_BYTES
        return taken

    def _listen(self, queue_bytes: int) -> None:
        left = 2 * QUEUE_BYTES  # after the end: all that the socket can have held
        while left > 0:
            ending = self._ending
            try:
                data = self._socket.recv(_MAX_BYTES)
            except BlockingIOError:
                if ending:
                    break
                select.select([self._socket], [], [], POLL_S)
                continue
            left -= ending * (len(data) + _COST_BYTES)
            with self._mutex:
                self.datagrams += 1
                self.bytes_read += len(data)
                if self._queued_bytes < queue_bytes:
                    self._queue.append(data)
                    self._queued_bytes += len(data) + _COST_BYTES
                else:
                    self.refused += 1
        self._overflowed = self.dropped - self.refused
        self._ended = True


class Sender:
    """Sends to one address, whether or not anyone listens. It counts what the system refuses."""

    def __init__(self, name: str) -> None:
        with _opening(name, listening=False) as (self._socket, address):
            weakref.finalize(self, self._socket.close)
            self._socket.connect(address)
        self.name = name
        self.dropped = 0

    def write(self, datagram: bytes) -> None:
        try:
            # This error is the answer to an earlier datagram, and keeps this one from going.
            with suppress(ConnectionRefusedError):
                self._socket.send(datagram)
                return
            self._socket.send(datagram)
        except OSError as error:
            if not self.dropped:
                reason = f"{len(datagram):,} bytes could not be sent: {error.strerror}"
                log.warning("%s: a datagram of %s.", self.name, reason)
            self.dropped += 1
