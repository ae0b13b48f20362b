"""From samples to frames. `Stages._receive` has the steps in order."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...dsp.spectrum import power_without_dc
from ...modem.arrays import Samples
from ..format import coding, frame, header, header_code, header_fields
from . import detector, synchronizer
from .buffer import SampleBuffer
from .front_end import FrontEnd
from .received import Capture, Frame
from .remedies import bursts, interference
from .remedies.mender import Mender

_PIECE = 1 << 16  # samples at two a symbol that are taken in at once, so as to stay in the cache
_UNDER_WAY = 2  # frames, which keeps the second thread busy
_LONGEST = synchronizer.span_length(frame.LONGEST)
_REWIND = 2 * interference.BLOCK  # samples that can be cleaned after the fact
_SILENCE_SYMBOLS = 40_000  # is longer than our frames
_RHYTHM_SLACK = 96  # samples


@dataclass
class _Candidate:
    """A preamble, and what has become known of its frame."""

    first: int  # the sample that its frame's span starts with, and its times count from
    preamble: detector.Preamble
    untried: list[frame.Layout]
    seen: bool = True  # and not only expected
    head: header.Header | None = None
    raw: bytes = b""  # the header's

    @classmethod
    def at(
        cls, origin: int, preamble: detector.Preamble, layouts: list[frame.Layout]
    ) -> "_Candidate":
        skip = int(preamble.start) - synchronizer.LEAD
        return cls(origin + skip, preamble._replace(start=preamble.start - skip), list(layouts))

    @property
    def start(self) -> float:
        return self.first + self.preamble.start

    def end_of(self, symbols: int) -> int:
        return self.first + synchronizer.span_length(symbols)

    @property
    def end(self) -> int:
        """The sample after the last that the next stage needs."""
        if self.head:
            return self.end_of(self.head.layout.length(self.head.groups))
        return self.end_of(min(layout.head_symbols for layout in self.untried))


class _Job(NamedTuple):
    """A frame that the second thread has been given."""

    first: int
    capture: Capture
    recovery: synchronizer.Recovery

    @property
    def symbols(self) -> int:
        return int(self.capture.positions[-1]) + 1

    @property
    def next_first(self) -> int:
        """About where a frame that follows directly has its `first`."""
        return self.first + 2 * self.symbols


class Stages:
    """Finds each frame afresh, so that damage to one costs no other."""

    def __init__(self, sps: float, offset: float = 0, first_sample: int = 0) -> None:
        self.front_end = FrontEnd(sps, offset)
        self._first_sample = first_sample
        self.headers = 0
        self.bad_headers = 0  # a preamble, but the header failed its CRC
        self.refusals: list[str] = []  # why headers with a good CRC were dropped, until collected
        self.symbols_since_frame = np.inf
        self._buffer = SampleBuffer(2 * (_LONGEST + _PIECE) + _REWIND)
        # Leading silence lets a frame start at the very first sample.
        self._buffer.end = self._clean_end = 2 * detector.LOOK_AROUND
        self._free_from = self._clean_end  # No frame and no cleaner has had the samples from here.
        self._input_end = np.inf
        self._searched = detector.LOOK_AROUND
        self._lookout = interference.Lookout(self._buffer.end)
        self._cleaner: interference.Cleaner | None = None
        self._layouts = list(frame.LAYOUTS)  # the latest to succeed first
        self._candidates: deque[_Candidate] = deque()
        # Its thread recovers frames while this one finds the next and decodes the last.
        self._synchronizer = synchronizer.Synchronizer()
        self._under_way: deque[_Job] = deque()
        self._to_follow: _Job | None = None
        self._mender = Mender()

    @property
    def power(self) -> float:
        """Of the latest samples, without DC."""
        end = int(min(self._buffer.end, self._input_end))
        return power_without_dc(self._buffer.span(max(self._buffer.first, end - 4096), end))

    @property
    def awaits_payload(self) -> bool:
        return bool(self._candidates and self._candidates[0].head)

    def feed(self, samples: Samples, more_waiting: bool = False) -> Iterator[Frame]:
        """With `more_waiting`, the last frames are left under way until the next call."""
        piece = int(_PIECE * min(self.front_end.sps / 2, 8)) - 2
        for start in range(0, len(samples), piece):
            self._input_end = np.inf
            count = self.front_end(samples[start : start + piece], self._room(_PIECE))
            self._buffer.end += count
            self.symbols_since_frame += count / 2
            self._clean(more_waiting=True)
            yield from self._receive(leave=_UNDER_WAY)
        if not more_waiting:
            if self._cleaner:
                self._clean()
                yield from self._receive(leave=0)
            yield from self._finish(leave=0)

    def flush(self) -> Iterator[Frame]:
        """At the end of the input, make what can be made of a frame that is cut off."""
        since = self.symbols_since_frame
        self._clean(last=True)
        self._room(_LONGEST).fill(0)
        self._input_end = self._buffer.end
        self._buffer.end = self._clean_end = self._buffer.end + _LONGEST
        for got in self._receive(leave=0):
            self.symbols_since_frame = since = 0
            yield got
        self.symbols_since_frame = since

    def _receive(self, leave: int) -> Iterator[Frame]:
        """Take the new samples through every stage, as far as they reach."""
        self._detect()
        while candidate := self._next_candidate():
            if candidate.head:
                self._synchronize(candidate, candidate.head)
            elif self._read_header(candidate):
                self._candidates.appendleft(candidate)  # It waits for more samples.
        yield from self._finish(leave)

    def _room(self, count: int) -> Samples:
        oldest = min([self._searched, *(each.first for each in self._candidates)])
        if not self._candidates:
            oldest = min(oldest, max(self._free_from, self._buffer.end - _REWIND))
        in_use = (job.capture.samples for job in self._under_way)
        return self._buffer.room(count, oldest - 4096, in_use)

    def _clean(self, more_waiting: bool = False, last: bool = False) -> None:
        """Take out tones and neighbours, from when they are seen until they have gone."""
        buffer = self._buffer
        silent = self.symbols_since_frame > _SILENCE_SYMBOLS and not self.awaits_payload
        # What has not yet become a frame can still be cleaned.
        oldest = min(
            self._candidates[0].first if self._candidates else buffer.end,
            buffer.end - _REWIND - _PIECE,
        )
        first = max(self._free_from, buffer.first + 2 * detector.LOOK_AROUND, oldest)
        if not self._cleaner and (
            self._mender.saw_interference
            or (
                silent and self._lookout.sees_need(buffer.span(first, buffer.end), buffer.end, last)
            )
        ):
            self._clean_end = first
            self._searched = min(self._searched, self._clean_end - detector.LOOK_AROUND // 2)
            while self._candidates and self._candidates[-1].start >= self._searched:
                self._candidates.pop()  # It will be found again.
            self._cleaner = interference.Cleaner()
        self._mender.saw_interference = False
        if self._cleaner:
            waiting = silent and not self._candidates and not last
            # While no frames come, it catches up at once. It may end here, and must leave no rest.
            self._clean_end += self._cleaner(
                buffer.span(self._clean_end, buffer.end), more_waiting and not waiting
            )
            if self._cleaner.idle > 2 * interference.BLOCK or (
                waiting and self._cleaner.is_pointless
            ):
                self._cleaner, self._free_from = None, max(self._free_from, self._clean_end)
        if not self._cleaner:
            self._clean_end = buffer.end

    def _detect(self) -> None:
        origin = self._searched - detector.LOOK_AROUND
        found, searched = detector.scan(self._buffer.span(origin, self._clean_end))
        self._searched += searched
        self._candidates += (_Candidate.at(origin, each, self._layouts) for each in found)

    def _next_candidate(self) -> _Candidate | None:
        """The next that has its samples. Where a preamble is missing, the rhythm stands in."""
        candidates, last = self._candidates, self._to_follow
        next_seen = candidates[0].first if candidates else self._searched - synchronizer.LEAD
        if last and last.next_first + _RHYTHM_SLACK < next_seen:
            self._to_follow, got, before = None, last.recovery(), last.capture.preamble
            start = before.start + 2 * last.symbols * (1 + got.clock)
            expected = before._replace(start=start, frequency=got.frequency / 2)
            candidate = _Candidate.at(last.first, expected, [last.capture.header.layout])
            candidate.seen = False
            if candidate.first >= self._buffer.first:
                candidates.appendleft(candidate)
        return candidates.popleft() if candidates and candidates[0].end <= self._clean_end else None

    def _read_header(self, candidate: _Candidate) -> bool:
        """Try a layout whose head has arrived. Return whether the candidate is still one."""
        ends = {each: candidate.end_of(each.head_symbols) for each in candidate.untried}
        layout = next(each for each, end in ends.items() if end <= self._clean_end)
        candidate.untried.remove(layout)
        span = self._buffer.span(candidate.first, ends[layout])
        raw, closer = self._decode_header(span, candidate.preamble, layout)
        if raw is None:
            self.bad_headers += candidate.seen and not candidate.untried
            return bool(candidate.untried)
        self.headers += 1
        self._layouts.sort(key=lambda each: each is not layout)
        self._to_follow = None
        try:
            candidate.head = header_fields.unpack(layout, raw)
        except header.Unusable as reason:
            self.refusals.append(str(reason))
            return False
        candidate.preamble, candidate.raw = closer, raw
        return True

    def _decode_header(
        self, span: Samples, at: detector.Preamble, layout: frame.Layout
    ) -> tuple[bytes | None, detector.Preamble]:
        positions, known = layout.head_positions, layout.head_known
        symbols, closer = self._synchronizer.read(span, at, positions, known)
        raw = header_code.demodulate(layout, layout.header_of(symbols))
        if raw is None and (levels := bursts.by_level(span[int(at.start) :], len(symbols))):
            spared = ~levels.hit
            symbols, closer = self._synchronizer.read(
                span, at, positions, known * spared[positions]
            )
            raw = header_code.demodulate(layout, layout.header_of(symbols * spared))
        return raw, closer

    def _synchronize(self, candidate: _Candidate, head: header.Header) -> None:
        span, at = self._buffer.span(candidate.first, candidate.end), candidate.preamble
        known = head.layout.known_symbols(
            header_code.modulate(head.layout, candidate.raw), head.groups
        )
        job = _Job(
            candidate.first,
            Capture(span, at, head, *known),
            self._synchronizer.recover(span, at, *known),
        )
        self._under_way.append(job)
        self._to_follow = job if head.groups else None
        self._free_from = max(self._free_from, candidate.end)
        self.symbols_since_frame = (self._buffer.end - candidate.end) / 2

    def _finish(self, leave: int) -> Iterator[Frame]:
        while len(self._under_way) > leave:
            job = self._under_way.popleft()
            got, c = job.recovery(), header.constellation_of(job.capture.header.shape)
            payload = coding.Payload(synchronizer.steadied(got, c), got.noise_var)
            symbol = max(0, job.first / 2 - detector.LOOK_AROUND)
            sample = self._first_sample + symbol * self.front_end.sps
            done = Frame(
                job.capture, got, payload, sample, cut_off=job.next_first > self._input_end
            )
            done.better = self._mender.payloads(job.capture, got, done.troubles)
            yield done
