"""Transmission parameter signalling: the 68 bits that each frame tells about the signal."""

from typing import NamedTuple

import numpy as np

from ...modem.arrays import Array
from .mode import ALPHAS, FFT_SIZES, GUARDS, ORDERS, RATES, Mode, Shape

_SYNC = 0b0011010111101110
_GENERATOR, _PARITY_BITS = 0x4377, 14
_LENGTH, _LENGTH_WITH_CELL_ID = 23, 31
# From s1 on.
_WIDTHS = {
    "sync": 16,
    "length": 6,
    "frame": 2,
    "qam": 2,
    "in_depth": 1,
    "hierarchy": 2,
    "hp_rate": 3,
    "lp_rate": 3,
    "guard": 2,
    "fft": 2,
    "cell_id": 8,
    "dvb_h": 6,
}


class Signalling(NamedTuple):
    frame: int  # in its super-frame
    mode: Mode | None  # of the next super-frame
    unsupported: str | None  # why there is no mode
    cell_byte: int | None  # the high one in even frames


def _sync(frame: int) -> int:
    return _SYNC ^ 0xFFFF * (frame % 2)


def _remainder(word: int) -> int:
    while (excess := word.bit_length() - _PARITY_BITS - 1) >= 0:
        word ^= _GENERATOR << excess
    return word


def _number(bits: Array) -> int:
    return int.from_bytes(np.packbits(bits).tobytes()) >> -len(bits) % 8


def encode(mode: Mode, frame: int) -> Array:
    """Bits s1 to s67: where each is 1, that symbol's TPS cells change their sign."""
    values = {
        "sync": _sync(frame),
        "length": _LENGTH,
        "frame": frame,
        "qam": ORDERS.index(mode.qam),
        "hierarchy": ALPHAS.index(mode.alpha) + 1 if mode.hierarchical else 0,
        "hp_rate": RATES.index(mode.fec[0]),
        "lp_rate": RATES.index(mode.fec[1]) if mode.hierarchical else 0,
        "guard": GUARDS.index(mode.shape.guard_name),
        "fft": list(FFT_SIZES).index(mode.shape.fft_name),
    }
    word = 0
    for name, width in _WIDTHS.items():
        word = word << width | values.get(name, 0)
    word <<= _PARITY_BITS
    return np.array(list(f"{word | _remainder(word):067b}"), np.uint8)


def sync_errors(bits: Array, frame: int) -> int:
    """How many bits of the sync word, with which `bits` start, are not those of this frame."""
    return (_number(bits[: _WIDTHS["sync"]]) ^ _sync(frame)).bit_count()


def decode(bits: Array) -> Signalling | None:
    """What bits s1 to s67 say, or None if they have errors."""
    word = _number(bits)
    if _remainder(word):
        return None
    word >>= _PARITY_BITS
    values = {}
    for name, width in reversed(_WIDTHS.items()):
        word, values[name] = divmod(word, 1 << width)
    frame = values["frame"]
    if values["sync"] != _sync(frame):
        return None
    cell_byte = values["cell_id"] if values["length"] >= _LENGTH_WITH_CELL_ID else None
    if values["in_depth"]:
        return Signalling(frame, None, "the in-depth interleaver of DVB-H", cell_byte)
    try:
        hierarchy = values["hierarchy"]
        rates = [RATES[values[name]] for name in ("hp_rate", "lp_rate")[: 1 + bool(hierarchy)]]
        shape = Shape.named(list(FFT_SIZES)[values["fft"]], GUARDS[values["guard"]])
        mode = Mode.checked(ORDERS[values["qam"]], (1, *ALPHAS)[hierarchy], rates, shape)
    except (IndexError, ValueError):
        return Signalling(frame, None, "a mode that DVB-T in 2K and 8K does not have", cell_byte)
    return Signalling(frame, mode, None, cell_byte)
