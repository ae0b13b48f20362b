"""Values and flags that several commands share."""

import argparse
import math
import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal

from ..constellation import Constellation
from ..io import recordings
from ..io.errors import UsageError
from ..modem.labelings import LABELINGS
from .output import note

MAX_SWEEP_POINTS = 1000
_EXPONENTS = {"": 0, "n": -9, "u": -6, "m": -3, "k": 3, "K": 3, "M": 6, "g": 9, "G": 9, "T": 12}
_HERTZ = "Hz|sps|s/s|samples?/s|sym/s|baud|Bd"
_PSK = {"bpsk": 2, "2psk": 2, "qpsk": 4, "4psk": 4}


@contextmanager
def usage() -> Iterator[None]:
    """Treat the library's complaints about these arguments as bad usage."""
    try:
        yield
    except ValueError as error:
        raise UsageError(str(error)) from None


def _decimal(text: str, units: str = "", like: str = "2.5, 1e-3 or 915M") -> Decimal:
    """A number with an optional SI prefix, and then one of `units`, a pattern, in any case."""
    typed = text.strip().replace("\N{MINUS SIGN}", "-")
    digits = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
    match = re.fullmatch(rf"({digits})\s*([numkKMgGT]?)(?i:{units})?", typed)
    value = match and Decimal(match[1]).scaleb(_EXPONENTS[match[2]])
    if not match or value is None or not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number like {like}")
    if units == _HERTZ and match[2] == "m":
        raise argparse.ArgumentTypeError(f"in {text!r}, m is milli. For mega, write {match[1]}M")
    return value


def number(text: str) -> float:
    return float(_decimal(text))


def hertz(text: str) -> float:
    """A frequency, a sample rate or a symbol rate."""
    return float(_decimal(text, _HERTZ, "915M, 915MHz or 2.4e6"))


def _decibels(text: str) -> Decimal:
    return _decimal(text, "dB", "12, -3.5 or 12dB")


def decibels(text: str) -> float:
    return float(_decibels(text))


def seconds(text: str) -> float:
    return float(_decimal(text, "s|sec", "10, 2.5s or 500ms"))


def ppm(text: str) -> float:
    return float(_decimal(text, "ppm", "12, -0.5 or 12ppm"))


def order(text: str) -> int:
    """A constellation's size, also as 64QAM, QAM-64, QPSK or BPSK."""
    name = re.sub(r"^qam[-_ ]?|[-_ ]?qam$", "", text.strip(), count=1, flags=re.IGNORECASE)
    try:
        return _PSK.get(name.lower().replace("-", "")) or whole(0)(name)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no QAM order. Give one like 64, 64QAM, QPSK or BPSK"
        ) from None


def whole(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        value = _decimal(text)
        if value != int(value) or value < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, {least} or more")
        return int(value)

    return parse


def items(text: str) -> list[str]:
    """Split 4,2,1, or [4, 2, 1] as it is typed into Companion."""
    inner = text.strip().lstrip("[(").rstrip(")]").strip().removesuffix(",")
    return [item.strip() for item in inner.split(",")] if inner else []


def numbers(text: str) -> list[float]:
    return [number(item) for item in items(text)]


def decibel_list(text: str) -> list[float]:
    return [decibels(item) for item in items(text)]


def _matlab_order(parts: list[Decimal], count: int) -> str:
    """The range to type if FIRST:STEP:LAST is likelier than ours, which has `count` points."""
    if len(parts) != 3 or not parts[1]:
        return ""
    first, step, last = parts
    steps = (last - first) / step
    likelier = steps >= max(count, 1) and (count <= 1 or steps == int(steps))
    return f"To reach {last:f} in steps of {step:f}, write {first:f}:{last:f}:{step:f}" * likelier


def sweep(text: str) -> list[float]:
    """Numbers and FIRST:LAST[:STEP] ranges, between commas. A range includes its end."""
    values: list[float] = []
    for item in items(text) or [text]:
        parts = [_decibels(part) for part in item.split(":")]
        first, last = parts[0], parts[min(1, len(parts) - 1)]
        step = parts[2] if len(parts) > 2 else Decimal(1)
        if len(parts) > 3 or step == 0 or (last - first) / step < 0:
            rule = f"{item!r} is no range FIRST:LAST:STEP, like 20:32:2"
            raise argparse.ArgumentTypeError(f"{rule}. {_matlab_order(parts, 0)}".strip())
        count = int((last - first) / step) + 1
        if meant := _matlab_order(parts, count):
            note(f"{item} is FIRST:LAST:STEP, unlike in MATLAB, and has {count} point(s). {meant}.")
        if len(values) + count > MAX_SWEEP_POINTS:
            raise argparse.ArgumentTypeError(f"more than {MAX_SWEEP_POINTS} points; take fewer")
        values += [float(first + index * step) for index in range(count)]
    return values


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document instead")


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=whole(0), metavar="S", help="repeat an earlier run")


def seed(args: argparse.Namespace) -> int:
    """The one given, or a new one that is short enough to type."""
    return secrets.randbelow(10**6) if args.seed is None else args.seed


def add_format(parser: argparse._ActionsContainer, flag: str, about: str) -> None:
    parser.add_argument(
        flag, choices=recordings.FORMATS, type=recordings.format_named, metavar="FORMAT", help=about
    )


def add_iq_format(parser: argparse._ActionsContainer) -> None:
    names = f"{', '.join(recordings.FORMATS)}, or another program's name such as sc16"
    add_format(parser, "--iq-format", f"{names}; by default from the file's name and content")


def add_labeling(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--labeling", choices=LABELINGS, type=str.lower, default="gray", help="default: gray"
    )


def add_layers(parser: argparse.ArgumentParser, required: bool) -> None:
    def sizes(text: str) -> list[int]:
        return [whole(1)(item) for item in items(text) or [text]]

    about = "the bits of each layer, strongest first"
    parser.add_argument("--layers", type=sizes, required=required, metavar="2,4", help=about)


def add_constellation(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("constellation", "Give --qam, or the gains.")
    add = group.add_argument
    add("--qam", type=order, metavar="ORDER", help="a power of two, 2 to 65536, or qpsk or bpsk")
    add("--stretch", type=number, metavar="R", help="scale I by R")
    add("--alpha", type=number, metavar="A", help="gap between quadrants, as in DVB-T")
    add("--i-gains", type=numbers, metavar="4,2,1", help="the gains of I")
    add("--q-gains", type=numbers, metavar="4,2,1", help="the gains of Q")
    add_labeling(group)


def constellation(args: argparse.Namespace) -> Constellation:
    shape = {
        name: value for name in ("stretch", "alpha") if (value := vars(args)[name]) is not None
    }
    gains = [axis for axis in (args.i_gains, args.q_gains) if axis is not None]
    if args.qam is not None and gains:
        raise UsageError("--qam and the gains each give a constellation. Keep one.")
    with usage():
        if args.qam is not None:
            return Constellation.qam(args.qam, labeling=args.labeling, **shape)
        if len(gains) < 2:
            raise UsageError("Give --qam ORDER, or both --i-gains and --q-gains ('' for none).")
        if shape:
            raise UsageError(f"--{min(shape)} goes with --qam. Put it into the gains instead.")
        return Constellation(*gains, labeling=args.labeling)
