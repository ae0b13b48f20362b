"""How I and Q are stored as bytes."""

from typing import Any, NamedTuple

import numpy as np

from ...modem.arrays import Array, Samples


class Encoding(NamedTuple):
    dtype: np.dtype[Any]  # of I and of Q
    zero: float
    full: float
    width: int  # stored bytes of each; 3 are the upper ones of `dtype`

    @classmethod
    def of(cls, name: Any) -> "Encoding":
        """A NumPy type, with its whole range as full scale."""
        dtype = np.dtype(name)
        full = 1 if dtype.kind == "f" else 2.0 ** (8 * dtype.itemsize - 1)
        return cls(dtype, full - 0.5 if dtype.kind == "u" else 0, full, dtype.itemsize)

    @property
    def integers(self) -> bool:
        return self.dtype.kind != "f"

    @property
    def size(self) -> int:
        """The bytes of a sample."""
        return 2 * self.width

    def decode(self, stored: Array, out: Samples) -> None:
        """Turn the bytes of `len(out)` samples into them, with full scale at 1."""
        if self.width == 3:
            padding = (0, 1) if self.dtype.byteorder == ">" else (1, 0)
            stored = np.pad(stored.reshape(-1, 3), ((0, 0), padding)).ravel()
        parts = out.view(np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            parts[:] = stored.view(self.dtype)
        if self.integers:
            parts -= self.zero
            parts *= 1 / self.full

    def encode(self, samples: Samples) -> Array:
        parts = samples.view(np.float32)
        if not self.integers:
            return parts.astype(self.dtype, copy=False)
        limits, exact = np.iinfo(self.dtype), np.float32 if self.width < 4 else np.float64
        values = np.rint(np.multiply(parts, self.full, dtype=exact) + exact(self.zero))
        return values.clip(limits.min, limits.max).astype(self.dtype)


RAW = {
    "cf32": Encoding.of("<f4"),
    "cf64": Encoding.of("<f8"),
    "cs32": Encoding.of("<i4"),
    "cs16": Encoding.of("<i2"),
    "cu16": Encoding.of("<u2"),
    "cs8": Encoding.of("i1"),
    "cu8": Encoding.of("u1"),
    "cf32_be": Encoding.of(">f4"),
    "cs16_be": Encoding.of(">i2"),
}
