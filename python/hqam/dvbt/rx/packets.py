"""From a stream's bytes to its packets: deinterleaver, Reed-Solomon code and unscrambling."""

from collections.abc import Callable

import numpy as np

from ...codes import reed_solomon
from ...modem.arrays import Array
from ..format import outer
from ..format.mode import PACKET_BYTES, WORD_BYTES
from .tally import Tally

_ERROR_BIT = 0x80  # of a packet's second byte
_MAX_HELD = 8 * outer.GROUP


class PacketDecoder:
    """Gives `write` rows of 188 bytes.

    Reed-Solomon cannot tell if a packet is unscrambled at the wrong place of its group, and a cut
    in the signal can move those places unseen. But a cut spoils at least DELAY packets in a row.
    So a packet counts as good only if it shares an unspoiled run with a good start of a group.
    """

    def __init__(self, write: Callable[[Array], None], keep_bad: bool) -> None:
        self._write, self._keep_bad = write, keep_bad
        self.good = self.lost = 0
        self.bit_errors = Tally()
        self._bytes = np.empty(0, np.uint8)
        self._held = np.empty((0, PACKET_BYTES), np.uint8)  # until their places are known
        self._held_good = np.empty(0, bool)
        self._place, self._place_known = 0, False  # of the next packet to be written
        self._bad_in_a_row = 0

    def feed(self, data: Array) -> None:
        """The first byte, and the first after `end`, is a sync byte."""
        data = np.concatenate([self._bytes, data])
        words = outer.deinterleaved(
            data[: len(data) - len(data) % WORD_BYTES].reshape(-1, WORD_BYTES)
        )
        self._bytes = data[words.size :]
        if not len(words):
            return
        changed = reed_solomon.repair(words)
        good = (changed >= 0) & ((words[:, 0] == outer.SYNC) | (words[:, 0] == outer.GROUP_SYNC))
        # Of a packet beyond repair, only a least number of errors is known.
        errors = np.where(good, changed, reed_solomon.MAX_ERRORS + 1)
        self.bit_errors.add(int(errors.sum()), 8 * words.size)
        places = np.flatnonzero(good)
        bad_before = np.diff(places, prepend=-1 - self._bad_in_a_row) - 1
        self._bad_in_a_row = (
            len(good) - 1 - places[-1] if len(places) else self._bad_in_a_row + len(good)
        )
        runs = places[bad_before >= outer.GROUP]
        for index, (packets, flags) in enumerate(
            zip(np.split(words[:, :PACKET_BYTES], runs), np.split(good, runs), strict=True)
        ):
            if index:
                self._end_run()
            self._continue_run(packets, flags)

    def end(self) -> None:
        self._end_run()
        self._bytes = self._bytes[:0]

    def _continue_run(self, packets: Array, good: Array) -> None:
        self._held = np.concatenate([self._held, packets])
        self._held_good = np.concatenate([self._held_good, good])
        if not self._place_known:
            starts = np.flatnonzero(self._held_good & (self._held[:, 0] == outer.GROUP_SYNC))
            if len(starts):
                self._place, self._place_known = -int(starts[0]), True
        self._release(len(self._held) - (0 if self._place_known else _MAX_HELD))

    def _end_run(self) -> None:
        self._release(len(self._held))
        self._place_known = False

    def _release(self, count: int) -> None:
        if count <= 0:
            return
        packets = outer.dispersed(self._held[:count], self._place + np.arange(count))
        good = self._held_good[:count] & (packets[:, 0] == outer.SYNC) & self._place_known
        if np.any(self._held_good[:count] & ~good):  # The groups are not where they were.
            good[:], self._place_known = False, False
        self._held, self._held_good = self._held[count:], self._held_good[count:]
        self._place += count
        self.good += int(good.sum())
        self.lost += count - int(good.sum())
        packets[:, 0] = outer.SYNC
        packets[~good, 1] |= _ERROR_BIT
        if self._keep_bad or good.any():
            self._write(packets if self._keep_bad else packets[good])
