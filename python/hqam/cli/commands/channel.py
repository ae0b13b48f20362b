"""Put noise, offsets, echoes and fading between tx and rx, in a pipe or on recordings.

As in: hqam tx --qam 16 FILE | hqam channel --esn0 12 | hqam rx COPY. A time is in symbols, or has
a unit as in 2us. A frequency is in Hz, or a share of the symbol rate as in 2%. Seconds and hertz
need the sample rate.
"""

import argparse
import cmath
import math
from typing import NamedTuple

import numpy as np

from ...dsp.channel import Channel, Dropouts, Fading, Path, power_gain
from ...io import files, recordings
from ...io.errors import UsageError
from ...io.recordings.encodings import RAW
from ...link.format import pulses
from ...link.tx.transmitter import RMS
from ...modem import checks
from ...modem.arrays import Samples
from .. import air, options, symbol_rate
from ..output import note
from ..symbol_rate import Rates

PIECE = 1 << 16
MAX_DELAY = 1_000_000  # samples
# Of signal, after which its level is judged. DVB-T's exact samples are stronger for up to 25,000.
_LEVEL_SAMPLES = 200_000
_LEVEL_STRETCH = 256  # samples, averaged so that no impulse makes the rest look silent
_LEVEL_TOLERANCE_DB = 1


class _Amount(NamedTuple):
    """A time or a frequency, in seconds or hertz if `absolute`, and else by the symbol."""

    value: float
    absolute: bool


def _time(text: str) -> _Amount:
    try:
        return _Amount(options.number(text), False)
    except argparse.ArgumentTypeError:
        return _Amount(options.seconds(text), True)


def _frequency(text: str) -> _Amount:
    if text.strip().endswith("%"):
        return _Amount(options.number(text.strip()[:-1]) / 100, False)
    return _Amount(options.hertz(text), True)


def _fields(text: str, counts: tuple[int, ...], form: str) -> list[str]:
    if len(fields := text.split(":")) not in counts:
        raise argparse.ArgumentTypeError(f"{text!r} is not {form}")
    return fields


def _echo(text: str) -> tuple[_Amount, float, float]:
    delay, level, *phase = _fields(text, (2, 3), "DELAY:DB[:DEGREES], like 1.5:-10 or 2us:-6:90")
    return _time(delay), options.decibels(level), _degrees(phase[0]) if phase else 0


def _dropout(text: str) -> list[_Amount]:
    return list(map(_time, _fields(text, (2,), "PERIOD:LENGTH, like 2s:100ms or 500k:20k")))


def _degrees(text: str) -> float:
    return options.number(text.strip().removesuffix("deg").removesuffix("\N{DEGREE SIGN}"))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, decibels = parser.add_argument, options.decibels
    add("file", nargs="?", default="-", metavar="IN", help="the recording; default -, a pipe")
    add("-o", "--output", default="-", metavar="OUT", help="the result; default -, a pipe")
    options.add_seed(parser)
    add = parser.add_argument_group("channel", "Each is off unless given.").add_argument
    add("--esn0", type=decibels, metavar="DB", help="add noise for this mean Es/N0")
    add("--carrier-offset", type=_frequency, metavar="HZ", help="such as 5k, or 2%%")
    about = "of the receiver: + is fast"
    add("--clock-offset", type=options.ppm, default=0, metavar="PPM", help=about)
    add("--phase", type=_degrees, default=0, metavar="DEGREES", help="turn the signal")
    about = "add a path, as in 1.5:-10; give it once for each"
    add("--echo", type=_echo, action="append", default=[], metavar="DELAY:DB[:DEGREES]", help=about)
    add("--doppler", type=_frequency, metavar="HZ", help="Rayleigh fading of each path, this fast")
    add("--rice", type=decibels, metavar="DB", help="with --doppler: the first path's K factor")
    about = "no signal for the last LENGTH of each PERIOD, as in 2s:100ms"
    add("--dropout", type=_dropout, metavar="PERIOD:LENGTH", help=about)
    add("--gain", type=decibels, default=0, metavar="DB", help="scale signal and noise alike")
    samples = parser.add_argument_group("samples")
    add = samples.add_argument
    add(
        "--sps", type=options.number, metavar="N", help="samples a symbol: 1, or from 2 (default 2)"
    )
    add("--sym-rate", type=options.hertz, metavar="HZ", help="the symbol rate, in place of --sps")
    add("--samp-rate", type=options.hertz, metavar="HZ", help="default: the recording's")
    about = f"of the signal while it is on, for --esn0 (default {RMS}, as from tx)"
    add("--rms", type=options.number, metavar="R", help=about)
    options.add_iq_format(samples)
    about = "default: from a file's name, and --iq-format for a pipe"
    options.add_format(samples, "--out-format", about)
    parser.set_defaults(duration=None, offset=None, freq=None)


def _in_samples(amount: _Amount, rates: Rates, flag: str, is_time: bool) -> float:
    """A time in samples, or a frequency in turns a sample."""
    samples = rates.samp_rate_hz if amount.absolute else rates.sps
    if not samples:
        unit, other = ("seconds", "symbols") if is_time else ("Hz", "% of the symbol rate")
        raise UsageError(
            f"{flag} is in {unit}, but the sample rate is not known. Give --samp-rate, or give "
            f"{flag} in {other}."
        )
    return amount.value * samples if is_time else amount.value / samples


def _amplitude(db: float, name: str) -> float:
    return 10 ** (checks.between(db, f"{name}, in dB,", -200, 200) / 20)


def _fading(args: argparse.Namespace, rates: Rates) -> Fading | None:
    if args.doppler is None:
        if args.rice is not None:
            raise UsageError("--rice shapes the fading, so it needs --doppler.")
        return None
    doppler = _in_samples(args.doppler, rates, "--doppler", False)
    name = "--doppler, in % of the symbol rate,"
    checks.between(checks.positive(100 * doppler * rates.sps, name), name, 0, 10)
    return Fading(doppler, 0 if args.rice is None else _amplitude(args.rice, "--rice") ** 2)


def _paths(args: argparse.Namespace, rates: Rates) -> list[Path]:
    """Together they keep the signal's mean power, so that echoes count as signal."""
    paths = [Path(0, 1)]
    for time, db, degrees in args.echo:
        delay = round(_in_samples(time, rates, "--echo", True), 6)
        checks.between(delay, "An echo's delay, in samples,", 0, MAX_DELAY)
        paths.append(Path(delay, cmath.rect(_amplitude(db, "An echo"), math.radians(degrees))))
    apart = sum(abs(path.gain) ** 2 for path in paths)
    rolloff = min(pulses.ROLLOFF, rates.sps - 1)
    power = apart if args.doppler else power_gain(paths, rates.sps, rolloff)
    if power < 1e-6 * apart:
        raise UsageError("The echoes cancel the signal. Change a delay, a level or a phase.")
    scale = cmath.rect(_amplitude(args.gain, "--gain") / power**0.5, math.radians(args.phase))
    return [Path(delay, gain * scale) for delay, gain in paths]


def _channel(args: argparse.Namespace, rates: Rates, seed: int) -> Channel:
    carrier, dropouts, noise_var = 0.0, None, 0.0
    if args.carrier_offset:
        carrier = _in_samples(args.carrier_offset, rates, "--carrier-offset", False)
        checks.between(100 * carrier, "--carrier-offset, in % of the sample rate,", -50, 50)
    if args.dropout:
        dropouts = Dropouts(*(_in_samples(each, rates, "--dropout", True) for each in args.dropout))
        if not 1 <= dropouts.length < dropouts.period:
            raise UsageError(
                f"A dropout of {dropouts.length:g} samples in every {dropouts.period:g} cannot be. "
                "Give PERIOD:LENGTH, with a length of at least a sample and below the period."
            )
    if args.esn0 is not None:
        rms = checks.between(args.rms or RMS, "--rms", 1e-9, 1e9) * _amplitude(args.gain, "--gain")
        noise_var = rms**2 * rates.sps / 10 ** (checks.esn0_db(args.esn0) / 10)
    return Channel(
        seed,
        _paths(args, rates),
        fading=_fading(args, rates),
        dropouts=dropouts,
        clock=checks.between(args.clock_offset, "--clock-offset", -10_000, 10_000) * 1e-6,
        carrier=carrier,
        noise_var=noise_var,
    )


class _LevelCheck:
    """Says, once, if the signal is not as strong as the noise assumes. Silence does not count."""

    def __init__(self, name: str, rms: float) -> None:
        self._name, self._rms = name, rms
        self._energy = self._peak = 0.0
        self._count, self._judged = 0, False

    def look(self, samples: Samples) -> None:
        if self._judged:
            return
        powers = abs(samples[np.isfinite(samples)].astype(complex)) ** 2
        stretches = np.arange(len(powers)) // _LEVEL_STRETCH
        peak = (np.bincount(stretches, powers) / np.bincount(stretches)).max(initial=0)
        # Unsigned integers have no zero, so their silence is only faint.
        if peak > 1000 * self._peak:
            self._energy, self._count = 0, 0
        self._peak = max(self._peak, peak)
        powers = powers[powers > self._peak / 1000]
        self._energy += powers.sum()
        self._count += len(powers)
        if self._count >= _LEVEL_SAMPLES and self._peak > (self._rms / 30) ** 2:
            self.judge()

    def judge(self) -> None:
        if self._judged or not self._count:
            return
        self._judged, rms = True, math.sqrt(self._energy / self._count)
        if abs(excess_db := 20 * math.log10(rms / self._rms)) > _LEVEL_TOLERANCE_DB:
            note(
                f"{self._name} has an rms of {rms:.3g}, not {self._rms:g}, so its Es/N0 is "
                f"{excess_db:+.1f} dB from --esn0. Give --rms {rms:.3g}."
            )


def _open(args: argparse.Namespace) -> tuple[recordings.Recording, Rates]:
    if args.sps == 1:  # Bare symbols, or OFDM, which the link's own rules would refuse.
        air.check_positive(args, "sym_rate")
        recording = air.open_recording(args, needs_rate=False)
        rates = Rates(1, args.samp_rate or args.sym_rate, 0)
    else:
        recording, rates = symbol_rate.open_recording(args)
    return recording, rates._replace(samp_rate_hz=rates.samp_rate_hz or recording.samp_rate_hz)


def run(args: argparse.Namespace) -> None:
    air.check_positive(args, "samp_rate", "rms")
    piped_on = files.is_stream(args.output) and args.iq_format in RAW
    out_format = args.out_format or (args.iq_format if piped_on else None)
    outputs = recordings.files_of(args.output, out_format)
    files.check_distinct(recordings.files_of(args.file, args.iq_format), outputs)
    air.refuse_terminal(args.file, "Name a recording, or pipe tx into this.")
    recording, rates = _open(args)
    seed = options.seed(args)
    with options.usage():
        channel = _channel(args, rates, seed)
    level = _LevelCheck(recording.name, args.rms or RMS)
    integers, clipped = recordings.resolution(args.output, out_format) > 0, 0
    piece = np.empty(PIECE, np.complex64)
    with recordings.writing(args.output, out_format, rates.samp_rate_hz, recording.freq_hz) as put:

        def write(samples: Samples) -> None:
            nonlocal clipped
            if integers:
                clipped += np.count_nonzero(abs(samples.view(np.float32)) > 1)
            if len(samples):
                put(samples)

        if args.seed is None and (args.esn0 is not None or args.doppler):
            note(f"--seed {seed} repeats this channel.")
        while (count := recording.read(piece)) is not None:
            if args.esn0 is not None:
                level.look(piece[:count])
            write(channel(piece[:count]))
        recording.check_not_empty()
        write(channel.flush())
    level.judge()
    if (share := clipped / (2 * recording.count)) > 1e-4:
        note(f"{share:.2%} of the output's values are clipped. Give --gain -10, or write floats.")
    if recording.cut_off:
        raise ValueError(f"{recording.cut_off} The output has every sample that was read.")
