"""From each layer's bytes to a frame's symbols."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _kernels, _layers
from .._arrays import Samples
from ..constellation import Constellation
from . import coding, frame, header


class Mode(NamedTuple):
    """How frames are modulated and coded."""

    shape: header.Shape
    layers: _layers.Layers
    fec: tuple[str, ...]

    @classmethod
    def checked(
        cls, c: Constellation, layers: ArrayLike | None, fec: str | Sequence[str]
    ) -> "Mode":
        sizes = _layers.checked(c.bits_per_symbol if layers is None else layers, c.bits_per_symbol)
        if len(sizes) > coding.MAX_LAYERS:
            raise ValueError(f"There are {len(sizes)} layers, but the link carries at most 4.")
        names = (
            fec.split(",") if isinstance(fec, str) else list(np.atleast_1d(np.array(fec, object)))
        )
        if len(names) not in (1, len(sizes)):
            raise ValueError(f"There are {len(names)} code rates. Give one, or {len(sizes)}.")
        names = [name.strip().lower() if isinstance(name, str) else name for name in names]
        rates = [_checks.one_of(name, "The code rate", coding.RATES) for name in names]
        shape = header.shape_of(c)
        header.constellation_of(shape)  # Rounding could push the closest points too close.
        return cls(shape, sizes, tuple(rates * (len(sizes) // len(rates))))

    @property
    def constellation(self) -> Constellation:
        return header.constellation_of(self.shape)

    @property
    def capacities(self) -> list[int]:
        """The bytes of each layer that fill a frame."""
        return list(map(coding.capacity, self.layers, self.fec))


class Chunk(NamedTuple):
    """A layer's bytes for one frame."""

    data: bytes
    position: int
    last: bool = False
    packets: bool = False
    stream: int = 0


def frame_symbols(mode: Mode, chunks: Sequence[Chunk], number: int, full: bool = False) -> Samples:
    """A frame, which is no longer than its data needs unless it is to be `full`."""
    shares = tuple(
        header.Share(bits, fec, each.last, each.packets, each.stream, each.position, len(each.data))
        for bits, fec, each in zip(mode.layers, mode.fec, chunks, strict=True)
    )
    if any(share.position + share.length > header.MAX_POSITION for share in shares):
        raise ValueError("A layer has reached 2^40 bytes, the most that one stream can hold.")
    needed = max(coding.groups_needed(share.bits, share.fec, share.length) for share in shares)
    groups = frame.MAX_GROUPS if full else needed
    payload = np.empty(groups * frame.PAYLOAD_GROUP, np.complex64)
    words = [
        coding.LayerCodec(layer, share.fec, number, share.position).encode(
            chunk.data, share.bits, len(payload)
        )
        for layer, (share, chunk) in enumerate(zip(shares, chunks, strict=True))
    ]
    c = mode.constellation
    _kernels.modulate(c._mapping_of(c._ranked_bits), _layers.merged(words, mode.layers), payload)
    raw = header.pack(header.fields_of(header.Header(number, groups, mode.shape, shares)))
    return frame.assemble(header.modulate(raw), payload)
