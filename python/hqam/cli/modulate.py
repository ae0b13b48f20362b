"""Turn a file or pipe of data into symbols.

The last symbol is filled up with zeros.
"""

import argparse

import numpy as np

from .._arrays import Array
from . import _files, _options
from ._output import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _files.add_arguments(parser, "the data", "the symbols, complex float32")
    _options.add_constellation(parser)


class _Padding:
    """Adds zero items until the last symbol is full, and drops any further symbol they make."""

    def __init__(
        self, reader: _files.Reader, writer: _files.Writer, item_bits: int, width: int
    ) -> None:
        self._reader, self._writer = reader, writer
        self._item_bits, self._width = item_bits, width
        self._zeros_left: int | None = None
        self._written = 0

    @property
    def bits(self) -> int:
        return -self._reader.bytes_read * self._item_bits % self._width

    def read(self, out: Array) -> int | None:
        if self._zeros_left is None:
            if (count := self._reader.read(out)) is not None:
                return count
            self._zeros_left = -(-self.bits // self._item_bits)
        count = min(self._zeros_left, len(out))
        out[:count] = 0
        self._zeros_left -= count
        return count or None

    def write(self, symbols: Array) -> None:
        due = -(-self._reader.bytes_read * self._item_bits // self._width)
        symbols = symbols[: due - self._written]
        self._writer.write(symbols)
        self._written += len(symbols)


def run(args: argparse.Namespace) -> None:
    c = _options.constellation(args)
    _files.check_distinct([args.input], [args.output])
    from ..blocks._streams import sink, source
    from ..blocks.modulator import modulator
    from ..graphs.run import run_chain

    item_bits = 8 if args.format == "packed" else 1
    reader = _files.Reader(args.input)
    with _files.writing(args.output) as writer:
        padding = _Padding(reader, writer, item_bits, c.bits_per_symbol)
        run_chain(
            source(np.uint8, padding.read),
            modulator(c, args.format),
            sink(np.complex64, padding.write),
        )
        reader.check_not_empty()
    if extra := padding.bits // item_bits:
        note(
            f"{padding.bits} zero bits fill the last symbol, so demodulating gives {extra} more "
            f"byte{'s' * (extra > 1)} than the input's {reader.bytes_read}."
        )
