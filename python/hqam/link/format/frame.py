"""The layout of a frame: preamble, header and payload, with pilots between."""

from functools import cache

import numpy as np

from ...modem.arrays import Array, Samples

SEGMENT_SIGNS = [1.0 if sign == "+" else -1.0 for sign in "+-+-+----++---++"]
PREAMBLE_SYMBOLS = 256
# A group is some symbols and then a pilot.
HEADER_GROUPS, HEADER_GROUP = 62, 16
MAX_GROUPS, PAYLOAD_GROUP = 256, 64
HEADER_SYMBOLS = HEADER_GROUPS * HEADER_GROUP
HEAD_SYMBOLS = PREAMBLE_SYMBOLS + HEADER_SYMBOLS + HEADER_GROUPS

_PERIOD = 2**18 - 1
_QPSK_LEVELS = np.array([-(0.5**0.5), 0.5**0.5], np.float32)


@cache
def _sequence() -> Array:
    """Two periods of s[n] = s[n - 11] ^ s[n - 18], from 18 ones."""
    bits = np.ones(2 * _PERIOD, np.uint8)
    done, scale = 18, 1
    while done < len(bits):
        # Squaring the polynomial doubles both lags, so ever longer runs follow at once.
        if done >= 36 * scale:
            scale *= 2
        count = min(11 * scale, len(bits) - done)
        bits[done : done + count] = (
            bits[done - 11 * scale :][:count] ^ bits[done - 18 * scale :][:count]
        )
        done += count
    return bits


def sequence(start: int, count: int) -> Array:
    """Bits of the pseudo-random sequence behind the pilots and the scramblers."""
    return _sequence()[start % _PERIOD :][:count]


@cache
def _packed_from(bit: int) -> Array:
    return np.packbits(_sequence()[bit:])


def packed_sequence(start: int, count: int) -> Array:
    """The same as `count` bytes."""
    byte, bit = divmod(start % _PERIOD, 8)
    return _packed_from(bit)[byte : byte + count]


@cache
def _signs() -> Array:
    return 1 - 2 * _sequence().view(np.int8)


def signs(start: int, count: int) -> Array:
    """The same as factors, which undo a scrambler on LLRs."""
    return _signs()[start % _PERIOD :][:count]


def qpsk(bits: Array) -> Samples:
    return _QPSK_LEVELS.take(bits).view(np.complex64)


SEGMENT = qpsk(np.unpackbits(np.frombuffer(bytes.fromhex("c413ab0b"), np.uint8)))
PREAMBLE = np.outer(SEGMENT_SIGNS, SEGMENT).ravel().astype(np.complex64)
PILOTS = qpsk(sequence(100_000, 2 * (HEADER_GROUPS + MAX_GROUPS)))


def length(groups: int) -> int:
    return HEAD_SYMBOLS + groups * (PAYLOAD_GROUP + 1)


def _header_groups(symbols: Array) -> Array:
    return symbols[PREAMBLE_SYMBOLS:HEAD_SYMBOLS].reshape(-1, HEADER_GROUP + 1)


def _groups(symbols: Array) -> tuple[Array, Array]:
    return _header_groups(symbols), symbols[HEAD_SYMBOLS:].reshape(-1, PAYLOAD_GROUP + 1)


def assemble(header: Samples, payload: Samples) -> Samples:
    symbols = np.empty(length(len(payload) // PAYLOAD_GROUP), np.complex64)
    symbols[:PREAMBLE_SYMBOLS] = PREAMBLE
    for groups, data, pilots in zip(
        _groups(symbols), (header, payload), (PILOTS, PILOTS[HEADER_GROUPS:]), strict=True
    ):
        groups[:, :-1] = data.reshape(groups[:, :-1].shape)
        groups[:, -1] = pilots[: len(groups)]
    return symbols


def header_of(symbols: Samples) -> Samples:
    return _header_groups(symbols)[:, :-1].ravel()


_HEADER_PILOTS, _PAYLOAD_PILOTS = (g[:, -1] for g in _groups(np.arange(length(MAX_GROUPS))))
# What the receiver knows of a frame before it has read the header.
HEAD_POSITIONS = np.concatenate([np.arange(PREAMBLE_SYMBOLS), _HEADER_PILOTS]).astype(np.int32)
HEAD_KNOWN = np.concatenate([PREAMBLE, PILOTS[:HEADER_GROUPS]])
_POSITIONS = np.concatenate([np.arange(HEAD_SYMBOLS), _PAYLOAD_PILOTS]).astype(np.int32)
_KNOWN = np.zeros(len(_POSITIONS), np.complex64)  # with room for the header
_KNOWN[HEAD_POSITIONS], _KNOWN[HEAD_SYMBOLS:] = HEAD_KNOWN, PILOTS[HEADER_GROUPS:]


def known_symbols(header: Samples, groups: int) -> tuple[Array, Samples]:
    """The positions and values of all but the payload."""
    values = _KNOWN[: HEAD_SYMBOLS + groups].copy()
    _header_groups(values)[:, :-1] = header.reshape(-1, HEADER_GROUP)
    return _POSITIONS[: len(values)], values
