"""The flags for where samples go or come from: a recording or a radio, whatever the signal."""

import argparse
import os
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TypeVar

from ..io import recordings
from ..io.errors import UsageError
from ..io.radios.devices import KINDS
from ..modem import checks
from . import options, radio
from .output import note

_Rates = TypeVar("_Rates")


def add_arguments(
    parser: argparse.ArgumentParser, end: str, file_flag: str, default_rate: str = "2M"
) -> argparse._ArgumentGroup:
    """Returns the group, for the signal's own flags."""
    samples = parser.add_argument_group("samples")
    add, hertz = samples.add_argument, options.hertz
    add(end, dest="kind", choices=("file", *KINDS), default="file", help="default: file")
    add(file_flag, dest="file", metavar="AIR", help="the recording; default -, a pipe")
    add(
        "--samp-rate", type=hertz, metavar="HZ", help=f"default: the recording's, or {default_rate}"
    )
    add("--freq", type=hertz, metavar="HZ", help="the signal's centre frequency")
    add("--offset", type=hertz, metavar="HZ", help="of the signal from the tuned frequency")
    options.add_iq_format(samples)
    radio.add_arguments(parser)
    return samples


def check_positive(args: argparse.Namespace, *names: str) -> None:
    for name in names:
        if vars(args)[name] is not None:
            with options.usage():
                checks.positive(vars(args)[name], f"--{name.replace('_', '-')}")


def check(args: argparse.Namespace) -> None:
    check_positive(args, "samp_rate", "freq")
    is_file = args.kind == "file"
    for name in radio.FLAGS if is_file else ("file", "iq_format"):
        if vars(args)[name] is not None:
            flag = "A recording" if name == "file" else f"--{name.replace('_', '-')}"
            raise UsageError(f"{flag} does not go with {args.kind!r} as the sink or source.")
    if is_file:
        args.file = args.file or "-"
    elif args.freq is None:
        raise UsageError("A radio needs --freq. Transmit only where you are allowed to.")


def open_recording(args: argparse.Namespace, needs_rate: bool) -> recordings.Recording:
    """A pipe is waited for only if the flags depend on a header that it may have."""
    recording = recordings.Recording(args.file, args.iq_format, note)
    if needs_rate and not args.samp_rate and not args.iq_format:
        recording.wait()
    return recording


def at_freq(
    args: argparse.Namespace,
    recording: recordings.Recording,
    rates: Callable[[argparse.Namespace], _Rates],
) -> _Rates:
    """The `rates` of the flags. A recording that knows its centre turns --freq into an offset."""
    found, centre_hz = rates(args), recording.freq_hz
    if args.offset is not None or not args.freq or not centre_hz or abs(args.freq - centre_hz) < 1:
        return found
    offset_hz = args.freq - centre_hz
    where = f"--freq is {offset_hz / 1e3:+.10g} kHz from the recording's {centre_hz / 1e6:.10g} MHz"
    try:
        found = rates(argparse.Namespace(**vars(args) | {"offset": offset_hz}))
        note(f"{where}, so the signal is taken from there.")
    except UsageError as error:
        note(f"{where}, but the signal is taken from the centre. {error}")
    return found


def write_recording(
    args: argparse.Namespace, samp_rate_hz: float | None
) -> AbstractContextManager[recordings.Write]:
    centre_hz = args.freq and args.freq - (args.offset or 0)
    return recordings.writing(args.file, args.iq_format, samp_rate_hz, centre_hz)


def refuse_terminal(path: str, remedy: str) -> None:
    """Samples are never typed, so waiting for them there would look like a hang."""
    with suppress(OSError):  # Whoever opens it next says why that fails.
        terminal = path == "-" and os.isatty(0)
        if path != "-" and Path(path).is_char_device():
            with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY), "rb") as device:
                terminal = device.isatty()
        if terminal:
            raise UsageError(f"The input is a terminal, which has no samples. {remedy}")
