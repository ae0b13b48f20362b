"""A mode: the constellation, the layers and their codes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...constellation import Constellation
from ...modem import layering
from . import coding, frame, header, header_fields, rates


class Mode(NamedTuple):
    """How frames are modulated and coded."""

    shape: header.Shape
    layers: layering.Layers
    fec: tuple[str, ...]

    @classmethod
    def checked(
        cls, c: Constellation, layers: ArrayLike | None, fec: str | Sequence[str]
    ) -> "Mode":
        sizes = layering.checked(c.bits_per_symbol if layers is None else layers, c.bits_per_symbol)
        if len(sizes) > header.MAX_LAYERS:
            raise ValueError(f"There are {len(sizes)} layers, but the link carries at most 4.")
        names = (
            fec.split(",") if isinstance(fec, str) else list(np.atleast_1d(np.array(fec, object)))
        )
        if len(names) not in (1, len(sizes)):
            raise ValueError(
                f"There are {len(names)} code rates for {len(sizes)} layer(s). "
                "Give one for all layers, or one for each."
            )
        codes = list(map(rates.checked, names))
        shape = header.shape_of(c)
        header.constellation_of(shape)  # Rounding could push the closest points too close.
        return cls(shape, sizes, tuple(codes * (len(sizes) // len(codes))))

    @property
    def constellation(self) -> Constellation:
        return header.constellation_of(self.shape)

    @property
    def layout(self) -> frame.Layout:
        """Air format 1, unless a code needs format 2."""
        if not any(map(rates.is_ldpc, self.fec)):
            return frame.FORMAT_1
        return header_fields.smallest_layout(sum(self.layers), len(self.layers))

    @property
    def capacities(self) -> list[int]:
        """The bytes of each layer that fill a frame."""
        return self.capacities_in(self.layout.full_groups)

    def capacities_in(self, groups: int) -> list[int]:
        """Each layer's bytes that fit in so many groups, or in a full frame if that is less."""
        groups = min(groups, self.layout.full_groups)
        return [coding.capacity(*each, groups) for each in zip(self.layers, self.fec, strict=True)]

    def groups_for(self, lengths: Sequence[int], least: int = 0) -> int:
        """The size of the frame for so many bytes of each layer."""
        wanted = map(coding.groups_wanted, self.layers, self.fec, lengths)
        return min(max(least, *wanted), self.layout.full_groups)

    def bits_per_symbol_with(self, lengths: Sequence[int]) -> list[float]:
        """What each layer carries in frames of so many bytes, with all overhead counted."""
        symbols = self.layout.length(self.groups_for(lengths))
        return [8 * size / symbols for size in lengths]

    @property
    def data_bits_per_symbol(self) -> list[float]:
        """What each layer carries in full frames, with all overhead counted."""
        return self.bits_per_symbol_with(self.capacities)
