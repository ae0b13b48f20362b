"""Send an MPEG transport stream as DVB-T, or two with hierarchy, to a radio or a recording."""

import argparse
import math
import os
import select
import stat
from contextlib import ExitStack
from functools import partial

import numpy as np

from ...dvbt.format.mode import FFT_SIZES, GUARDS, RATES, Mode, Shape
from ...dvbt.tx.backlog import Backlog
from ...dvbt.tx.transmitter import Transmitter
from ...io import files, recordings
from ...io.errors import UsageError
from ...modem.arrays import Samples
from .. import air, bandwidth, options, output

_POLL_S = 0.01


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="*", metavar="TS", help="one stream, or HP and LP; - is standard input")
    add("--qam", type=options.order, default=16, metavar="ORDER", help="4, 16 (default) or 64")
    add("--alpha", type=options.number, default=1, metavar="A", help="1 (default), 2 or 4")
    add("--fec", default="1/2", metavar="1/2,3/4", help=f"{', '.join(RATES)}; default 1/2")
    add("--mode", type=str.lower, choices=FFT_SIZES, default="2k", help="default: 2k")
    add("--guard", choices=GUARDS, default="1/32", help="default: 1/32")
    add("--repeat", action="store_true", help="send the files again and again")
    add("--rounds", type=options.whole(1), metavar="N", help="send the files N times")
    add("--bit-rates", action="store_true", help="only print each stream's bits a second")
    bandwidth.add_arguments(parser, "--sink", "--out-file")


class _Input:
    def __init__(self, path: str, rounds: float) -> None:
        self.reader = files.Reader(path, wait_s=0)
        is_file = stat.S_ISREG(os.fstat(self.reader.fd).st_mode)
        if rounds > 1 and not is_file:
            raise UsageError(f"{self.reader.name} is not a file, so it cannot be repeated.")
        self._rounds_left = rounds - 1
        self.backlog = Backlog(self.reader.name, output.note)

    def refill(self) -> None:
        while self.backlog.room and not self.backlog.ended:
            piece = np.empty(self.backlog.room, np.uint8)
            count = self.reader.read(piece)
            if count is None and self._rounds_left and self.reader.bytes_read:
                self._rounds_left -= 1
                self.backlog.rewind()
                os.lseek(self.reader.fd, 0, os.SEEK_SET)
            elif count is None:
                self.backlog.end()
            elif count:
                self.backlog.put(piece[:count].tobytes())
            else:
                return


def _mode(args: argparse.Namespace) -> Mode:
    rates = options.items(args.fec)
    streams = len(args.inputs) or len(rates)
    if len(args.inputs) > 2 or not (args.inputs or args.bit_rates):
        raise UsageError("Name one transport stream, or two: HP and LP.")
    if len(rates) > streams:
        raise UsageError(
            f"--fec has {len(rates)} rates for {streams} stream(s). Give one for each."
        )
    with options.usage():
        fec = rates * streams if len(rates) == 1 else rates
        return Mode.checked(args.qam, args.alpha, fec, Shape.named(args.mode, args.guard))


def run(args: argparse.Namespace) -> None:
    mode, rounds = _mode(args), args.rounds or (math.inf if args.repeat else 1)
    bandwidth.standard_rate_hz(args)
    bit_rates = [f"{rate:.3f}" for rate in mode.bit_rates(args.bandwidth)]
    if args.bit_rates:
        return print(*bit_rates, sep="\n")
    air.check(args)
    if args.kind == "file":
        files.check_distinct(args.inputs, recordings.files_of(args.file, args.iq_format))
        if rounds == math.inf and not files.is_stream(args.file):
            raise UsageError("--repeat never ends, and would fill the disk. Give --rounds N.")
    if args.inputs.count("-") > 1:
        raise UsageError("Standard input can feed only one stream. Use a named pipe for the other.")
    inputs = [_Input(path, rounds) for path in args.inputs]
    from ...blocks.base.streams import sink, source
    from ...graphs.radio import transmit
    from ...graphs.run import run_chain

    def read(out: Samples) -> int | None:
        for each in inputs:
            each.refill()
        if all(each.backlog.ended and not each.reader.bytes_read for each in inputs):
            raise ValueError(f"{inputs[0].reader.name} is empty, so there is nothing to send.")
        count = transmitter.read(out)
        if count == 0:
            select.select([], [], [], _POLL_S)
        return count

    with ExitStack() as stack:
        on_air = args.kind != "file"
        if on_air:
            radio, rates = bandwidth.open_radio(args, transmit=True)
            send = partial(transmit, radio, read)
        else:
            rates = bandwidth.rates(args)
            last = sink(np.complex64, stack.enter_context(air.write_recording(args, rates[0])))
            send = partial(run_chain, source(np.complex64, read), last)
        exact = not (on_air or args.samp_rate or recordings.resolution(args.file, args.iq_format))
        transmitter = Transmitter(
            mode,
            [each.backlog for each in inputs],
            args.bandwidth,
            None if exact else rates.samp_rate_hz,
            offset_hz=rates.offset_hz,
            continuous=on_air,
        )
        output.note(f"{mode}: {' and '.join(bit_rates)} bit/s")
        send()
