"""The flags that `modulate` and `demodulate` share."""

import argparse

from ..constellation import Constellation, structure_of
from ..modem import checks
from . import options

# Points reach 1.73 times the rms, and integer formats end at 1.
INTEGER_SCALE = 0.5


def add_arguments(parser: argparse.ArgumentParser, reads: str, writes: str) -> None:
    add = parser.add_argument
    add("input", metavar="IN", help=f"{reads}; - is standard input")
    add("-o", "--output", metavar="OUT", default="-", help=f"{writes}; default -, standard output")
    add(
        "--format",
        choices=("packed", "bits"),
        default="packed",
        help="the data has 8 bits a byte (the default), or one",
    )
    options.add_iq_format(parser)
    add(
        "--rms",
        type=options.number,
        metavar="R",
        help="of the symbols, with full scale at 1; default 1 for floats and 0.5 for integers",
    )
    options.add_constellation(parser)


def rms(args: argparse.Namespace, integers: bool) -> float:
    if args.rms is None:
        return INTEGER_SCALE if integers else 1
    with options.usage():
        return checks.positive(args.rms, "--rms")


def scaled(args: argparse.Namespace, integers: bool) -> Constellation:
    """The constellation at the size that it has in the recording."""
    c, size = options.constellation(args), rms(args, integers)
    with options.usage():
        i, q = ([gain * size for gain in axis] for axis in structure_of(c).axes)
        return Constellation(i, q, labeling=c.labeling, normalize=False)
