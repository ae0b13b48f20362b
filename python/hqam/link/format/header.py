"""The header: all that a receiver needs to know to read a frame."""

import math
import zlib
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...codes import convolutional
from ...constellation import Constellation, structure_of
from ...modem import layering
from ...modem.arrays import Samples
from ...modem.labelings import LABELINGS
from . import coding, frame

VERSION = 1
MAX_POSITION = 1 << 40
FRAME_NUMBERS = 1 << 13
GAP_STEPS = 512  # in an octave
BYTES = 79

# Widths in bits. Version, groups, labeling, I gains, Q gains, frame number:
_FRAME_FIELDS = (8, 9, 2, 4, 4, 13)
_GAP_FIELDS = (14,) * 16
# Bits, code, last, packets, stream, position, length:
_LAYER_FIELDS = (5, 4, 1, 1, 16, 42, 15)
_FIELDS = _FRAME_FIELDS + _GAP_FIELDS + _LAYER_FIELDS * coding.MAX_LAYERS
# Each field's shift and mask.
_PLACES = [
    (sum(_FIELDS) - end, (1 << width) - 1)
    for width, end in zip(_FIELDS, accumulate(_FIELDS), strict=True)
]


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
    if max(i + q) >> _GAP_FIELDS[0]:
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


def fields_of(header: Header) -> list[int]:
    labeling, i, q = header.shape
    fields = [VERSION, header.groups, LABELINGS.index(labeling), len(i), len(q), header.number]
    fields += (i + q + (0,) * len(_GAP_FIELDS))[: len(_GAP_FIELDS)]
    for share in header.shares:
        fields += [share.bits, coding.RATES.index(share.fec), *share[2:]]
    return fields + [0] * (len(_FIELDS) - len(fields))


def _with_crc(body: bytes) -> bytes:
    return body + zlib.crc32(body).to_bytes(coding.CRC_BYTES)


def pack(fields: Iterable[int]) -> bytes:
    number = sum(field << shift for field, (shift, _) in zip(fields, _PLACES, strict=True))
    return _with_crc(number.to_bytes(BYTES - coding.CRC_BYTES))


def _shares(fields: list[int], groups: int) -> Iterator[Share]:
    for first in range(0, len(fields), len(_LAYER_FIELDS)):
        bits, code, last, packets, stream, position, length = fields[first:][: len(_LAYER_FIELDS)]
        if not bits:
            return
        # A code from a later release costs only its own layer.
        fec = coding.RATES[code] if code < len(coding.RATES) else "unknown"
        if length > coding.capacity(bits, "none" if fec == "unknown" else fec, groups):
            raise Unusable(f"A layer's {length} bytes do not fit its frame.")
        if position + length > MAX_POSITION:
            raise Unusable(f"A position of {position:,} bytes is beyond the limit of 2^40.")
        yield Share(bits, fec, bool(last), bool(packets), stream, position, length)


def unpack(raw: bytes) -> Header:
    """Read a header whose CRC is good. Raises Unusable."""
    packed = int.from_bytes(raw[: -coding.CRC_BYTES])
    fields = [packed >> shift & mask for shift, mask in _PLACES]
    version, groups, labeling, i_size, q_size, number, *rest = fields
    if version != VERSION:
        raise Unusable(f"The air format has version {version}, and this release reads {VERSION}.")
    if groups > frame.MAX_GROUPS or max(i_size, q_size) > 8:
        raise Unusable("The frame is longer, or has more gains, than the format allows.")
    shape = Shape(LABELINGS[labeling], tuple(rest[:i_size]), tuple(rest[i_size:][:q_size]))
    shares = tuple(_shares(rest[len(_GAP_FIELDS) :], groups))
    try:
        constellation_of(shape)
    except ValueError as error:
        raise Unusable(str(error)) from None
    if sum(share.bits for share in shares) != i_size + q_size:
        raise Unusable("The layers do not add up to the bits of a symbol.")
    return Header(number, groups, shape, shares)


_AIR_BITS = 2 * frame.HEADER_SYMBOLS
_SCRAMBLER_START = 200_000
_SCRAMBLER = frame.sequence(_SCRAMBLER_START, _AIR_BITS)
_QPSK = structure_of(Constellation.qam(4)).mapping


@cache
def _code() -> _kernels.ConvolutionalCode:
    # Steps of 487 visit every coded bit once, then as many as fit again, evenly spread.
    coded_bits = 2 * (8 * BYTES + convolutional.TAIL_BITS)
    return _kernels.ConvolutionalCode(BYTES, [487 * k % coded_bits for k in range(_AIR_BITS)])


def modulate(raw: bytes) -> Samples:
    bits = np.empty(_AIR_BITS, np.uint8)
    _code().encode(np.frombuffer(raw, np.uint8), bits)
    return frame.qpsk(bits ^ _SCRAMBLER)


def demodulate(symbols: Samples) -> bytes | None:
    """The header's bytes, or None if its CRC fails."""
    llrs = np.empty(_AIR_BITS, np.int8)
    _kernels.llr_int8(_QPSK, symbols, 1.0, False, 12, llrs)
    decoded = np.empty(BYTES, np.uint8)
    _code().decode(llrs, frame.signs(_SCRAMBLER_START, _AIR_BITS), decoded)
    raw = decoded.tobytes()
    return raw if raw == _with_crc(raw[: -coding.CRC_BYTES]) else None
