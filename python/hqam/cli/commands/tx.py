"""Send files or pipes, one a layer, to a radio or a recording."""

import argparse
import math
import os
import select
import stat
import zlib
from contextlib import ExitStack
from functools import partial

import numpy as np

from ...io import files, recordings
from ...io.errors import UsageError
from ...link.format.mode import Mode
from ...link.tx.backlog import Backlog
from ...link.tx.transmitter import Transmitter
from ...modem.arrays import Samples
from .. import air, options, output, planning, symbol_rate

_POLL_S = 0.01
_FEC = "1/2"  # A typed one is another object.
_MODE_FLAGS = ("qam", "i_gains", "q_gains", "stretch", "alpha", "layers")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", metavar="LAYER", help="strongest first; - is standard input")
    options.add_layers(parser, required=False)
    about = "none, 1/2 (default), 2/3, 3/4, 5/6, or the stronger ldpc-1/5 to ldpc-0.92"
    add("--fec", default=_FEC, metavar="1/2,ldpc-0.7", help=about)
    add("--repeat", action="store_true", help="send the files again and again")
    add("--rounds", type=options.whole(1), metavar="N", help="send the files N times")
    options.add_constellation(parser)
    group = parser.add_argument_group("planner", "In place of constellation, layers and codes.")
    planning.add_arguments(group, "the files' sizes, or equal with a pipe", required=False)
    symbol_rate.add_arguments(parser, "--sink", "--out-file")


class _Input:
    """Keeps one layer's backlog filled from a file or pipe, without ever waiting for it."""

    def __init__(self, path: str, rounds: float) -> None:
        self.reader = files.Reader(path, wait_s=0)
        is_file = stat.S_ISREG(os.fstat(self.reader.fd).st_mode)
        if rounds > 1 and not is_file:
            raise UsageError(f"{self.reader.name} is not a file, so it cannot be repeated.")
        self._start = os.lseek(self.reader.fd, 0, os.SEEK_CUR) if is_file else 0
        self._rounds_left = rounds - 1
        self._stamp = self._modified()
        self.backlog = Backlog(stream=self._name_by_content() if is_file else 0)

    def _modified(self) -> int:
        return os.fstat(self.reader.fd).st_mtime_ns

    def _name_by_content(self) -> int:
        crc, at = 0, self._start
        while piece := os.pread(self.reader.fd, 1 << 20, at):
            crc, at = zlib.crc32(piece, crc), at + len(piece)
        return crc % 0xFFFF + 1

    def refill(self) -> None:
        if self.backlog.end_sent and self._rounds_left:
            if self._modified() != self._stamp:
                raise ValueError(f"{self.reader.name} has changed, so its rounds would not match.")
            self._rounds_left -= 1
            os.lseek(self.reader.fd, self._start, os.SEEK_SET)
            self.backlog.restart()
        while self.backlog.room and not self.backlog.ended:
            piece = np.empty(self.backlog.room, np.uint8)
            count = self.reader.read(piece)
            if count is None:
                self.backlog.end()
            elif count:
                self.backlog.put(piece[:count].tobytes())
            else:
                return


def _size(path: str) -> int | None:
    status = os.stat(0 if path == "-" else path)
    return max(status.st_size, 1) if stat.S_ISREG(status.st_mode) else None


def _planned(args: argparse.Namespace) -> Mode:
    given = [name for name in _MODE_FLAGS if vars(args)[name] is not None]
    given += ["fec"] * (args.fec is not _FEC) + ["labeling"] * (args.labeling != "gray")
    if given:
        raise UsageError(
            f"--esn0 chooses the whole mode. Drop it, or --{given[0].replace('_', '-')}."
        )
    if len(args.esn0) != len(args.inputs):
        raise UsageError(
            f"There are {len(args.inputs)} input(s) for {len(args.esn0)} receiver(s). "
            "Give --esn0 a value for each input, such as 5,25."
        )
    sizes = list(filter(None, map(_size, args.inputs)))
    found = planning.planned(args, sizes if len(sizes) == len(args.inputs) else None)
    output.note(f"Sending with {planning.flags(found)}")
    return Mode.checked(found.constellation, found.layers, found.fec)


def _mode(args: argparse.Namespace) -> Mode:
    if args.inputs.count("-") > 1:
        raise UsageError("Standard input can feed only one layer. Use named pipes for the others.")
    if args.esn0 is not None:
        return _planned(args)
    if args.weights is not None or args.margin is not None:
        raise UsageError("--weights and --margin are for choosing a mode, so they need --esn0.")
    c = options.constellation(args)
    layers = args.layers or [c.bits_per_symbol]
    if len(layers) != len(args.inputs):
        raise UsageError(
            f"There are {len(args.inputs)} input(s) for {len(layers)} layer(s). "
            "Give --layers the bits of each input, such as 2,4."
        )
    with options.usage():
        return Mode.checked(c, layers, options.items(args.fec))


def run(args: argparse.Namespace) -> None:
    mode, rounds = _mode(args), args.rounds or (math.inf if args.repeat else 1)
    air.check(args)
    if args.kind == "file":
        files.check_distinct(args.inputs, recordings.files_of(args.file, args.iq_format))
        if rounds == math.inf and not files.is_stream(args.file):
            raise UsageError("--repeat never ends, and would fill the disk. Give --rounds N.")
    inputs = [_Input(path, rounds) for path in args.inputs]
    from ...blocks.base.streams import sink, source
    from ...graphs.radio import transmit
    from ...graphs.run import run_chain

    def read(out: Samples) -> int | None:
        for each in inputs:
            each.refill()
        count = transmitter.read(out)
        if count == 0:
            hungry = [
                each.reader.fd for each in inputs if each.backlog.room and not each.backlog.ended
            ]
            select.select(hungry, [], [], _POLL_S)
        return count

    with ExitStack() as stack:
        if args.kind == "file":
            rates = symbol_rate.rates(args)
            recording = air.write_recording(args, rates.samp_rate_hz)
            last = sink(np.complex64, stack.enter_context(recording))
            send = partial(run_chain, source(np.complex64, read), last)
        else:
            radio, rates = symbol_rate.open_radio(args, transmit=True)
            send = partial(transmit, radio, read)
        backlogs = [each.backlog for each in inputs]
        on_air = args.kind != "file"
        transmitter = Transmitter(mode, backlogs, rates.sps, offset=rates.offset, continuous=on_air)

        def status() -> str:
            sizes = " + ".join(f"{each.reader.bytes_read:,}" for each in inputs)
            return f"{transmitter.frames:,} frames, {sizes} bytes"

        # In a pipeline, the terminal is the receiver's.
        with output.live_status(status, shown=args.file not in files.STDOUT_NAMES) as tick:
            send(tick=tick)
