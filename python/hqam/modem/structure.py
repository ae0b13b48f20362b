"""What the rest of the package may know of a constellation, beyond its public members."""

from functools import cached_property

from .. import _kernels
from . import labelings, layering
from .axes import Gains


class Structure:
    """All that follows from gains and a labeling. `constellation.structure_of` gives one."""

    def __init__(self, i_gains: Gains, q_gains: Gains, labeling: str) -> None:
        self.axes = i_gains, q_gains
        self.gray = labeling != "natural"
        self.energy = sum(gain * gain for gain in i_gains + q_gains)
        self.subchannels = labelings.subchannels(i_gains, q_gains, labeling)
        self.ranked_bits = layering.ranked(self.subchannels)

    @cached_property
    def gaps(self) -> tuple[Gains, ...]:
        """How far each gain exceeds the weaker ones: from its threshold to the nearest level."""
        return tuple(
            tuple(g - sum(axis[p + 1 :]) for p, g in enumerate(axis)) for axis in self.axes
        )

    @property
    def closest(self) -> float:
        """The least distance between two points."""
        return 2 * min(sum(self.gaps, ()))

    def mapping_of(self, bits: tuple[int, ...]) -> _kernels.Mapping:
        """For the kernels: words that hold these bits of the label, in this order."""
        return labelings.mapping(self.subchannels, bits, self.gray)

    @cached_property
    def mapping(self) -> _kernels.Mapping:
        return self.mapping_of(tuple(range(len(self.subchannels))))

    @cached_property
    def ranked_mapping(self) -> _kernels.Mapping:
        """For words that hold all layers' bits, strongest first."""
        return self.mapping_of(self.ranked_bits)

    @cached_property
    def zigzag_mapping(self) -> _kernels.Mapping:
        return Structure(*self.axes, "natural").mapping
