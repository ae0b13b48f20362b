"""Turn a file or pipe of symbols into data.

The symbols must be synchronised and equalised, with a mean energy of 1.
"""

import argparse

import numpy as np

from . import _files, _options
from ._output import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _files.add_arguments(parser, "the symbols, complex float32", "the data")
    _options.add_constellation(parser)


def run(args: argparse.Namespace) -> None:
    c = _options.constellation(args)
    _files.check_distinct([args.input], [args.output])
    from ..blocks._streams import sink, source
    from ..blocks.demodulator import demodulator
    from ..graphs.run import run_chain

    reader = _files.Reader(args.input)
    block = demodulator(c, args.format)
    with _files.writing(args.output) as writer:
        run_chain(source(np.complex64, reader.read), block, sink(np.uint8, writer.write))
        reader.check_not_empty()
        if reader.bytes_read == len(reader.leftover):
            raise ValueError(f"{reader.name} is cut off: it holds less than one sample.")
    if reader.leftover:
        raise ValueError(
            f"{reader.name} is cut off {len(reader.leftover)} bytes into a sample, or is not "
            "complex float32. The output has the data of every whole sample."
        )
    [outlet] = block._outlets
    if outlet.holds_ones():  # Zeros are what `hqam modulate` pads with.
        note(f"The last {outlet.held_bits} bits fill no byte. --format bits keeps them.")
