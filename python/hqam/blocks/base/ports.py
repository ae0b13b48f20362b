"""Stream ports whose items are not whole symbols: where the next bit is, and where tags go."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ... import _kernels
from ...modem import checks
from ...modem.arrays import Array, Words, check_words, word_dtype

FORMATS = ("words", "bits", "packed")


class _Port:
    """A stream of `width` bits a symbol, in items of `item_bits`."""

    def __init__(self, width: int, format: str) -> None:
        checks.one_of(format, "format", FORMATS)
        self.width = width
        self.item_bits = {"words": width, "bits": 1, "packed": 8}[format]
        self.dtype: np.dtype[Any] = word_dtype(self.item_bits)
        self._scratch = np.empty(0, word_dtype(width))
        self.restart()

    def restart(self) -> None:
        raise NotImplementedError

    def _words(self, count: int) -> Words:
        if len(self._scratch) < count:
            self._scratch = np.empty(count, self._scratch.dtype)
        return self._scratch[:count]


class Inlet(_Port):
    """Cuts input items into words. An item stays unconsumed until its last bit is used."""

    def restart(self) -> None:
        self._used_bits = 0

    def items_needed(self) -> int:
        return -(-(self._used_bits + self.width) // self.item_bits)

    def symbols_in(self, items: int) -> int:
        return (items * self.item_bits - self._used_bits) // self.width

    def items_starting(self, symbols: int) -> range:
        """The items whose first bit is in the next `symbols` symbols."""
        end = -(-(self._used_bits + symbols * self.width) // self.item_bits)
        return range(1 if self._used_bits else 0, end)

    def symbol_of(self, item: int) -> int:
        return (item * self.item_bits - self._used_bits) // self.width

    def read(self, items: Array, symbols: int) -> tuple[Words, int]:
        """Return the next `symbols` words, and how many items are used up."""
        words = items = items[: self.items_starting(symbols).stop]
        check_words(items, self.item_bits)
        if self.item_bits != self.width:
            words = self._words(symbols)
            _kernels.regroup(items, self.item_bits, self._used_bits, words, self.width)
        used, self._used_bits = divmod(self._used_bits + symbols * self.width, self.item_bits)
        return words, used


class Outlet(_Port):
    """Joins words into output items, holding the bits that do not fill one yet."""

    def restart(self) -> None:
        self.held_bits = 0
        self._held: Words = self._scratch[:0]  # the words that those bits end

    def holds_ones(self) -> bool:
        value = 0
        for word in map(int, self._held):
            value = value << self.width | word
        return bool(value % (1 << self.held_bits))

    def symbols_fitting(self, space: int) -> int:
        return ((space + 1) * self.item_bits - 1 - self.held_bits) // self.width

    def item_of(self, symbol: int) -> int:
        """The item that gets a symbol's first bit, which is also how many come before it."""
        return (self.held_bits + symbol * self.width) // self.item_bits

    def write(self, decide: Callable[[Array], object], symbols: int, out: Array) -> None:
        """Fill `out`, of `item_of(symbols)` items, from the words that `decide` writes."""
        if self.item_bits == self.width:
            decide(out)
            return
        held = len(self._held)
        words = self._words(held + symbols)
        words[:held] = self._held
        decide(words[held:])
        skip_bits = held * self.width - self.held_bits
        _kernels.regroup(words, self.width, skip_bits, out, self.item_bits)
        self.held_bits = (self.held_bits + symbols * self.width) % self.item_bits
        self._held = words[len(words) + -self.held_bits // self.width :].copy()
