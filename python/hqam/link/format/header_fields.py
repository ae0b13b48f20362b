"""A header as bytes, and the checks on what it says."""

import zlib
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import accumulate

from ...modem.axes import MAX_AXIS_BITS
from ...modem.labelings import LABELINGS
from . import coding, frame, rates
from .header import (
    GAP_BITS,
    MAX_LAYERS,
    MAX_POSITION,
    Header,
    Shape,
    Share,
    Unusable,
    constellation_of,
)

# Widths in bits, for each version. Version, groups, labeling, I gains, Q gains, frame number:
_FRAME_FIELDS = {1: (8, 9, 2, 4, 4, 13), 2: (4, 11, 2, 4, 4, 13)}
# Bits, code, last, packets, stream, position, length:
_LAYER_FIELDS = {1: (5, 4, 1, 1, 16, 42, 15), 2: (5, 11, 1, 1, 16, 41, 18)}
_PER_LAYER = len(_LAYER_FIELDS[1])


def _body_bits(layout: frame.Layout) -> int:
    return 8 * (layout.header_bytes - coding.CRC_BYTES)


@cache
def widths(layout: frame.Layout, gains: int) -> tuple[int, ...]:
    """Those of all fields. Format 2 has only the gaps that are used, then as many layers as fit."""
    gaps = 2 * MAX_AXIS_BITS if layout.version == 1 else gains
    first, layer = _FRAME_FIELDS[layout.version] + (GAP_BITS,) * gaps, _LAYER_FIELDS[layout.version]
    return first + layer * min(MAX_LAYERS, (_body_bits(layout) - sum(first)) // sum(layer))


@cache
def smallest_layout(gains: int, layers: int) -> frame.Layout:
    """Of format 2."""
    needed = len(_FRAME_FIELDS[2]) + gains + layers * _PER_LAYER
    return next(each for each in frame.FORMAT_2 if len(widths(each, gains)) >= needed)


@lru_cache(maxsize=64)
def _places(sizes: tuple[int, ...], bits: int) -> list[tuple[int, int]]:
    """Each field's shift and mask."""
    return [
        (bits - end, (1 << size) - 1) for size, end in zip(sizes, accumulate(sizes), strict=True)
    ]


def fields_of(header: Header) -> list[int]:
    layout, (labeling, i, q) = header.layout, header.shape
    fields = [
        layout.version,
        header.groups,
        LABELINGS.index(labeling),
        len(i),
        len(q),
        header.number,
    ]
    fields += i + q + (0,) * (2 * MAX_AXIS_BITS - len(i + q)) * (layout.version == 1)
    for share in header.shares:
        fields += [share.bits, rates.number_of(share.fec), *share[2:]]
    return fields + [0] * (len(widths(layout, len(i + q))) - len(fields))


def _with_crc(body: bytes) -> bytes:
    return body + zlib.crc32(body).to_bytes(coding.CRC_BYTES)


def crc_is_good(raw: bytes) -> bool:
    return raw == _with_crc(raw[: -coding.CRC_BYTES])


def pack_fields(layout: frame.Layout, gains: int, fields: Iterable[int]) -> bytes:
    places = _places(widths(layout, gains), _body_bits(layout))
    number = sum(field << shift for field, (shift, _) in zip(fields, places, strict=True))
    return _with_crc(number.to_bytes(_body_bits(layout) // 8))


def pack(header: Header) -> bytes:
    gains = len(header.shape.i_gaps + header.shape.q_gaps)
    return pack_fields(header.layout, gains, fields_of(header))


def _shares(fields: list[int], groups: int) -> Iterator[Share]:
    for first in range(0, len(fields), _PER_LAYER):
        bits, code, last, packets, stream, position, length = fields[first : first + _PER_LAYER]
        if not bits:
            return
        # A code from a later release costs only its own layer.
        fec = rates.name_of(code)
        if length > coding.capacity(bits, fec, groups):
            raise Unusable(f"A layer's {length} bytes do not fit its frame.")
        if position + length > MAX_POSITION:
            raise Unusable(f"A position of {position:,} bytes is beyond the limit of 2^40.")
        yield Share(bits, fec, bool(last), bool(packets), stream, position, length)


def unpack(layout: frame.Layout, raw: bytes) -> Header:
    """Read a header whose CRC is good. Raises Unusable."""
    packed = int.from_bytes(raw[: -coding.CRC_BYTES])

    def read(sizes: tuple[int, ...]) -> list[int]:
        return [packed >> shift & mask for shift, mask in _places(sizes, _body_bits(layout))]

    first = read(_FRAME_FIELDS[layout.version])
    version, groups, labeling, i_size, q_size, number = first
    if version != layout.version:
        raise Unusable(
            f"A header of air format {layout.version} says that it has version {version}. "
            "It may be from a later release."
        )
    gains = i_size + q_size
    too_many = max(i_size, q_size) > MAX_AXIS_BITS or sum(widths(layout, gains)) > _body_bits(
        layout
    )
    if groups > layout.max_groups or too_many:
        raise Unusable("The frame is longer, or has more gains, than the format allows.")
    rest = read(widths(layout, gains))[len(first) :]
    shape = Shape(LABELINGS[labeling], tuple(rest[:i_size]), tuple(rest[i_size:gains]))
    shares = tuple(_shares(rest[2 * MAX_AXIS_BITS if version == 1 else gains :], groups))
    try:
        constellation_of(shape)
    except ValueError as error:
        raise Unusable(str(error)) from None
    if sum(share.bits for share in shares) != gains:
        raise Unusable("The layers do not add up to the bits of a symbol.")
    return Header(layout, number, groups, shape, shares)
