"""The flags that `tx` and `rx` share: where the samples go or come from, and at what rates."""

import argparse
from typing import NamedTuple

from ..io.errors import UsageError
from ..io.radios import devices as radios
from ..io.recordings import formats as recordings
from ..link.format import pulses
from ..modem import checks
from . import options
from .output import note

DEFAULT_SPS = 2
DEFAULT_SAMP_RATE_HZ = 2e6  # for a radio; also the least that a HackRF does well
HACKRF_MAX_RATE_HZ = 20e6
# A HackRF has a spike at DC. With enough samples a symbol, the signal is put beside it.
HACKRF_OFFSET, HACKRF_OFFSET_SPS = 0.75, 4
_RADIO_FLAGS = ("gain", "antenna", "device_args")


class Rates(NamedTuple):
    sps: float
    samp_rate_hz: float | None
    offset: float  # of the signal from the centre, in symbol rates


def add_arguments(parser: argparse.ArgumentParser, end: str, file_flag: str) -> None:
    samples = parser.add_argument_group("samples")
    add, number = samples.add_argument, options.number
    add(end, dest="kind", choices=("file", *radios.KINDS), default="file", help="default: file")
    add(file_flag, dest="file", metavar="AIR", help="the recording; default -, a pipe")
    add("--sps", type=number, metavar="N", help="samples a symbol, 2 or more (default 2)")
    add("--sym-rate", type=number, metavar="HZ", help="the symbol rate, in place of --sps")
    add("--samp-rate", type=number, metavar="HZ", help="default: the recording's, or 2M")
    add("--freq", type=number, metavar="HZ", help="the signal's centre frequency")
    add("--offset", type=number, metavar="HZ", help="of the signal from the tuned frequency")
    options.add_iq_format(samples)
    add = parser.add_argument_group("radio").add_argument
    add(
        "--gain", type=number, metavar="DB", help="default: lowest for tx, 30%% of the range for rx"
    )
    add("--antenna", metavar="NAME")
    add("--device-args", "--args", metavar="K=V,...", help="for the driver, such as serial=...")


def check(args: argparse.Namespace) -> None:
    for name in ("sps", "sym_rate", "samp_rate", "freq"):
        if vars(args)[name] is not None:
            with options.usage():
                checks.positive(vars(args)[name], f"--{name.replace('_', '-')}")
    is_file = args.kind == "file"
    for name in _RADIO_FLAGS if is_file else ("file", "iq_format"):
        if vars(args)[name] is not None:
            flag = "A recording" if name == "file" else f"--{name.replace('_', '-')}"
            raise UsageError(f"{flag} does not go with {args.kind!r} as the sink or source.")
    if is_file:
        args.file = args.file or "-"
        args.iq_format = recordings.format_of(args.file, args.iq_format)
    elif args.freq is None:
        raise UsageError("A radio needs --freq. Transmit only where you are allowed to.")


def rates(args: argparse.Namespace, known_samp_rate_hz: float | None = None) -> Rates:
    samp, sym, sps = args.samp_rate or known_samp_rate_hz, args.sym_rate, args.sps
    if args.samp_rate and sym and sps and abs(args.samp_rate / sym / sps - 1) > 1e-6:
        raise UsageError("--samp-rate is not --sym-rate times --sps. Give only two of them.")
    if sym and not samp and not sps and args.kind == "hackrf":
        samp = min(max(HACKRF_OFFSET_SPS * sym, DEFAULT_SAMP_RATE_HZ), HACKRF_MAX_RATE_HZ)
    sps = sps or (samp / sym if samp and sym else DEFAULT_SPS)
    samp = sym * sps if sym else samp or (None if args.kind == "file" else DEFAULT_SAMP_RATE_HZ)
    offset = HACKRF_OFFSET if args.kind == "hackrf" and sps >= HACKRF_OFFSET_SPS else 0
    if args.offset is not None:
        if not samp:
            raise UsageError("--offset is in Hz, so it needs --samp-rate or --sym-rate.")
        offset = args.offset / samp * sps
    with options.usage():
        return Rates(pulses.checked_sps(sps), samp, pulses.checked_offset(offset, sps))


def open_radio(args: argparse.Namespace, transmit: bool) -> tuple[radios.Radio, Rates]:
    wanted = rates(args)
    assert wanted.samp_rate_hz
    sym_rate_hz = wanted.samp_rate_hz / wanted.sps
    tuned_hz = args.freq - wanted.offset * sym_rate_hz
    radio = radios.open_radio(
        radios.Request(
            args.kind,
            transmit,
            tuned_hz,
            wanted.samp_rate_hz,
            args.gain,
            args.antenna,
            args.device_args or "",
        )
    )
    # The symbol rate is what both ends agree on, so it stays when the radio rounds its own rate.
    sps = radio.samp_rate_hz / sym_rate_hz
    if sps < 2 * (1 - 1e-5):
        raise ValueError(
            f"The radio runs at {radio.samp_rate_hz:.10g} samples a second, under two a symbol. "
            "Raise --samp-rate, or lower --sym-rate."
        )
    note(
        f"{args.freq / 1e6:.10g} MHz, {sym_rate_hz / 1e3:.10g} ksym/s, "
        f"{radio.samp_rate_hz / 1e6:.10g} Msample/s, gain {radio.gain_db:g} dB"
    )
    return radio, Rates(max(sps, 2), radio.samp_rate_hz, wanted.offset)
