"""Turn a file or pipe of data into symbols.

The last symbol is filled up with zeros.
"""

import argparse

import numpy as np

from ...constellation import structure_of
from ...io import files, recordings
from ...modem.arrays import Array
from .. import options, symbols
from ..output import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    symbols.add_arguments(parser, "the data", "the symbols")


class _Padding:
    """Adds zero items until the last symbol is full, and drops any further symbol they make."""

    def __init__(
        self, reader: files.Reader, write: recordings.Write, item_bits: int, width: int
    ) -> None:
        self._reader, self._write = reader, write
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
        self._write(symbols)
        self._written += len(symbols)


def run(args: argparse.Namespace) -> None:
    step = recordings.resolution(args.output, args.iq_format)
    c = symbols.scaled(args, integers=step > 0)
    if step and (structure_of(c).closest <= step or max(map(sum, structure_of(c).axes)) > 1 - step):
        iq_format = recordings.format_of(args.output, args.iq_format)
        raise options.UsageError(
            f"In {iq_format}, these points would merge or clip. Use cf32, or change --rms."
        )
    files.check_distinct([args.input], recordings.files_of(args.output, args.iq_format))
    from ...blocks.base.streams import sink, source
    from ...blocks.modulator import modulator
    from ...graphs.run import run_chain

    item_bits = 8 if args.format == "packed" else 1
    reader = files.Reader(args.input)
    with recordings.writing(args.output, args.iq_format) as write:
        padding = _Padding(reader, write, item_bits, c.bits_per_symbol)
        run_chain(
            source(np.uint8, padding.read),
            modulator(c, args.format),
            sink(np.complex64, padding.write),
        )
        if not reader.bytes_read:
            raise ValueError(f"{reader.name} is empty, so there is nothing to do.")
    if extra := padding.bits // item_bits:
        note(
            f"{padding.bits} zero bits fill the last symbol, so demodulating gives {extra} more "
            f"byte{'s' * (extra > 1)} than the input's {reader.bytes_read}."
        )
