"""What one block of bytes shows about its encoding.

Each test asks for a mark that no signal leaves in another encoding, and so a block often shows
nothing. None assumes a modulation.
"""

from typing import NamedTuple

import numpy as np

from ...modem.arrays import Array
from .encodings import RAW


class Layout(NamedTuple):
    format: str
    missing: int = 0  # bytes of the first sample


def values(block: Array, layout: Layout) -> Array:
    """The whole values of I and Q, as they are stored."""
    dtype = RAW[layout.format].dtype
    block = block[-layout.missing % dtype.itemsize :]
    return block[: len(block) // dtype.itemsize * dtype.itemsize].view(dtype)


def _exponents(floats: Array) -> Array:
    return np.frexp(floats[np.isfinite(floats) & (floats != 0)])[1]


def _level(floats: Array) -> bool:
    """Whether they are of about one size, as a signal's values are and random exponents are not."""
    exponents = _exponents(floats)
    if len(exponents) < max(1, len(floats) // 4):
        return False
    middle = np.median(exponents)
    return bool(abs(middle) < 70 and np.mean(abs(exponents - middle) < 12) > 0.95)


def could_be_floats(floats: Array) -> bool:
    """Small integers have 0x00 or 0xff on top, which makes a float tiny or huge."""
    exponents = _exponents(floats)
    if len(exponents) and np.mean(exponents > 33) < 0.02 and np.mean(exponents > -70) > 0.3:
        return True
    return _level(floats)


def likely_cf32(data: Array, named: str) -> bool:
    """Whether to believe in cf32 rather than in `named`, where both are as likely beforehand."""
    floats, astride = (values(data, Layout("cf32", missing)) for missing in (0, 2))
    if not could_be_floats(floats) or could_be_floats(astride):
        return False
    if named == "cf64" and _level(data.view("<f8")):
        lower = data.view("<u4")[::2]  # Of a double made from a float, only three bits are used.
        if not (lower << 3).any() or not _level(lower.view("<f4")):
            return False
    # A float and its negative differ in one bit, and an integer and its negative in most.
    distinct = len(np.unique(floats))
    return len(floats) < 256 or distinct > 128 or len(np.unique(abs(floats))) < 0.8 * distinct


def _uniform(column: Array) -> bool:
    """Whether these bytes are as random as the low bytes of a wider value."""
    shares = np.bincount(column >> 5, minlength=8) * 8 / len(column)
    seen = np.count_nonzero(np.bincount(column))
    return bool(shares.min() > 0.5 and shares.max() < 1.5 and seen >= 14)


def _must_be_floats(floats: Array) -> bool:
    """Integers near half of full scale are level floats too, but have no such mantissas."""
    if not _level(floats) or not floats.min() < 0 < floats.max():
        return False
    lowest, low, high, _ = floats.view(np.uint8).reshape(len(floats), -1)[:, -4:].T
    return _uniform(low) or (not lowest.any() and len(np.unique(high)) > 16)


def _widened_integers(block: Array) -> bool:
    """Doubles with few digits. As floats, every I is 0 and every Q about 1.8."""
    words, sizes = block.view("<u4"), abs(block.view("<f4")[1::2])
    if words[::2].any() or (words & 15).any() or len(np.unique(sizes)) < 16:
        return False
    return bool(np.all((sizes == 0) | ((sizes > 0.9) & (sizes < 2.6))))


def _floats(block: Array, named: str) -> Layout | None:
    if named == "cf32" and _widened_integers(block):
        return Layout("cf64")
    if named in ("cf32", "cf32_be") and could_be_floats(values(block, Layout(named))):
        return Layout(named)
    if named == "cf64" and _level(block.view("<f8")) and not _level(block.view("<f4")[::2]):
        return Layout(named)
    layouts = [Layout(name, missing) for name in ("cf32", "cf64") for missing in range(8)]
    layouts = [each for each in layouts if each.missing < RAW[each.format].width]
    return next((each for each in layouts if _must_be_floats(values(block, each))), None)


def _centred(column: Array, signed: bool) -> Array:
    return column.view(np.int8) + 0.5 if signed else column - 127.5


def _is_signed(column: Array) -> bool:
    return bool(np.mean(_centred(column, True) ** 2) < np.mean(_centred(column, False) ** 2))


def _bits(parts: Array) -> float:
    """About what each would take to store, were it Gaussian."""
    return float(np.log2(1 + 2 * np.pi * np.e * parts.var()) / 2)


def _alike(i: Array, q: Array) -> bool:
    """Whether they spread alike, as the two parts of a radio signal do."""
    ranks = (np.array([0.25, 0.5, 0.9]) * min(len(i), len(q))).astype(int)
    a, b = (np.sort(abs(part - part.mean()))[ranks] + 1 for part in (i, q))
    return bool(np.all(np.maximum(a, b) < 1.5 * np.minimum(a, b)))


def _fills_centre(parts: Array) -> bool:
    """As a shaped signal does, and bare symbols do not."""
    return bool(np.mean(abs(parts) <= 0.3 * np.mean(abs(parts))) > 0.08)


def _wraps(column: Array, signed: bool) -> bool:
    """Whether, read with the other sign, a signal runs smoothly from one rail over to the other.

    Clipping piles values up on the rails themselves, and strong symbols stay off them.
    """
    steps = abs(_centred(column, signed)).astype(int)
    counts = np.bincount(steps, minlength=128)
    return bool(
        counts[104:].sum() < 0.02 * len(steps)
        and counts[0] < 3 * counts[1]
        and _fills_centre(steps)
    )


def _flat(column: Array) -> bool:
    """`_uniform`, and without the peaks that clipping or a constellation leaves."""
    counts = np.bincount(column, minlength=256)
    used = int(np.bitwise_or.reduce(column))
    counts = counts[:: max(1, used & -used)]  # 12 bits may be stored as 16.
    return _uniform(column) and bool(counts.var() < 2.2 * counts.mean())


def independent_bytes(block: Array) -> bool:
    """As those of I and Q are. Those of a wider value with few levels follow from each other."""
    return len(np.unique(block.view("<u2"))) > 1.5 * len(np.unique(block))


class _Wide(NamedTuple):
    """A block as 16-bit values."""

    missing: int
    low: Array
    high: Array
    signed: bool
    parts: Array
    bits: float

    @classmethod
    def of(cls, missing: int, low: Array, high: Array) -> "_Wide":
        parts = 256 * _centred(high, signed := _is_signed(high)) + low
        return cls(missing, low, high, signed, parts, (_bits(parts[::2]) + _bits(parts[1::2])) / 2)


def _integers(block: Array, named: str) -> Layout | None:
    even, odd = block[::2], block[1::2]
    narrow_bits = sum(
        min(_bits(_centred(column, signed)) for signed in (True, False)) for column in (even, odd)
    )
    readings = _Wide.of(0, even, odd), _Wide.of(1, odd, even), _Wide.of(1, odd[:-1], even[1:])
    wide = min(readings, key=lambda each: each.bits + each.missing / 5)
    small = wide.bits < narrow_bits - 0.75 and len(np.unique(wide.low)) > 4
    small = small and (wide.signed or RAW[named].width > 1)  # Else clipped bytes would pass.
    large = _flat(wide.low) and len(np.unique(wide.high)) > 3
    large = large and _centred(wide.high, wide.signed).std() < 50
    large = large and (RAW[named].width > 1 or _fills_centre(wide.parts))
    if (small or large) and _alike(wide.parts[::2], wide.parts[1::2]):
        high, signed = wide.high, wide.signed
        found = Layout("cs16" if signed else "cu16", wide.missing)
    else:
        high, signed = block, _is_signed(block)
        i, q = _centred(even, signed), _centred(odd, signed)
        if not (
            narrow_bits < wide.bits - 0.5
            and _alike(i, q)
            and abs(np.mean((i - i.mean()) * (q - q.mean()))) < 0.5 * i.std() * q.std()
            and independent_bytes(block)
        ):
            return None
        found = Layout("cs8" if signed else "cu8")
    now, before = RAW[found.format].dtype, RAW[named].dtype
    only_sign = now.itemsize == before.itemsize and now.kind != before.kind
    return None if only_sign and not _wraps(high, signed) else found


def layout_of(block: Array, named: str) -> Layout | None:
    """The layout that a block of some thousand bytes must have, if it shows one.

    Big-endian values come back as little-endian ones that lack all but their top byte.
    """
    return _floats(block, named) or _integers(block, named)


def big_endian(data: Array, width: int) -> bool | None:
    """Whether the top byte that starts `data` belongs with the byte after it, or the one before.

    None if it says no more about one than about the other.
    """
    rows = data[: len(data) // width * width].reshape(-1, width).astype(int)

    def surprise(beside: Array) -> float:
        pairs = np.bincount(rows[1:, 0] * 4 + (beside >> 6), minlength=1024).reshape(256, 4)
        expected = np.outer(pairs.sum(1), pairs.sum(0)) / pairs.sum()
        return float(np.sum((pairs - expected) ** 2 / (expected + 1)))

    after, before = surprise(rows[1:, 1]), surprise(rows[:-1, -1])
    return None if max(after, before) < 2 * min(after, before) + 50 else after > before


def starts_with_q(parts: Array) -> bool:
    """Whether these values pair up better without their first.

    The power of I relates to that of the Q a sample later as to that of the Q a sample earlier. So
    the true pair is the one about which this holds. Gaussian signals show nothing either way.
    """
    power = (parts - parts.mean(dtype=float)) ** 2
    a, b = (power[start::2][: len(power) // 2] for start in (0, 1))
    a, b = a - a.mean(), b - b.mean()

    def skew(middle: Array, around: Array) -> float:
        terms = middle[1:-1] * (around[2:] - around[:-2])
        return float(abs(terms.sum()) / np.sqrt(np.sum(terms**2)))

    return skew(a, b) > 5 and skew(b[:-1], a[1:]) < 3
