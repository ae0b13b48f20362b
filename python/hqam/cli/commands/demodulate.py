"""Turn a file or pipe of symbols into data.

The symbols must be synchronised and equalised, at the size that --rms gives.
"""

import argparse

import numpy as np

from ...io import files
from ...io.recordings import formats as recordings
from .. import options, symbols
from ..output import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    symbols.add_arguments(parser, "the symbols", "the data")


def run(args: argparse.Namespace) -> None:
    options.constellation(args)  # A mistake in the flags comes before one in the files.
    iq_format = recordings.format_of(args.input, args.iq_format)
    files.check_distinct(recordings.files_of(args.input, iq_format), [args.output])
    from ...blocks.base.mappers import unsent_bits
    from ...blocks.base.streams import sink, source
    from ...blocks.demodulator import demodulator
    from ...graphs.run import run_chain

    recording = recordings.open_recording(args.input, iq_format)
    block = demodulator(symbols.scaled(args, recording.integers), args.format)
    with files.writing(args.output) as writer:
        run_chain(source(np.complex64, recording.read), block, sink(np.uint8, writer.write))
        recording.check_not_empty()
    if recording.cut_off:
        raise ValueError(f"{recording.cut_off} The output has the data of every whole sample.")
    if left := unsent_bits(block):  # Zeros are what `hqam modulate` pads with.
        note(f"The last {left} bits fill no byte. --format bits keeps them.")
