"""Values and flags that several commands share."""

import argparse
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal

from ..constellation import Constellation
from ..io.errors import UsageError
from ..io.recordings import formats
from ..modem.labelings import LABELINGS

MAX_SWEEP_POINTS = 1000
_EXPONENTS = {"": 0, "n": -9, "u": -6, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9, "T": 12}


@contextmanager
def usage() -> Iterator[None]:
    """Treat the library's complaints about these arguments as bad usage."""
    try:
        yield
    except ValueError as error:
        raise UsageError(str(error)) from None


def _decimal(text: str) -> Decimal:
    typed = text.strip().replace("\N{MINUS SIGN}", "-")
    match = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([numkKMGT]?)", typed)
    value = match and Decimal(match[1]).scaleb(_EXPONENTS[match[2]])
    if value is None or not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number like 2.5, 1e-3 or 915M")
    return value


def number(text: str) -> float:
    return float(_decimal(text))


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


def sweep(text: str) -> list[float]:
    """Numbers and FIRST:LAST[:STEP] ranges, between commas. A range includes its end."""
    values: list[float] = []
    for item in items(text) or [text]:
        parts = [_decimal(part) for part in item.split(":")]
        first, last = parts[0], parts[min(1, len(parts) - 1)]
        step = parts[2] if len(parts) > 2 else Decimal(1)
        if len(parts) > 3 or step == 0 or (last - first) / step < 0:
            raise argparse.ArgumentTypeError(f"{item!r} is no range FIRST:LAST:STEP, like 20:32:2")
        count = int((last - first) / step) + 1
        if len(values) + count > MAX_SWEEP_POINTS:
            raise argparse.ArgumentTypeError(f"more than {MAX_SWEEP_POINTS} points; take fewer")
        values += [float(first + index * step) for index in range(count)]
    return values


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document instead")


def add_iq_format(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--iq-format",
        choices=[*formats.RAW, "wav", "sigmf"],
        type=str.lower,
        help="of the samples; by default from the file's extension, or else cf32",
    )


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
    add("--qam", type=whole(0), metavar="ORDER", help="a power of two, 2 to 65536")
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
