"""From samples to frames. `Stages._receive` has the steps in order."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...constellation import structure_of
from ...modem.arrays import Samples
from ..format import coding, frame, header, header_code, header_fields
from . import detector, synchronizer
from .buffer import SampleBuffer
from .front_end import FrontEnd

_PIECE = 1 << 16  # samples at two a symbol that are taken in at once, so as to stay in the cache
_UNDER_WAY = 2  # frames, which keeps the second thread busy
_LONGEST = synchronizer.span_length(frame.LONGEST)


class Frame(NamedTuple):
    header: header.Header
    payload: coding.Payload
    frequency: float  # of the carrier, in symbol rates
    clock: float  # by how much the receiver's clock is fast
    mirrored: bool

    def blocks(self, layer: int) -> list[coding.Block]:
        """Decode one layer."""
        share = self.header.shares[layer]
        if share.fec == "unknown" or not share.length:
            return []
        codec = coding.codec(layer, share.fec, self.header.number, share.position, share.length)
        structure = structure_of(header.constellation_of(self.header.shape))
        return codec.decode(structure, header.bits_of_layers(self.header)[layer], self.payload)


@dataclass
class _Candidate:
    """A preamble, and what has become known of its frame."""

    first: int  # the sample that its frame's span starts with, and its times count from
    preamble: detector.Preamble
    untried: list[frame.Layout]
    head: header.Header | None = None
    raw: bytes = b""  # the header's

    def end_of(self, symbols: int) -> int:
        return self.first + synchronizer.span_length(symbols)

    @property
    def end(self) -> int:
        """The sample after the last that the next stage needs."""
        if self.head:
            return self.end_of(self.head.layout.length(self.head.groups))
        return self.end_of(min(layout.head_symbols for layout in self.untried))


class Stages:
    """Finds each frame afresh, so that damage to one costs no other."""

    def __init__(self, sps: float, offset: float = 0) -> None:
        self.front_end = FrontEnd(sps, offset)
        self.bad_headers = 0  # a preamble, but the header failed its CRC
        self.dropped_headers = 0  # a good CRC, but values that make no sense
        self.why_dropped = ""
        self.symbols_since_frame = np.inf
        self._buffer = SampleBuffer(2 * (_LONGEST + _PIECE))
        # Leading silence lets a frame start at the very first sample.
        self._buffer.end = 2 * detector.LOOK_AROUND
        self._searched = detector.LOOK_AROUND
        self._layouts = list(frame.LAYOUTS)  # the latest to succeed first
        self._candidates: deque[_Candidate] = deque()
        # Its thread recovers frames while this one finds the next and decodes the last.
        self._synchronizer = synchronizer.Synchronizer()
        self._under_way: deque[tuple[_Candidate, synchronizer.Recovery]] = deque()

    def feed(self, samples: Samples, more_waiting: bool = False) -> Iterator[Frame]:
        """With `more_waiting`, the last frames are left under way until the next call."""
        piece = int(_PIECE * min(self.front_end.sps / 2, 8)) - 2
        for start in range(0, len(samples), piece):
            self._clean(samples[start : start + piece])
            yield from self._receive(leave=_UNDER_WAY)
        if not more_waiting:
            yield from self._finish(leave=0)

    def flush(self) -> Iterator[Frame]:
        """At the end of the input, make what can be made of a frame that is cut off."""
        self._room(_LONGEST).fill(0)
        self._buffer.end += _LONGEST
        since = self.symbols_since_frame
        frames = list(self._receive(leave=0))
        self.symbols_since_frame = since
        yield from frames

    def drop(self, reason: str) -> None:
        self.dropped_headers += 1
        self.why_dropped = reason

    def _receive(self, leave: int) -> Iterator[Frame]:
        """Take the new samples through every stage, as far as they reach."""
        self._detect()
        while self._candidates and self._candidates[0].end <= self._buffer.end:
            candidate = self._candidates.popleft()
            if candidate.head:
                self._synchronize(candidate)
            elif self._read_header(candidate):
                self._candidates.appendleft(candidate)  # It waits for more samples.
        yield from self._finish(leave)

    def _room(self, count: int) -> Samples:
        oldest = min([self._searched, *(each.first for each in self._candidates)])
        return self._buffer.room(count, keep_from=max(0, oldest - detector.LOOK_AROUND))

    def _clean(self, samples: Samples) -> None:
        count = self.front_end(samples, self._room(_PIECE))
        self._buffer.end += count
        self.symbols_since_frame += count / 2

    def _detect(self) -> None:
        origin = self._searched - detector.LOOK_AROUND
        found, searched = detector.scan(self._buffer.span(origin, self._buffer.end))
        self._searched += searched
        for each in found:
            skip = int(each.start) - synchronizer.LEAD
            self._candidates.append(
                _Candidate(
                    origin + skip, each._replace(start=each.start - skip), list(self._layouts)
                )
            )

    def _read_header(self, candidate: _Candidate) -> bool:
        """Try a layout whose head has arrived. Return whether the candidate is still one."""
        ends = {each: candidate.end_of(each.head_symbols) for each in candidate.untried}
        layout = next(each for each, end in ends.items() if end <= self._buffer.end)
        candidate.untried.remove(layout)
        span = self._buffer.span(candidate.first, ends[layout])
        symbols, closer = self._synchronizer.read_head(span, candidate.preamble, layout)
        raw = header_code.demodulate(layout, layout.header_of(symbols))
        if raw is None:
            self.bad_headers += not candidate.untried
            return bool(candidate.untried)
        self._layouts.sort(key=lambda each: each is not layout)
        try:
            candidate.head = header_fields.unpack(layout, raw)
        except header.Unusable as reason:
            self.drop(str(reason))
            return False
        candidate.preamble, candidate.raw = closer, raw
        return True

    def _synchronize(self, candidate: _Candidate) -> None:
        assert candidate.head
        layout, span = candidate.head.layout, self._buffer.span(candidate.first, candidate.end)
        sent = header_code.modulate(layout, candidate.raw)
        known = layout.known_symbols(sent, candidate.head.groups)
        recovery = self._synchronizer.recover(span, candidate.preamble, *known)
        self._buffer.lend(recovery)
        self._under_way.append((candidate, recovery))
        self.symbols_since_frame = (self._buffer.end - candidate.end) / 2

    def _finish(self, leave: int) -> Iterator[Frame]:
        while len(self._under_way) > leave:
            candidate, recovery = self._under_way.popleft()
            head, got = candidate.head, recovery()
            assert head
            payload = synchronizer.steadied(got, header.constellation_of(head.shape))
            mirrored = candidate.preamble.mirrored
            yield Frame(
                head, coding.Payload(payload, got.noise_var), got.frequency, got.clock, mirrored
            )
