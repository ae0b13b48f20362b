"""Receive DVB-T from a radio or a recording, into one transport stream or two.

It finds the mode by itself. Exits with 3 if packets were lost.
"""

import argparse
import sys
from contextlib import ExitStack, redirect_stdout, suppress
from typing import Any

import numpy as np

from ...dvbt.rx.receiver import Receiver
from ...io import files, recordings
from ...io.errors import UsageError
from ...io.radios.radio import Radio, RadioError
from ...modem.arrays import Array, Samples
from .. import air, bandwidth, options, output

WITH_GAPS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("outputs", nargs="*", metavar="TS", help="the stream, or HP and LP; - is standard output")
    add("--lp", action="store_true", help="write LP alone, to the one output")
    add("--keep-bad", action="store_true", help="write packets beyond repair, with their error bit")
    add("--duration", type=options.seconds, metavar="S", help="stop after S seconds of samples")
    options.add_json(parser)
    bandwidth.add_arguments(parser, "--source", "--in-file")


class _Output:
    def __init__(self, writer: files.Writer) -> None:
        self.writer, self.closed = writer, False
        writer.keep = False

    def __call__(self, packets: Array) -> None:
        self.writer.keep = True
        try:
            self.writer.write(packets.ravel())
        except BrokenPipeError:
            self.closed = True


def run(args: argparse.Namespace) -> int:
    air.check(args)
    air.check_positive(args, "duration")
    if len(args.outputs) not in ((1,) if args.lp else (1, 2)):
        raise UsageError(
            "--lp takes one output." if args.lp else "Name one output, or two: HP and LP."
        )
    inputs = recordings.files_of(args.file, args.iq_format) if args.kind == "file" else []
    files.check_distinct(inputs, args.outputs)
    from ...blocks.base.block import DONE
    from ...blocks.base.streams import sink, source
    from ...graphs.radio import receive
    from ...graphs.run import run_chain

    recording = None
    first: Any
    if args.kind == "file":
        air.refuse_terminal(args.file, "Give --in-file or --source, or pipe them in.")
        recording, rates = bandwidth.open_recording(args)
        first = source(np.complex64, recording.read)
    else:
        first, rates = bandwidth.open_radio(args, transmit=False)
    left = args.duration and round(args.duration * rates.samp_rate_hz)

    def write(samples: Samples) -> int:
        nonlocal left
        receiver.feed(samples := samples[:left])
        left = left and left - len(samples)
        return DONE if all(each.closed for each in outputs) or left == 0 else len(samples)

    with ExitStack() as stack:
        outputs = [_Output(stack.enter_context(files.writing(path))) for path in args.outputs]
        receiver = Receiver(
            args.bandwidth,
            rates.samp_rate_hz,
            [None, *outputs] if args.lp else outputs,
            offset_hz=rates.offset_hz,
            keep_bad=args.keep_bad,
        )
        failure = None
        with (
            suppress(KeyboardInterrupt),
            output.live_status(lambda: receiver.status.report(recent=True)["summary"]) as tick,
        ):
            try:
                if isinstance(first, Radio):
                    receive(first, write, tick)
                else:
                    run_chain(first, sink(np.complex64, write), tick=tick)
            except RadioError as error:
                failure = error
        receiver.flush()
        if recording:
            recording.check_not_empty()

    report = receiver.status.report()
    on_stdout = any(path in files.STDOUT_NAMES for path in args.outputs)
    with redirect_stdout(sys.stderr if on_stdout else sys.stdout):
        if args.json:
            output.print_json(report)
        elif report["frames"]:
            print(report["summary"].removesuffix(f"\n{report['problem']}"))
        sys.stdout.flush()
    if failure:
        raise failure
    if not any(stream["good_packets"] for stream in report["streams"]):
        doubt = recording.doubt if recording else ""
        raise ValueError(f"Nothing was received. {report['problem']} {doubt}".rstrip())
    if report["problem"]:
        output.note(report["problem"])
    return WITH_GAPS * bool(report["problem"])
