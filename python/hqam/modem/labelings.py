"""Which bit of a label each gain carries, and with which polarity."""

from functools import lru_cache
from typing import NamedTuple

from .. import _kernels
from .axes import Gains

LABELINGS = ("gray", "dvb", "3gpp", "natural")


class Subchannel(NamedTuple):
    """One bit of a label."""

    axis: int  # 0 is I, 1 is Q
    depth: int  # 0 is the axis's strongest gain
    gain: float
    inverted: bool


def subchannels(i_gains: Gains, q_gains: Gains, labeling: str) -> tuple[Subchannel, ...]:
    """The sub-channel of each bit of a label, first bit first."""
    found = [
        Subchannel(axis, depth, gain, labeling == "3gpp" or (labeling == "dvb" and depth == 0))
        for axis, gains in enumerate((i_gains, q_gains))
        for depth, gain in enumerate(gains)
    ]
    if labeling in ("dvb", "3gpp"):
        found.sort(key=lambda each: (each.depth, each.axis))
    return tuple(found)


@lru_cache(maxsize=256)
def mapping(label: tuple[Subchannel, ...], bits: tuple[int, ...], gray: bool) -> _kernels.Mapping:
    """The kernels' view of words that hold these `bits` of the label, in this order."""
    word = [label[bit] for bit in bits]
    by_axis = sorted(label)
    return _kernels.Mapping(
        [each.gain for each in by_axis if each.axis == 0],
        [each.gain for each in by_axis if each.axis == 1],
        [word.index(each) if each in word else -1 for each in by_axis],
        sum(each.inverted << shift for shift, each in enumerate(reversed(word))),
        gray,
    )
