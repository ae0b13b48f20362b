"""Turn a file or pipe of symbols into data.

The symbols must be synchronised and equalised, at the size that --rms gives.
"""

import argparse

import numpy as np

from . import _files, _modem, _options, _recordings
from ._output import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _modem.add_arguments(parser, "the symbols", "the data")


def run(args: argparse.Namespace) -> None:
    _options.constellation(args)  # A mistake in the flags comes before one in the files.
    iq_format = _recordings.format_of(args.input, args.iq_format)
    _files.check_distinct(_recordings.files_of(args.input, iq_format), [args.output])
    from ..blocks._streams import sink, source
    from ..blocks.demodulator import demodulator
    from ..graphs.run import run_chain

    recording = _recordings.open_recording(args.input, iq_format)
    block = demodulator(_modem.scaled(args, recording.integers), args.format)
    with _files.writing(args.output) as writer:
        run_chain(source(np.complex64, recording.read), block, sink(np.uint8, writer.write))
        recording.check_not_empty()
    if recording.cut_off:
        raise ValueError(f"{recording.cut_off} The output has the data of every whole sample.")
    [outlet] = block._outlets
    if outlet.holds_ones():  # Zeros are what `hqam modulate` pads with.
        note(f"The last {outlet.held_bits} bits fill no byte. --format bits keeps them.")
