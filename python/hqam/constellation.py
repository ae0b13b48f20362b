"""The constellation: gains and a labeling, and all that follows from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _kernels
from .modem import axes, checks, labelings, layering, soft, theory
from .modem.arrays import Array, Reals, Samples, Words, as_samples, as_words, output, word_dtype
from .modem.structure import Structure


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

    i_gains: axes.Gains
    """The gains of I as sent, strongest first."""
    q_gains: axes.Gains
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
        i, q = axes.scaled(axes.checked(i_gains, "I"), axes.checked(q_gains, "Q"), normalize)
        labeling = checks.one_of(labeling, "labeling", labelings.LABELINGS)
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
        return cls(*axes.qam(order, stretch, alpha), labeling=labeling, normalize=normalize)

    @classmethod
    def superposed(
        cls, layers: ArrayLike, power: ArrayLike, *, labeling: str = "gray", normalize: bool = True
    ) -> "Constellation":
        """The sum of a uniform QAM for each layer, as in NOMA.

        `layers` gives their bits, and `power` their shares of the power, relative to their sum.

        >>> c = Constellation.superposed(layers=(2, 4), power=(0.8, 0.2))
        >>> round(c.i_gains[0] ** 2 + c.q_gains[0] ** 2, 6)
        0.8
        """
        return cls(*layering.superposed(layers, power), labeling=labeling, normalize=normalize)

    def __repr__(self) -> str:
        return (
            f"Constellation({list(self.i_gains)}, {list(self.q_gains)}, "
            f"labeling={self.labeling!r}, normalize=False)"
        )

    def __str__(self) -> str:
        return f"{1 << self.bits_per_symbol}-QAM, {self.labeling}"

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
        return 10 * math.log10(
            (sum(self.i_gains) ** 2 + sum(self.q_gains) ** 2) / self._structure.energy
        )

    def modulate(self, words: ArrayLike, out: Samples | None = None) -> Samples:
        """The point of each data word, as complex64."""
        words = as_words(words, self.bits_per_symbol)
        out = output(out, words.shape, np.complex64)
        _kernels.modulate(self._structure.mapping, words, out)
        return out

    def demodulate(self, y: ArrayLike, out: Words | None = None) -> Words:
        """The data word of the point nearest to each sample: `zigzag`, then `gray_decode`.

        Words are uint8 up to 8 bits and uint16 above. On each axis, a value exactly on a
        threshold takes the upper level, an infinite one the outermost, and NaN the highest.
        """
        return self._decide(_kernels.demodulate, self._structure.mapping, y, out)

    def zigzag(self, y: ArrayLike, out: Words | None = None) -> Words:
        """The SAR decision: the sign of each gain as a bit, I then Q, strongest first."""
        return self._decide(_kernels.demodulate, self._structure.zigzag_mapping, y, out)

    def gray_decode(self, zigzag: ArrayLike, out: Words | None = None) -> Words:
        """The data word of each zig-zag word: `z ^ (z >> 1)` on each axis, then the labeling."""
        zigzag = as_words(zigzag, self.bits_per_symbol)
        out = output(out, zigzag.shape, zigzag.dtype)
        _kernels.gray_decode(self._structure.mapping, zigzag, out)
        return out

    def search_table(self, y: ArrayLike, out: Words | None = None) -> Words:
        """The conventional detector, for comparison: try all of `points` for each sample.

        It agrees with `demodulate` except within rounding of a threshold, and on samples that
        are not finite, which give word 0.
        """
        return self._decide(_kernels.search_table, self.points, y, out)

    def llr(
        self,
        y: ArrayLike,
        noise_var: ArrayLike,
        *,
        method: str = "maxlog",
        dtype: DTypeLike = np.float32,
        scale: float = 1.0,
        out: Array | None = None,
    ) -> Array:
        """`scale` times ln(P(1) / P(0)) for each bit of each sample: shape (len(y), n).

        Args:
            noise_var: E|w|^2 of the complex noise: one number, or one for each sample.
            method: "maxlog" weighs the nearest point with a 1 against the nearest with a 0, and
                its sign is the bit of `demodulate`. "exact" (log-MAP) weighs all points.
            dtype: np.float32, or np.int8, which is rounded and saturates at +-127.

        LLRs are always finite. A NaN sample, or an infinite variance, gives zeros.

        >>> Constellation.qam(16, normalize=False).llr([0.5 - 3j], noise_var=2).tolist()
        [[1.0, 3.0, -8.0, -2.0]]
        """
        width = self.bits_per_symbol
        return soft.llr(self._structure.mapping, width, y, noise_var, method, dtype, scale, out)

    def layer_bits(self, layers: ArrayLike) -> tuple[tuple[int, ...], ...]:
        """The bits of a label that each layer gets, in the order of that layer's stream.

        Bits are ranked by their gains, strongest first, and I before Q on a tie.

        >>> Constellation.qam(64).layer_bits((2, 4))
        ((0, 3), (1, 4, 2, 5))
        """
        return layering.split(
            self._structure.ranked_bits, layering.checked(layers, self.bits_per_symbol)
        )

    def ber(self, esn0_db: ArrayLike, layers: ArrayLike | None = None) -> Reals:
        """The exact error rate of each bit in Gaussian noise: shape (..., bits_per_symbol).

        With `layers`, the mean over each layer's bits: shape (..., len(layers)).

        >>> Constellation.qam(16).ber(16).round(5).tolist()
        [0.00119, 0.00239, 0.00119, 0.00239]
        """
        return self._per_bit(theory.axis_ber, esn0_db, layers, np.mean)

    def ser(self, esn0_db: ArrayLike) -> Reals:
        """The exact chance that a word has any error, in Gaussian noise."""
        sigma = theory.noise_sigma(self._structure.energy, esn0_db)
        i, q = (theory.axis_ser(gains, sigma) for gains in self._structure.axes)
        return i + q - i * q

    def required_esn0_db(self, ber: ArrayLike, layers: ArrayLike | None = None) -> Reals:
        """The Es/N0 at which each bit, or each layer, has this BER: one for all, or one each.

        >>> Constellation.qam(64, alpha=4).required_esn0_db(1e-3, (2, 4)).round(1).tolist()
        [13.8, 26.9]
        """
        from scipy.optimize import brentq

        def excess(esn0_db: float, index: int) -> float:
            return math.log(max(self.ber(esn0_db, layers)[index], 1e-300) / targets[index])

        count = self.bits_per_symbol if layers is None else len(self.layer_bits(layers))
        if np.shape(ber) not in ((), (1,), (count,)):
            raise ValueError(f"ber has {np.size(ber)} values. Give one, or {count}.")
        targets = np.broadcast_to(theory.checked_ber(ber), count)
        return np.array([brentq(excess, -400, 400, (index,), 1e-9) for index in range(count)])

    def mutual_information(self, esn0_db: ArrayLike, layers: ArrayLike | None = None) -> Reals:
        """The bits a symbol that each bit, or each layer, can carry with an ideal code.

        This is I(b; y), summed over a layer: the rate of a decoder that is fed exact LLRs, and
        knows nothing of the other layers' data.

        >>> Constellation.qam(64, alpha=4).mutual_information(9, (2, 4)).round(2).tolist()
        [1.86, 0.7]
        """
        return self._per_bit(theory.axis_information, esn0_db, layers, np.sum)

    def _per_bit(
        self,
        of_axis: Callable[[ArrayLike, bool, Reals], Reals],
        esn0_db: ArrayLike,
        layers: ArrayLike | None,
        combine: Callable[..., Reals],
    ) -> Reals:
        sigma = theory.noise_sigma(self._structure.energy, esn0_db)
        each_axis = [of_axis(gains, self._structure.gray, sigma) for gains in self._structure.axes]
        values = np.stack(
            [each_axis[bit.axis][..., bit.depth] for bit in self._structure.subchannels], axis=-1
        )
        if layers is None:
            return values
        groups = [combine(values[..., list(bits)], axis=-1) for bits in self.layer_bits(layers)]
        return np.stack(groups, axis=-1)

    def _decide(self, kernel: Any, first: Any, y: ArrayLike, out: Words | None) -> Words:
        y = as_samples(y)
        out = output(out, y.shape, word_dtype(self.bits_per_symbol))
        kernel(first, y, out)
        return out

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self.i_gains, self.q_gains, self.labeling)


def structure_of(c: Constellation) -> Structure:
    """The package's own view of a constellation. It is not public."""
    return c._structure
