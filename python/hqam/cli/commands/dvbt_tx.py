"""Send an MPEG transport stream as DVB-T, or two with hierarchy, to a radio or a recording."""

import argparse
import math

from ...dvbt.format.mode import FFT_SIZES, FRAME_SYMBOLS, GUARDS, RATES, Mode, Shape
from ...dvbt.tx.transmitter import Transmitter
from ...io import recordings
from ...io.errors import UsageError
from ...modem.arrays import Samples
from .. import air, bandwidth, options, output
from ..streams import sending
from ..streams.tx_streams import Feeder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    about = (
        "one stream, or HP and LP: a file, - for standard input, or udp://HOST:PORT to listen on"
    )
    add("inputs", nargs="*", metavar="TS", help=about)
    add("--qam", type=options.order, default=16, metavar="ORDER", help="4, 16 (default) or 64")
    add("--alpha", type=options.number, default=1, metavar="A", help="1 (default), 2 or 4")
    add("--fec", default="1/2", metavar="1/2,3/4", help=f"{', '.join(RATES)}; default 1/2")
    add("--mode", type=str.lower, choices=FFT_SIZES, default="2k", help="default: 2k")
    add("--guard", choices=GUARDS, default="1/32", help="default: 1/32")
    sending.add_arguments(parser, "stream")
    bandwidth.add_arguments(parser, "--sink", "--out-file")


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
    sending.check_inputs(args, "stream")
    mode = _mode(args)
    bandwidth.standard_rate_hz(args)
    if args.bit_rates:
        return print(*map(math.floor, mode.bit_rates(args.bandwidth)), sep="\n")
    air.check(args)
    sources = sending.open_inputs(args)
    feeders = [Feeder(each, mode.frame_packets(n)) for n, each in enumerate(sources)]
    on_air = args.kind != "file"
    device, rates = bandwidth.open_radio(args, True) if on_air else (None, bandwidth.rates(args))
    exact = not (on_air or args.samp_rate or recordings.resolution(args.file, args.iq_format))
    transmitter = Transmitter(
        mode,
        [each.backlog for each in feeders],
        args.bandwidth,
        None if exact else rates.samp_rate_hz,
        offset_hz=rates.offset_hz,
        continuous=on_air,
    )

    def read(out: Samples) -> int | None:
        if all(each.backlog.ended and not each.source.bytes_read for each in feeders):
            raise ValueError(f"{feeders[0].source.name} gave no data, so there is nothing to send.")
        return transmitter.read(out)

    def air_time() -> float:
        samples = transmitter.modulator.frames * FRAME_SYMBOLS * mode.shape.samples
        return samples / bandwidth.standard_rate_hz(args)

    bit_rates = mode.bit_rates(args.bandwidth)
    loads = [
        sending.Load(mode.stream_name(n), each.source, each.bytes_sent, each.backlog, bit_rates[n])
        for n, each in enumerate(feeders)
    ]
    with sending.destination(args, device, rates.samp_rate_hz, low_latency=False) as send:
        output.note(f"{mode}: {' and '.join(f'{rate:.3f}' for rate in bit_rates)} bit/s")
        with sending.showing(loads, air_time, False, args.file) as tick:
            send(sending.fed(feeders, read), tick)
