"""A mode: the constellation, the layers and their codes."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...codes import convolutional
from ...constellation import Constellation
from ...modem import checks, layering
from . import coding, header

_VALUES = {"none": 1, **{name: float(Fraction(name)) for name in convolutional.PUNCTURING}}


def _spelled(rate: object) -> object:
    """A code's name, also from its rate as a number such as 0.5, "0.67" or 1."""
    name = str(rate).strip().lower()
    with suppress(ValueError):
        for known, value in _VALUES.items():
            if abs(float(name) - value) < 0.007:  # 0.66 is 2/3 cut short.
                return known
    return name if isinstance(rate, str) else rate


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
        if len(sizes) > coding.MAX_LAYERS:
            raise ValueError(f"There are {len(sizes)} layers, but the link carries at most 4.")
        names = (
            fec.split(",") if isinstance(fec, str) else list(np.atleast_1d(np.array(fec, object)))
        )
        if len(names) not in (1, len(sizes)):
            raise ValueError(f"There are {len(names)} code rates. Give one, or {len(sizes)}.")
        rates = [checks.one_of(_spelled(name), "The code rate", coding.RATES) for name in names]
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
