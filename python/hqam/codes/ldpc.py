"""The LDPC codes of 5G NR: 3GPP TS 38.212, 5.3.2 and 5.4.2."""

from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from ..modem import checks
from ..modem.arrays import Array, contiguous

MIN_DATA_BITS, MAX_DATA_BITS = 40, 8448
MAX_SENT_BITS = 1 << 20
MIN_RATE, MAX_RATE = 0.2, 0.92
# Near the threshold, twice as many would gain under 0.05 dB.
MAX_ITERATIONS = 40

kernel = lru_cache(maxsize=64)(_kernels.LdpcCode)


@dataclass(frozen=True)
class LdpcCode:
    """A 5G NR LDPC code, which picks its base graph and lifting size as the standard does.

    Args:
        k: The data bits of a block, 40 to 8448. Longer blocks come closer to capacity.
        n: The bits sent, for a rate k / n of at most 0.92. Below 1/5, bits are only repeated.
        bits_per_symbol: Applies the standard's interleaver, which puts the data on the first bits
            of each symbol. Those are the strongest in a layer, and in the 3gpp and dvb labelings.

    >>> code = LdpcCode(k=400, n=800)
    >>> data = np.arange(400) % 2
    >>> llrs = 2.0 * code.encode(data) - 1
    >>> llrs[::40] *= -1
    >>> decoded, ok = code.decode(llrs)
    >>> bool(ok), np.array_equal(decoded, data)
    (True, True)
    """

    k: int
    n: int
    _: KW_ONLY
    bits_per_symbol: int = 1

    def __post_init__(self) -> None:
        k = checks.whole(self.k, "k, the data bits of a block,", MIN_DATA_BITS, MAX_DATA_BITS)
        n = checks.whole(self.n, "n, the bits sent,", 2, MAX_SENT_BITS)
        width = checks.whole(self.bits_per_symbol, "bits_per_symbol", 1, 16)
        if k > MAX_RATE * (n + 1):  # One bit allows for a rounded n.
            raise ValueError(
                f"The rate k / n is {k / n:.4g}, but must be at most {MAX_RATE}. "
                f"Raise n to {np.ceil(k / MAX_RATE):.0f} or more."
            )
        if n % width:
            raise ValueError(
                f"n is {n}, which is not whole symbols of {width} bits. Use {n + -n % width}."
            )
        vars(self).update(k=k, n=n, bits_per_symbol=width)

    @property
    def _kernel(self) -> _kernels.LdpcCode:
        return kernel(self.k, self.n, self.bits_per_symbol)

    def encode(self, bits: ArrayLike) -> Array:
        """The bits to send, as uint8: from shape (..., k) to (..., n)."""
        data = _blocks(bits, "bits", self.k, "k", "biu")
        if data.size and (data.min() < 0 or data.max() > 1):
            worst = data.min() if data.min() < 0 else data.max()
            raise ValueError(f"{worst} is not a bit. Unpack bytes first, with np.unpackbits.")
        out = np.empty((*data.shape[:-1], self.n), np.uint8)
        self._kernel.encode(contiguous(data, np.uint8), out)
        return out

    def decode(
        self, llrs: ArrayLike, *, max_iterations: int = MAX_ITERATIONS
    ) -> tuple[Array, Array]:
        """The data, and for each block whether all its checks hold: from (..., n) to (..., k).

        LLRs are floats or int8, and positive means 1. Their scale does not matter, as long as int8
        resolves them. NaN counts as 0. A block stops as soon as its checks hold.
        """
        values = _blocks(llrs, "llrs", self.n, "n", "if")
        iterations = checks.whole(max_iterations, "max_iterations", 1, 1000)
        out = np.empty((*values.shape[:-1], self.k), np.uint8)
        ok = np.empty(values.shape[:-1], np.uint8)
        if values.dtype == np.int8:
            self._kernel.decode_int8(contiguous(values, np.int8), iterations, ok, out)
        else:
            self._kernel.decode_float32(contiguous(values, np.float32), iterations, ok, out)
        return out, ok.view(bool)


def _blocks(values: ArrayLike, name: str, size: int, size_name: str, kinds: str) -> Array:
    array = np.asarray(values)
    if array.size and array.dtype.kind not in kinds:
        wanted = "integers, 0 or 1" if name == "bits" else "signed real numbers"
        raise TypeError(f"{name} must be {wanted}, not {array.dtype}.")
    if array.shape[-1:] != (size,):
        raise ValueError(
            f"{name} has shape {array.shape}, but its last axis must be {size_name} = {size}. "
            f"Use .reshape(-1, {size})."
        )
    return array


def checked(code: Any) -> LdpcCode:
    if not isinstance(code, LdpcCode):
        raise TypeError(
            f"The code is {code!r}, but must be an hqam.LdpcCode, such as "
            "hqam.LdpcCode(4096, 8192)."
        )
    return code
