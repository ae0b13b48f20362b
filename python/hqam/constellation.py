"""The constellation: gains and a labeling, and all that follows from them."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _gains, _kernels, _labeling, _theory
from ._arrays import Reals, Samples, Words, as_samples, as_words, output, word_dtype


@dataclass(frozen=True, init=False, repr=False)
class Constellation:
    """A hierarchical QAM. Each axis carries a sum of its gains, each with a sign of its own.

    Args:
        i_gains, q_gains: Up to 8 positive gains each, in either order. Each must exceed the sum
            of the weaker ones on its axis. One axis may be empty.
        labeling: "gray", "dvb", "3gpp" or "natural".
        normalize: Scale the gains so that the mean energy of a symbol is 1.

    >>> c = Constellation([2, 1], [2, 1], normalize=False)
    >>> c.modulate([0b1000, 0b0111]).tolist()
    [(3-3j), (-1+1j)]
    >>> c.demodulate([2.2 - 3.7j, -0.4 + 1.9j]).tolist()
    [8, 7]
    """

    i_gains: _gains.Gains
    """The gains of I as sent, strongest first."""
    q_gains: _gains.Gains
    """The gains of Q as sent, strongest first."""
    labeling: str

    def __init__(
        self,
        i_gains: ArrayLike,
        q_gains: ArrayLike,
        *,
        labeling: str = "gray",
        normalize: bool = True,
    ) -> None:
        i, q = _gains.scaled(_gains.checked(i_gains, "I"), _gains.checked(q_gains, "Q"), normalize)
        labeling = _checks.one_of(labeling, "labeling", _labeling.LABELINGS)
        vars(self).update(i_gains=i, q_gains=q, labeling=labeling)

    @classmethod
    def qam(
        cls,
        order: int,
        *,
        stretch: float = 1,
        alpha: float = 1,
        labeling: str = "gray",
        normalize: bool = True,
    ) -> "Constellation":
        """The rectangular QAM of `order` points, a power of two from 2 to 65536.

        With an odd number of bits, Q has the extra one; order 2 lies on I. `stretch` scales I.
        `alpha` is the gap between quadrants over the gap between points, as in DVB-T.

        >>> Constellation.qam(64, alpha=2, normalize=False).i_gains
        (5.0, 2.0, 1.0)
        """
        return cls(*_gains.qam(order, stretch, alpha), labeling=labeling, normalize=normalize)

    def __repr__(self) -> str:
        return (
            f"Constellation({list(self.i_gains)}, {list(self.q_gains)}, "
            f"labeling={self.labeling!r}, normalize=False)"
        )

    def __str__(self) -> str:
        return f"{1 << self.bits_per_symbol}-QAM, {self.labeling} labeling"

    def __reduce__(self) -> tuple[Any, ...]:
        remake = partial(type(self), labeling=self.labeling, normalize=False)
        return remake, (self.i_gains, self.q_gains)

    @property
    def bits_per_symbol(self) -> int:
        return len(self.i_gains) + len(self.q_gains)

    @property
    def points(self) -> Samples:
        """The point of every word, `points[word]`, computed on each access."""
        return self.modulate(np.arange(1 << self.bits_per_symbol))

    @property
    def papr_db(self) -> float:
        """The energy of the outermost point over the mean energy."""
        return 10 * math.log10((sum(self.i_gains) ** 2 + sum(self.q_gains) ** 2) / self._energy)

    def modulate(self, words: ArrayLike, out: Samples | None = None) -> Samples:
        """The point of each data word, as complex64."""
        words = as_words(words, self.bits_per_symbol)
        out = output(out, words.shape, np.complex64)
        _kernels.modulate(self._mapping, words, out)
        return out

    def demodulate(self, y: ArrayLike, out: Words | None = None) -> Words:
        """The data word of the point nearest to each sample: `zigzag`, then `gray_decode`.

        Words are uint8 up to 8 bits and uint16 above. On each axis, a value exactly on a
        threshold takes the upper level, an infinite one the outermost, and NaN the highest.
        """
        return self._decide(_kernels.demodulate, self._mapping, y, out)

    def zigzag(self, y: ArrayLike, out: Words | None = None) -> Words:
        """The SAR decision: the sign of each gain as a bit, I then Q, strongest first."""
        return self._decide(_kernels.demodulate, self._zigzag_mapping, y, out)

    def gray_decode(self, zigzag: ArrayLike, out: Words | None = None) -> Words:
        """The data word of each zig-zag word: `z ^ (z >> 1)` on each axis, then the labeling."""
        zigzag = as_words(zigzag, self.bits_per_symbol)
        out = output(out, zigzag.shape, zigzag.dtype)
        _kernels.gray_decode(self._mapping, zigzag, out)
        return out

    def search_table(self, y: ArrayLike, out: Words | None = None) -> Words:
        """The conventional detector, for comparison: try all of `points` for each sample.

        It agrees with `demodulate` except within rounding of a threshold, and on samples that
        are not finite, which give word 0.
        """
        return self._decide(_kernels.search_table, self.points, y, out)

    def ber(self, esn0_db: ArrayLike) -> Reals:
        """The exact error rate of each bit in Gaussian noise: shape (..., bits_per_symbol).

        >>> Constellation.qam(16).ber(16).round(5).tolist()
        [0.00119, 0.00239, 0.00119, 0.00239]
        """
        sigma = _theory.noise_sigma(self._energy, esn0_db)
        axes = [_theory.axis_ber(gains, self._gray, sigma) for gains in self._axes]
        return np.stack([axes[bit.axis][..., bit.depth] for bit in self._subchannels], axis=-1)

    def _decide(self, kernel: Any, first: Any, y: ArrayLike, out: Words | None) -> Words:
        y = as_samples(y)
        out = output(out, y.shape, word_dtype(self.bits_per_symbol))
        kernel(first, y, out)
        return out

    @property
    def _axes(self) -> tuple[_gains.Gains, _gains.Gains]:
        return self.i_gains, self.q_gains

    @property
    def _energy(self) -> float:
        return sum(gain * gain for gain in self.i_gains + self.q_gains)

    @property
    def _gray(self) -> bool:
        return self.labeling != "natural"

    @cached_property
    def _subchannels(self) -> tuple[_labeling.Subchannel, ...]:
        return _labeling.subchannels(*self._axes, self.labeling)

    @cached_property
    def _mapping(self) -> _kernels.Mapping:
        return _labeling.mapping(self._subchannels, range(self.bits_per_symbol), self._gray)

    @cached_property
    def _zigzag_mapping(self) -> _kernels.Mapping:
        return Constellation(*self._axes, labeling="natural", normalize=False)._mapping
