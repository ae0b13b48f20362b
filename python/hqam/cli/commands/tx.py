"""Send files, pipes or UDP datagrams, one a layer, to a radio or a recording."""

import argparse
import math
import os
import stat

from ...io import files, udp
from ...io.errors import UsageError
from ...link.format import frame, packets
from ...link.format.mode import Mode
from ...link.tx.transmitter import SHORT_GROUPS, Transmitter, data_bits_per_symbol
from .. import air, options, output, planning, radio, symbol_rate
from ..streams import sending
from ..streams.tx_layers import Feeder

_SHORT_FRAME_S = 0.01  # At high symbol rates, shorter frames would only cost time.
_FEC = "1/2"  # A typed one is another object.
_MODE_FLAGS = ("qam", "i_gains", "q_gains", "stretch", "alpha", "layers")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    about = "strongest first: a file, - for standard input, or udp://HOST:PORT to listen on"
    add("inputs", nargs="+", metavar="LAYER", help=about)
    options.add_layers(parser, required=False)
    about = "none, 1/2 (default), 2/3, 3/4, 5/6, or the stronger ldpc-1/5 to ldpc-0.92"
    add("--fec", default=_FEC, metavar="1/2,ldpc-0.7", help=about)
    sending.add_arguments(parser, "layer")
    about = "short frames and buffers; default: if a pipe or UDP feeds a radio or a pipe"
    add("--low-latency", action=argparse.BooleanOptionalAction, help=about)
    options.add_constellation(parser)
    group = parser.add_argument_group("planner", "In place of constellation, layers and codes.")
    planning.add_arguments(group, "the files' sizes, or equal with a pipe", required=False)
    symbol_rate.add_arguments(parser, "--sink", "--out-file")


def _size(path: str) -> int | None:
    if udp.is_address(path):
        return None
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
    if args.esn0 is not None:
        return _planned(args)
    if args.weights is not None or args.margin is not None:
        raise UsageError("--weights and --margin are for choosing a mode, so they need --esn0.")
    if args.qam is None and args.i_gains is None and args.q_gains is None:
        raise UsageError("Give --qam ORDER, both --i-gains and --q-gains, or --esn0 for a plan.")
    c = options.constellation(args)
    layers = args.layers or [c.bits_per_symbol]
    if len(layers) != len(args.inputs):
        raise UsageError(
            f"There are {len(args.inputs)} input(s) for {len(layers)} layer(s). "
            "Give --layers the bits of each input, such as 2,4."
        )
    with options.usage():
        return Mode.checked(c, layers, options.items(args.fec))


def _short_groups(args: argparse.Namespace, sym_rate_hz: float | None) -> int | None:
    """None unless the latency is to be low."""
    wanted = args.low_latency
    if wanted is None:
        is_live = None in map(_size, args.inputs)
        wanted = is_live and (args.kind != "file" or not files.is_stored(args.file))
    groups = int(_SHORT_FRAME_S * (sym_rate_hz or 0) / frame.PAYLOAD_GROUP)
    return max(groups, SHORT_GROUPS) if wanted else None


def _capacities(args: argparse.Namespace, mode: Mode, sym_rate_hz: float | None) -> list[float]:
    """In bits a second, or a symbol if the rate is unknown."""
    framed = list(map(udp.is_address, args.inputs))
    rates = data_bits_per_symbol(mode, _short_groups(args, sym_rate_hz), framed)
    return [
        rate * (sym_rate_hz or 1) * (packets.EFFICIENCY if is_framed else 1)
        for rate, is_framed in zip(rates, framed, strict=True)
    ]


def _sym_rate_hz(rates: symbol_rate.Rates) -> float | None:
    return rates.samp_rate_hz and rates.samp_rate_hz / rates.sps


def _print_bit_rates(args: argparse.Namespace, mode: Mode) -> None:
    air.check_positive(args, "sym_rate")
    default_hz = None if args.kind == "file" else radio.DEFAULT_SAMP_RATE_HZ
    sym_rate_hz = args.sym_rate or _sym_rate_hz(symbol_rate.rates(args, default_hz))
    if not sym_rate_hz:
        raise UsageError("Bit rates follow from the symbol rate. Give --sym-rate.")
    print(*map(math.floor, _capacities(args, mode, sym_rate_hz)), sep="\n")


def run(args: argparse.Namespace) -> None:
    sending.check_inputs(args, "layer")
    mode = _mode(args)
    air.check(args)
    if args.bit_rates:
        return _print_bit_rates(args, mode)
    _send(args, mode, list(map(Feeder, sending.open_inputs(args), mode.capacities)))


def _send(args: argparse.Namespace, mode: Mode, feeders: list[Feeder]) -> None:
    on_air = args.kind != "file"
    device, rates = (
        symbol_rate.open_radio(args, True) if on_air else (None, symbol_rate.rates(args))
    )
    sym_rate_hz = _sym_rate_hz(rates)
    short_groups = _short_groups(args, sym_rate_hz)
    with sending.destination(args, device, rates.samp_rate_hz, bool(short_groups)) as send:
        transmitter = Transmitter(
            mode,
            [each.backlog for each in feeders],
            rates.sps,
            offset=rates.offset,
            continuous=on_air,
            short_groups=short_groups,
        )
        capacities = _capacities(args, mode, sym_rate_hz)
        loads = [
            sending.Load(
                f"Layer {index + 1}", each.source, each.bytes_sent, each.backlog, capacities[index]
            )
            for index, each in enumerate(feeders)
        ]

        def air_time() -> float:
            return transmitter.samples / (rates.samp_rate_hz or rates.sps)

        with sending.showing(loads, air_time, not sym_rate_hz, args.file) as tick:
            send(sending.fed(feeders, transmitter.read), tick)
