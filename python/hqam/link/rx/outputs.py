"""Where a layer's blocks go, and the account of what is missing."""

from array import array
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable
from itertools import groupby
from operator import attrgetter
from typing import Any

from ..format import coding, packets, rates
from ..format.frame import Layout
from ..format.header import Share, Unusable
from .received import Frame

Gap = tuple[int, int]  # the first byte, and the one after the last
MAX_GAPS_LISTED = 1000


def _capacity(share: Share, layout: Layout) -> float | None:
    if share.fec == rates.UNKNOWN:
        return None
    size = coding.capacity(share.bits, share.fec, layout.full_groups)
    return (
        8 * size / layout.length(layout.full_groups) * (packets.EFFICIENCY if share.packets else 1)
    )


class Layer:
    """Counts a layer's blocks. A subclass puts them somewhere."""

    live = False  # Whether what came before the first frame is no loss.

    def __init__(self, keep_bad: bool) -> None:
        self._keep_bad = keep_bad
        self.share: Share | None = None  # the latest
        self.good = self.lost = 0
        self.good_bytes = 0
        self.capacity: float | None = None  # data bits a symbol, in full frames
        self.joined_at = 0  # the first byte that counts
        self.end = 0  # of the stream, as far as is known
        self.end_seen = False

    def take(self, frame: Frame, index: int) -> None:
        """Decode layer `index` of a frame. Raises Unusable."""
        share = frame.header.shares[index]
        if not self._accepts(share):
            return
        expected = self.share.position + self.share.length if self.share else self.joined_at
        skipped = share.position - expected
        if share.fec != rates.UNKNOWN and skipped > 0:
            self.lost -= -skipped // coding.block_bytes(share.fec)
        self.share, self.capacity = share, _capacity(share, frame.header.layout)
        for good, group in groupby(frame.blocks(index), attrgetter("good")):
            blocks = list(group)
            if good:
                self.good += len(blocks)
                data = b"".join([block.data for block in blocks])
                self._put(coding.Block(blocks[0].position, data, True))
            else:
                self.lost += len(blocks)
                for block in blocks if self._keep_bad else ():
                    self._put(block)
        self.end = max(self.end, share.position + share.length)
        self.end_seen |= share.last

    def _follows(self, share: Share) -> bool:
        """Whether `share` goes on with the same round of the same stream."""
        last = self.share
        return not last or (
            share.stream == last.stream and share.position >= last.position + last.length
        )

    def _accepts(self, share: Share) -> bool:
        raise NotImplementedError

    def _put(self, block: coding.Block) -> None:
        """Take one bad block, or a frame's run of good ones joined into one."""
        raise NotImplementedError

    def gaps(self) -> list[Gap]:
        raise NotImplementedError

    @property
    def missing_bytes(self) -> int:
        raise NotImplementedError

    @property
    def finished(self) -> bool:
        """Whether listening on could add nothing."""
        raise NotImplementedError

    def report(self) -> dict[str, Any]:
        return {
            "bits": self.share and self.share.bits,
            "fec": self.share and self.share.fec,
            "good_blocks": self.good,
            "lost_blocks": self.lost,
            "bytes": self.end,
            "good_bytes": self.good_bytes,
            "missing_bytes": self.missing_bytes,
            "gaps": [list(gap) for gap in self.gaps()],
            "end_seen": self.end_seen,
            "whole": self.end_seen and not self.missing_bytes and not self.joined_at,
            "joined_at": self.joined_at,
            "capacity_bits_per_symbol": self.capacity,
        }


class FileLayer(Layer):
    """Blocks go to their places, so a later round can fill the gaps.

    `max_jump` bounds how far beyond its end one header can make the file grow.
    """

    def __init__(
        self, write_at: Callable[[int, bytes], object], keep_bad: bool, max_jump: int
    ) -> None:
        super().__init__(keep_bad)
        self._write_at, self._max_jump = write_at, max_jump
        self._edges = array("q")  # the start and end of each run of good bytes

    def _accepts(self, share: Share) -> bool:
        if share.position > self.end + self._max_jump:
            raise Unusable(
                f"A position of {share.position:,} bytes is far beyond the output's end. "
                "Write to a pipe, or raise --max-gap."
            )
        if self.share and share.stream != self.share.stream:
            raise Unusable("The transmitter has gone on to another file.")
        # Only a stream with a name of its own can be trusted to repeat the same bytes.
        if not (share.stream or self._follows(share)):
            raise Unusable("The transmitter has started another stream.")
        if self.end_seen and share.position + share.length > self.end:
            raise Unusable("A position lies beyond the end of the stream.")
        return not self.finished

    def _missing(self, start: int, end: int) -> list[Gap]:
        low, high = bisect_right(self._edges, start), bisect_left(self._edges, end)
        edges = [start][low % 2 :] + list(self._edges[low:high]) + [end][high % 2 :]
        return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=False) if a < b]

    def _put(self, block: coding.Block) -> None:
        start, end = block.position, block.position + len(block.data)
        for a, b in self._missing(start, end):
            self._write_at(a, block.data[a - start : b - start])
            self.good_bytes += (b - a) * block.good
        if block.good:
            low, high = bisect_left(self._edges, start), bisect_right(self._edges, end)
            self._edges[low:high] = array("q", [start][low % 2 :] + [end][high % 2 :])

    def gaps(self) -> list[Gap]:
        return self._missing(0, self.end)

    @property
    def missing_bytes(self) -> int:
        return self.end - self.good_bytes

    @property
    def finished(self) -> bool:
        return self.end_seen and not self.missing_bytes


class StreamLayer(Layer):
    """Blocks go out in order, and lost ones are left out.

    `write` gets each run of blocks, and whether it follows a gap. With `endless`, a new stream may
    follow. With `live`, a stream starts where it is joined.
    """

    def __init__(
        self,
        write: Callable[[coding.Block, bool], object],
        keep_bad: bool,
        endless: bool,
        live: bool = False,
    ) -> None:
        super().__init__(keep_bad)
        self._write, self._endless, self.live = write, endless, live
        self._deframer = packets.Deframer()
        self._gaps: deque[Gap] = deque(maxlen=MAX_GAPS_LISTED)
        self._missing_bytes = 0
        self._accounted = 0  # for all bytes before this
        self._broken = False

    def take(self, frame: Frame, index: int) -> None:
        super().take(frame, index)
        self._skip_to(self.end)

    def _accepts(self, share: Share) -> bool:
        if self.finished:
            return False
        if not self._follows(share):
            self.share, self.end, self.end_seen = None, 0, False
            self._accounted, self._broken = 0, True
        if self.live and not self.share:
            self.joined_at = self._accounted = share.position
            self._broken |= share.position > 0
        return True

    def _skip_to(self, position: int) -> None:
        if position > self._accounted:
            joined = self._gaps and self._gaps[-1][1] == self._accounted
            self._gaps.append((self._gaps.pop()[0] if joined else self._accounted, position))
            self._missing_bytes += position - self._accounted
            self._accounted, self._broken = position, True

    def _put(self, block: coding.Block) -> None:
        end = block.position + len(block.data)
        self._skip_to(block.position if block.good else end)
        self._write(block, self._broken)
        self._accounted, self._broken = end, not block.good
        self.good_bytes += len(block.data) * block.good

    def packets_in(self, block: coding.Block, after_gap: bool) -> list[bytes]:
        """For `write`: the packets that were sent. Of a stream of bytes, each block is one."""
        assert self.share
        if self.share.packets:
            return self._deframer.feed(block.data, after_gap)
        size = coding.block_bytes(self.share.fec)
        return [block.data[at : at + size] for at in range(0, len(block.data), size)]

    def gaps(self) -> list[Gap]:
        return list(self._gaps)

    @property
    def missing_bytes(self) -> int:
        return self._missing_bytes

    @property
    def finished(self) -> bool:
        return self.end_seen and not self._endless
