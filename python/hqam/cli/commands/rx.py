"""Receive layers from a radio or a recording, into files or pipes.

Exits with 3 if an output has gaps. In a file they are zeros; in a pipe they are left out.
"""

import argparse
import os
import sys
from contextlib import ExitStack, redirect_stdout, suppress
from typing import Any

import numpy as np

from ...io import files, recordings
from ...io.radios.radio import Radio, RadioError
from ...link.format import coding, header
from ...link.rx.diagnosis import HOLES
from ...link.rx.outputs import FileLayer, Layer, StreamLayer
from ...link.rx.receiver import Receiver
from ...modem.arrays import Samples
from .. import air, options, output, rx_report, symbol_rate

WITH_GAPS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("outputs", nargs="+", metavar="LAYER", help="strongest first; - is standard output")
    add("--keep-bad", action="store_true", help="write blocks that fail their CRC, as decided")
    add("--duration", type=options.seconds, metavar="S", help="stop after S seconds of samples")
    add(
        "--max-gap",
        type=options.whole(0),
        default=10**9,
        metavar="BYTES",
        help="the longest run of zeros to put in a file (default 1G)",
    )
    options.add_json(parser)
    symbol_rate.add_arguments(parser, "--source", "--in-file")


class _Pipe(StreamLayer):
    """A reader that goes away ends its own layer, and no other."""

    def __init__(self, writer: files.Writer, keep_bad: bool) -> None:
        super().__init__(self._send, keep_bad, endless=False)
        self._writer = writer
        self.closed = False

    def _send(self, block: coding.Block, after_gap: bool) -> None:
        try:
            self._writer.write(block.data)
        except BrokenPipeError:
            self.closed = True

    @property
    def finished(self) -> bool:
        return self.closed or super().finished


def _listen(
    args: argparse.Namespace, first: Any, receiver: Receiver, rates: symbol_rate.Rates
) -> RadioError | None:
    """`first` is a radio or a block. A radio's failure must wait until the outputs are whole."""
    from ...blocks.base.block import DONE
    from ...blocks.base.streams import sink
    from ...graphs.radio import receive
    from ...graphs.run import run_chain

    left = args.duration and round(args.duration * (rates.samp_rate_hz or 0))

    def write(samples: Samples) -> int:
        nonlocal left
        used = receiver.feed_from_buffer(samples[:left])
        left = left and left - used
        return DONE if receiver.finished or left == 0 else used

    failure = None
    # Ctrl-C is the usual way to end a reception, so the outputs and the report still follow.
    with (
        suppress(KeyboardInterrupt),
        output.live_status(lambda: receiver.report()["summary"]) as tick,
    ):
        try:
            if isinstance(first, Radio):
                receive(first, write, tick)
            else:
                run_chain(first, sink(np.complex64, write), tick=tick)
        except RadioError as error:
            failure = error
    if not receiver.finished and not receiver.busy:
        receiver.flush()
    return failure


def run(args: argparse.Namespace) -> int:
    air.check(args)
    if len(args.outputs) > header.MAX_LAYERS:
        raise options.UsageError("A signal has at most 4 layers. Give fewer outputs.")
    inputs = recordings.files_of(args.file, args.iq_format) if args.kind == "file" else []
    files.check_distinct(inputs, args.outputs)
    from ...blocks.base.streams import source

    recording = None
    first: Any
    if args.kind == "file":
        air.refuse_terminal(args.file, "Give --in-file or --source, or pipe them in.")
        recording, rates = symbol_rate.open_recording(args)
        first = source(np.complex64, recording.read)
    else:
        first, rates = symbol_rate.open_radio(args, transmit=False)
    if args.duration is not None and not (args.duration > 0 and rates.samp_rate_hz):
        raise options.UsageError("--duration must be above 0, and needs --samp-rate.")

    with ExitStack() as stack:
        writers = [stack.enter_context(files.writing(path)) for path in args.outputs]
        layers: list[Layer] = [
            FileLayer(writer.write_at, args.keep_bad, args.max_gap)
            if writer.is_file
            else _Pipe(writer, args.keep_bad)
            for writer in writers
        ]
        receiver = Receiver(rates.sps, layers, offset=rates.offset, samp_rate_hz=rates.samp_rate_hz)
        failure = _listen(args, first, receiver, rates)
        if recording:
            recording.check_not_empty()
        for writer, layer in zip(writers, layers, strict=True):
            writer.keep = layer.share is not None
            if writer.is_file:
                os.ftruncate(writer.fd, layer.end)

    report = receiver.report()
    on_stdout = any(path in files.STDOUT_NAMES for path in args.outputs)
    with redirect_stdout(sys.stderr if on_stdout else sys.stdout):
        if args.json:
            output.print_json(report)
        elif report["frames"]:
            rx_report.print_report(report, args.outputs)
        sys.stdout.flush()
    if failure:
        raise failure
    if not report["frames"]:
        doubt = recording.doubt if recording else ""
        raise ValueError(f"Nothing was received. {report['problem']} {doubt}".rstrip())
    results = zip(layers, report["layers"], strict=True)
    if all(result["whole"] or getattr(layer, "closed", False) for layer, result in results):
        return 0
    problem = report["problem"]
    if problem in (None, HOLES) and not all(layer.end_seen for layer in layers):
        problem = (recording and recording.cut_off) or "The samples ended before the transmission."
    elif recording and recording.cut_off:
        problem = f"{problem} {recording.cut_off}"
    output.note(problem)
    return WITH_GAPS
