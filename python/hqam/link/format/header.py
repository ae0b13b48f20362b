"""The header: all that a receiver needs to know to read a frame."""

import math
from functools import lru_cache
from typing import NamedTuple

from ...constellation import Constellation, structure_of
from ...modem import layering
from . import frame

MAX_LAYERS = 4
MAX_POSITION = 1 << 40
FRAME_NUMBERS = 1 << 13
GAP_STEPS = 512  # in an octave
GAP_BITS = 14


class Share(NamedTuple):
    """What a frame holds of one layer."""

    bits: int
    fec: str
    last: bool  # the stream ends with these bytes
    packets: bool
    stream: int  # tells one file from another; 0 if unknown
    position: int
    length: int


class Shape(NamedTuple):
    """A constellation as the header holds it.

    Each gain is given by its gap, the amount by which it exceeds the weaker ones. However gaps
    are rounded, the gains stay legal, and a uniform QAM is exact.
    """

    labeling: str
    i_gaps: tuple[int, ...]
    q_gaps: tuple[int, ...]


class Header(NamedTuple):
    layout: frame.Layout
    number: int
    groups: int
    shape: Shape
    shares: tuple[Share, ...]


class Unusable(ValueError):
    """A header has a good CRC, but values that this receiver must not act on."""


def shape_of(c: Constellation) -> Shape:
    gaps = structure_of(c).gaps
    widest = max(gaps[0] + gaps[1])
    i, q = (tuple(round(GAP_STEPS * math.log2(widest / gap)) for gap in axis) for axis in gaps)
    if max(i + q) >> GAP_BITS:
        raise ValueError("The link carries gains up to 2^32 apart. Bring I and Q closer together.")
    return Shape(c.labeling, i, q)


@lru_cache(maxsize=64)
def constellation_of(shape: Shape) -> Constellation:
    axes: tuple[list[float], list[float]] = ([], [])
    for gains, gaps in zip(axes, (shape.i_gaps, shape.q_gaps), strict=True):
        for gap in reversed(gaps):
            gains.append(sum(gains) + 2 ** (-gap / GAP_STEPS))
    return Constellation(*axes, labeling=shape.labeling)


@lru_cache(maxsize=64)
def _split(shape: Shape, sizes: tuple[int, ...]) -> tuple[tuple[int, ...], ...]:
    return layering.split(structure_of(constellation_of(shape)).ranked_bits, sizes)


def bits_of_layers(header: Header) -> tuple[tuple[int, ...], ...]:
    return _split(header.shape, tuple([share.bits for share in header.shares]))
