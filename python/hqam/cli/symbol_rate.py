"""The link's symbol rate: its flags, and the sample rate and offset that follow from it."""

import argparse
from typing import NamedTuple

from ..io.errors import UsageError
from ..io.radios.radio import Radio
from ..io.recordings import Recording
from ..link.format import pulses
from . import air, options, radio

DEFAULT_SPS = 2
# With enough samples a symbol, the signal is put beside a radio's spike at DC.
SPIKE_OFFSET, SPIKE_SPS = 0.75, 4
# In symbol rates, with room for the carrier to be 10% off either way.
_WIDTH = 1 + pulses.ROLLOFF + 0.2


class Rates(NamedTuple):
    sps: float
    samp_rate_hz: float | None
    offset: float  # of the signal from the centre, in symbol rates


def add_arguments(parser: argparse.ArgumentParser, end: str, file_flag: str) -> None:
    add = air.add_arguments(parser, end, file_flag).add_argument
    add("--sps", type=options.number, metavar="N", help="samples a symbol, 2 or more (default 2)")
    add("--sym-rate", type=options.hertz, metavar="HZ", help="the symbol rate, in place of --sps")


def rates(args: argparse.Namespace, known_samp_rate_hz: float | None = None) -> Rates:
    air.check_positive(args, "sps", "sym_rate")
    samp, sym, sps = args.samp_rate or known_samp_rate_hz, args.sym_rate, args.sps
    if args.samp_rate and sym and sps and abs(args.samp_rate / sym / sps - 1) > 1e-6:
        raise UsageError("--samp-rate is not --sym-rate times --sps. Give only two of them.")
    if sym and (sps or not samp):
        samp = args.samp_rate or sym * (sps or DEFAULT_SPS)
    sps = sps or (samp / sym if samp and sym else DEFAULT_SPS)
    offset = 0.0
    if args.offset is not None:
        if not samp:
            raise UsageError("--offset is in Hz, so it needs --samp-rate or --sym-rate.")
        offset = args.offset / (sym or samp / sps)
    with options.usage():
        return Rates(pulses.checked_sps(sps), samp, pulses.checked_offset(offset, sps))


def open_recording(args: argparse.Namespace) -> tuple[Recording, Rates]:
    """What the recording says of its rate and its centre stands in for flags that are missing."""
    in_hertz = args.sym_rate or args.duration or args.offset is not None
    recording = air.open_recording(args, needs_rate=in_hertz and not (args.sym_rate and args.sps))
    if args.sym_rate and not (args.sps or args.samp_rate or recording.samp_rate_hz):
        raise UsageError("The recording does not say its sample rate. Give --samp-rate, or --sps.")
    return recording, air.at_freq(
        args, recording, lambda flags: rates(flags, recording.samp_rate_hz)
    )


def open_radio(args: argparse.Namespace, transmit: bool) -> tuple[Radio, Rates]:
    """The symbol rate is what both ends agree on, so it stays whatever rate the radio has."""
    air.check_positive(args, "sym_rate")
    free = args.sym_rate and not (args.samp_rate or args.sps)
    default_hz = radio.DEFAULT_SAMP_RATE_HZ
    wanted = rates(args, args.sym_rate * pulses.MAX_SPS if free else default_hz)
    assert wanted.samp_rate_hz
    sym_hz = args.sym_rate or wanted.samp_rate_hz / wanted.sps
    least_sps = max(2, 2 * abs(wanted.offset) + 1 + pulses.ROLLOFF)

    device = radio.open_radio(args, transmit)
    if not free:
        default_hz = wanted.samp_rate_hz
    elif device.has_dc_spike:
        default_hz = max(SPIKE_SPS * sym_hz, default_hz)
    else:
        default_hz = least_sps * sym_hz
    try:
        radio.set_sample_rate(device, args, default_hz, least_sps * sym_hz, pulses.MAX_SPS * sym_hz)
    except ValueError as error:
        error.add_note(f"A symbol needs {least_sps:g} to {pulses.MAX_SPS} samples.")
        raise
    # At these limits, the few ppm that are left over are the receiver's to follow.
    sps = min(max(device.samp_rate_hz / sym_hz, least_sps + 1e-9 * (least_sps > 2)), pulses.MAX_SPS)
    offset = wanted.offset
    if args.offset is None and device.has_dc_spike and round(sps, 2) >= SPIKE_SPS:
        offset = SPIKE_OFFSET
    radio.set_up(device, args, offset * sym_hz, _WIDTH * sym_hz)
    radio.announce(device, args, f"{sym_hz / 1e3:.10g} ksym/s")
    return device, Rates(sps, device.samp_rate_hz, offset)
