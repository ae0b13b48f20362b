"""From each layer's bytes to a frame's symbols."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...constellation import structure_of
from ...modem import layering
from ...modem.arrays import Samples
from ..format import coding, frame, header, header_code, header_fields
from ..format.mode import Mode


class Chunk(NamedTuple):
    """A layer's bytes for one frame."""

    data: bytes
    position: int
    last: bool = False
    packets: bool = False
    stream: int = 0


def frame_symbols(
    mode: Mode, chunks: Sequence[Chunk], number: int, least_groups: int = 0
) -> Samples:
    """A frame, which is as long as its data needs or as `least_groups`, up to a full one."""
    shares = tuple(
        header.Share(bits, fec, each.last, each.packets, each.stream, each.position, len(each.data))
        for bits, fec, each in zip(mode.layers, mode.fec, chunks, strict=True)
    )
    if any(share.position + share.length > header.MAX_POSITION for share in shares):
        raise ValueError("A layer has reached 2^40 bytes, the most that one stream can hold.")
    layout = mode.layout
    groups = mode.groups_for([share.length for share in shares], least_groups)
    payload = np.empty(groups * frame.PAYLOAD_GROUP, np.complex64)
    words = [
        coding.codec(layer, share.fec, number, share.position, share.length).encode(
            chunk.data, share.bits, len(payload)
        )
        for layer, (share, chunk) in enumerate(zip(shares, chunks, strict=True))
    ]
    c = mode.constellation
    _kernels.modulate(structure_of(c).ranked_mapping, layering.merged(words, mode.layers), payload)
    raw = header_fields.pack(header.Header(layout, number, groups, mode.shape, shares))
    return layout.assemble(header_code.modulate(layout, raw), payload)
