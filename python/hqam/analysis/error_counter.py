"""Count bit errors between two streams of words whose delay may be unknown."""

from typing import NamedTuple

import numpy as np

from .. import _kernels
from ..modem.arrays import Array, Reals, Words

SEARCH_WORDS = 4096  # compared at every candidate delay
BLOCK_WORDS = 1024  # judged together for a lost lock
# A correlation of 7 standard deviations comes by chance once in 10^12 delays tried.
MIN_CORRELATION = 7
# Shares of the error rate of unrelated streams. The best bit must be below the first to lock, and
# loses the lock above the second, which unrelated random streams exceed by 5 standard deviations.
LOCK_SHARE, UNLOCK_SHARE = 0.7, 0.84


def count_errors(sent: Words, received: Words, width: int, block: int) -> Array:
    """The errors of each bit in each `block` words: shape (blocks, width)."""
    errors = np.empty((-(-len(sent) // block), width), np.int64)
    _kernels.count_errors(sent, received, width, block, errors)
    return errors


class Lock(NamedTuple):
    delay: int
    chance: Reals  # each bit's error rate at a wrong delay; 0 for a bit that tells nothing


def _bit_planes(words: Words, width: int) -> Reals:
    return (words >> np.arange(width)[::-1, None] & 1).astype(float)


def _best_delay(a: Reals, b: Reals, max_delay: int) -> int | None:
    """The delay at which two sets of bit planes correlate beyond chance, if there is one."""
    length = a.shape[1]
    reach, size = min(max_delay, length - 1), 2 << (length - 1).bit_length()
    delays = np.arange(-reach, reach + 1)
    a, b = ((x - x.mean(1, keepdims=True)) / (x.std(1, keepdims=True) + 0.01) for x in (a, b))
    products = np.fft.irfft(np.fft.rfft(a, size).conj() * np.fft.rfft(b, size), size)
    scores = products[:, delays] / np.sqrt(length - abs(delays))
    best = (np.maximum(scores, 0) ** 2).sum(axis=0).argmax()
    # One good bit is enough, since a far receiver gets only the strong ones.
    score = max(scores[:, best].max(), scores[:, best].sum() / np.sqrt(len(a)))
    return int(delays[best]) if score >= MIN_CORRELATION else None


def find_lock(sent: Words, received: Words, width: int, max_delay: int) -> Lock | None:
    """Find by how many words `received` lags `sent`, of the same length, if they are related."""
    a, b = _bit_planes(sent, width), _bit_planes(received, width)
    delay: int | None
    if not np.ptp(sent):  # Constant data fits every delay alike.
        delay = 0 if a.size >= SEARCH_WORDS else None
    elif a.size >= 32 and np.array_equal(sent, received):
        delay = 0
    else:
        delay = _best_delay(a, b, max_delay)
    if delay is None:
        return None
    p, q = a.mean(axis=1), b.mean(axis=1)
    chance = np.where(p * (1 - p) > 0.05, p * (1 - q) + q * (1 - p), 0)
    if not chance.any():
        chance = np.full(width, 0.5)
    overlap = len(sent) - abs(delay)
    wrong = a[:, max(-delay, 0) :][:, :overlap] != b[:, max(delay, 0) :][:, :overlap]
    return Lock(delay, chance) if (wrong.mean(axis=1) < LOCK_SHARE * chance).any() else None


class ErrorCounter:
    """Align two streams, count each bit's errors, and align them again after a slip.

    The caller keeps the words that `feed` has not used, and passes them again with what follows.
    """

    def __init__(self, width: int, max_delay: int, known_delay: int | None) -> None:
        self._width = width
        self._max_delay = max_delay
        self._known_delay = known_delay
        self.realign()
        self.reset()

    def realign(self) -> None:
        """Start on new streams, and keep the counts."""
        self._limits: Reals | None = None  # errors a block; None never loses the lock
        self.locked = self._known_delay is not None
        self.delay = self._known_delay or 0
        self._to_skip = self.delay  # of received if positive, of sent if negative
        self._searched = 0
        self._to_pass = 0  # words to let by before the next search
        self._pause = 0

    def reset(self) -> None:
        # Errors of each bit, then the number of words. A slip shows only in the block after the
        # one it falls in, so the last whole block stays apart, where it can be taken back.
        self._settled, self._last, self._open = np.zeros((3, self._width + 1), np.int64)

    @property
    def totals(self) -> Array:
        """The errors of each bit, then the number of words compared."""
        return self._settled + self._last + self._open

    def needs(self) -> tuple[int, int]:
        """How many words of each stream `feed` needs to get any further."""
        if self._to_skip:
            return (0, 1) if self._to_skip > 0 else (1, 0)
        return self._searched + 1, self._searched + 1

    def feed(self, sent: Words, received: Words, most: int) -> tuple[int, int]:
        """Take one step, of at most `most` pairs. Return the words used of each stream."""
        if self._to_skip:
            step = max(-len(sent), min(self._to_skip, len(received)))
            self._to_skip -= step
            return max(-step, 0), max(step, 0)
        pairs = min(len(sent), len(received))
        if self.locked:
            used = self._compare(sent[: min(pairs, most)], received[: min(pairs, most)])
        elif self._to_pass:
            used = min(pairs, most, self._to_pass)
            self._to_pass -= used
        else:
            used = 0
            self._search(sent[:pairs], received[:pairs])
        return used, used

    def _search(self, sent: Words, received: Words) -> None:
        window = SEARCH_WORDS + self._max_delay
        lock = find_lock(sent[:window], received[:window], self._width, self._max_delay)
        self._searched = 0
        if lock:
            self.locked, self._pause = True, 0
            self.delay += lock.delay
            self._to_skip = lock.delay
            self._limits = UNLOCK_SHARE * BLOCK_WORDS * lock.chance
        elif len(sent) < window:
            self._searched = len(sent)
        else:
            # Searching is slow beside counting, so it gets rarer while it keeps failing.
            self._pause = min(self._pause + self._pause // 4 + BLOCK_WORDS, 32 * window)
            self._to_pass = self._pause

    def _compare(self, sent: Words, received: Words) -> int:
        room = BLOCK_WORDS - int(self._open[-1])
        if room == BLOCK_WORDS <= len(sent):
            used = len(sent) - len(sent) % BLOCK_WORDS
            errors = count_errors(sent[:used], received[:used], self._width, BLOCK_WORDS)
            blocks = np.column_stack([errors, np.full(len(errors), BLOCK_WORDS)])
            return self._close(blocks) * BLOCK_WORDS
        used = min(len(sent), room)
        self._open[:-1] += count_errors(sent[:used], received[:used], self._width, used)[0]
        self._open[-1] += used
        if used == room:
            block, self._open = self._open, np.zeros_like(self._open)
            self._close(block[None])
        return used

    def _close(self, blocks: Array) -> int:
        """Add whole blocks to the totals, up to a lost lock. Return how many were used."""
        if self._limits is not None:
            good = (blocks[:, :-1] < self._limits).any(axis=1)
            if not good.all():
                lost = int(good.argmin())
                if lost:
                    self._settled += self._last + blocks[: lost - 1].sum(axis=0)
                self._last = np.zeros_like(self._last)
                self.locked = False
                return lost + 1
        self._settled += self._last + blocks[:-1].sum(axis=0)
        self._last = blocks[-1]
        return len(blocks)
