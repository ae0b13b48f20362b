"""DVB-T's bandwidth: its flag, and the sample rate and offset that follow from it."""

import argparse
from typing import NamedTuple

from ..dvbt.format import mode
from ..io.radios.radio import Radio
from ..io.recordings import Recording
from . import air, options, radio

# A narrow channel is put beside a radio's spike at DC. These two are in bandwidths.
SPIKE_OFFSET, SPIKE_RATE = 0.75, 4
_NARROW_HZ = 2e6


class Rates(NamedTuple):
    samp_rate_hz: float
    offset_hz: float


def add_arguments(parser: argparse.ArgumentParser, end: str, file_flag: str) -> None:
    add = air.add_arguments(parser, end, file_flag, "8/7 of the bandwidth").add_argument
    about = "the channel's, from 250k to 8M (default 8M)"
    add("--bandwidth", type=options.hertz, default=8e6, metavar="HZ", help=about)


def standard_rate_hz(args: argparse.Namespace) -> float:
    with options.usage():
        return mode.standard_rate_hz(args.bandwidth)


def rates(args: argparse.Namespace, known_samp_rate_hz: float | None = None) -> Rates:
    found = Rates(args.samp_rate or known_samp_rate_hz or standard_rate_hz(args), args.offset or 0)
    with options.usage():
        mode.oversampling(args.bandwidth, *found)
    return found


def open_recording(args: argparse.Namespace) -> tuple[Recording, Rates]:
    """What the recording says of its rate and its centre stands in for flags that are missing."""
    standard_rate_hz(args)
    recording = air.open_recording(args, needs_rate=True)
    return recording, air.at_freq(
        args, recording, lambda flags: rates(flags, recording.samp_rate_hz)
    )


def open_radio(args: argparse.Namespace, transmit: bool) -> tuple[Radio, Rates]:
    width_hz, standard_hz = args.bandwidth, standard_rate_hz(args)
    least_hz = width_hz + 2 * abs(args.offset or 0)
    if args.samp_rate:
        rates(args)
    device = radio.open_radio(args, transmit)
    beside = device.has_dc_spike and width_hz <= _NARROW_HZ
    default_hz = standard_hz + least_hz - width_hz
    if beside:
        default_hz = max(default_hz, SPIKE_RATE * width_hz, radio.DEFAULT_SAMP_RATE_HZ)
    radio.set_sample_rate(device, args, default_hz, least_hz, mode.MAX_OVERSAMPLING * standard_hz)
    offset_hz = args.offset or 0
    if args.offset is None and beside and device.nominal_rate_hz >= SPIKE_RATE * width_hz:
        offset_hz = SPIKE_OFFSET * width_hz
    radio.set_up(device, args, offset_hz, width_hz)
    radio.announce(device, args, f"{width_hz / 1e6:.10g} MHz wide")
    return device, Rates(device.samp_rate_hz, offset_hz)
