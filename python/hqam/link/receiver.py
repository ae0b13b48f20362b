"""From samples to frames."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arrays import Samples
from . import coding, detector, frame, header, synchronizer
from .front_end import FrontEnd

_PIECE = 1 << 16  # samples at two a symbol that are taken in at once, so as to stay in the cache
_UNDER_WAY = 2  # frames, which keeps the second thread busy
_LONGEST = 2 * frame.length(frame.MAX_GROUPS) + synchronizer.LEAD + synchronizer.TRAIL


class Frame(NamedTuple):
    header: header.Header
    payload: Samples  # equalised
    noise_var: float
    frequency: float  # of the carrier, in symbol rates
    clock: float  # by how much the receiver's clock is fast
    mirrored: bool

    def blocks(self, layer: int) -> list[coding.Block]:
        """Decode one layer."""
        share = self.header.shares[layer]
        if share.fec == "unknown" or not share.length:
            return []
        codec = coding.LayerCodec(layer, share.fec, self.header.number, share.position)
        c, bits = header.constellation_of(self.header.shape), header.bits_of_layers(self.header)
        return codec.decode(c, bits[layer], self.payload, self.noise_var, share.length)


class _Head(NamedTuple):
    header: header.Header
    sent: Samples
    preamble: detector.Preamble


class Receiver:
    """Finds each frame afresh, so that damage to one costs no other."""

    def __init__(self, sps: float, offset: float = 0) -> None:
        self.front_end = FrontEnd(sps, offset)
        self.bad_headers = 0  # a preamble, but the header failed its CRC
        self.dropped_headers = 0  # a good CRC, but values that make no sense
        self.why_dropped = ""
        self.symbols_since_frame = np.inf
        # Its thread recovers frames while this one finds the next and decodes the last.
        self._synchronizer = synchronizer.Synchronizer()
        self._under_way: deque[tuple[_Head, synchronizer.Recovery]] = deque()
        # The second thread reads frames where they lie, so a full buffer gives way to the other.
        self._buffer, self._spare = np.zeros((2, 2 * (_LONGEST + _PIECE)), np.complex64)
        self._reading_spare: list[synchronizer.Recovery] = []
        # Indices into the buffer. Leading silence lets a frame start at the very first sample.
        self._searched = detector.LOOK_AROUND
        self._filled = 2 * detector.LOOK_AROUND
        self._preambles: deque[detector.Preamble] = deque()
        self._head: _Head | None = None  # of the first of those

    def feed(self, samples: Samples, more_waiting: bool = False) -> Iterator[Frame]:
        """With `more_waiting`, the last frames are left under way until the next call."""
        piece = int(_PIECE * min(self.front_end.sps / 2, 8)) - 2
        for start in range(0, len(samples), piece):
            self._take(self.front_end(samples[start : start + piece], self._room(_PIECE)))
            yield from self._frames(leave=_UNDER_WAY)
        if not more_waiting:
            yield from self._frames(leave=0)

    def flush(self) -> Iterator[Frame]:
        """At the end of the input, make what can be made of a frame that is cut off."""
        since = self.symbols_since_frame
        self._room(_LONGEST).fill(0)
        self._take(_LONGEST)
        self.symbols_since_frame = since
        yield from self._frames(leave=0)

    def drop(self, reason: str) -> None:
        self.dropped_headers += 1
        self.why_dropped = reason

    def _take(self, count: int) -> None:
        """Go on with the `count` samples that have been written to the room."""
        self._filled += count
        self.symbols_since_frame += count / 2
        first = self._searched - detector.LOOK_AROUND
        found, searched = detector.scan(self._buffer[first : self._filled])
        self._searched += searched
        self._preambles += (each._replace(start=each.start + first) for each in found)
        while self._preambles:
            groups = self._head.header.groups if self._head else 0
            start = self._preambles[0].start
            first = int(start) - synchronizer.LEAD
            end = int(start) + 2 * frame.length(groups) + synchronizer.TRAIL
            if end > self._filled:
                return
            span = self._buffer[first:end]
            if self._head:
                head, self._head = self._head, None
                self._preambles.popleft()
                self.symbols_since_frame = (self._filled - end) / 2
                recovery = self._synchronizer.recover(span, head.preamble, head.sent, groups)
                self._under_way.append((head, recovery))
            else:
                self._head = self._read_head(span, self._preambles[0]._replace(start=start - first))
                if not self._head:
                    self._preambles.popleft()

    def _room(self, count: int) -> Samples:
        if self._filled + count > len(self._buffer):
            for recovery in self._reading_spare:
                recovery()
            self._reading_spare = [recovery for _, recovery in self._under_way]
            starts = [self._searched, *(int(each.start) for each in self._preambles)]
            spent = min(starts) - detector.LOOK_AROUND
            self._spare[: self._filled - spent] = self._buffer[spent : self._filled]
            self._buffer, self._spare = self._spare, self._buffer
            self._filled -= spent
            self._searched -= spent
            self._preambles = deque(p._replace(start=p.start - spent) for p in self._preambles)
        return self._buffer[self._filled : self._filled + count]

    def _read_head(self, span: Samples, preamble: detector.Preamble) -> _Head | None:
        symbols, preamble = self._synchronizer.read_head(span, preamble)
        raw = header.demodulate(frame.header_of(symbols))
        if raw is None:
            self.bad_headers += 1
            return None
        try:
            return _Head(header.unpack(raw), header.modulate(raw), preamble)
        except header.Unusable as reason:
            self.drop(str(reason))
            return None

    def _frames(self, leave: int) -> Iterator[Frame]:
        while len(self._under_way) > leave:
            head, recovery = self._under_way.popleft()
            got = recovery()
            payload = synchronizer.steadied(got, header.constellation_of(head.header.shape))
            yield Frame(
                head.header,
                payload,
                got.noise_var,
                got.frequency,
                got.clock,
                head.preamble.mirrored,
            )
