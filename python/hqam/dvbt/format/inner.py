"""Where each coded bit goes: puncturing, the demultiplexer and both inner interleavers, as one."""

from functools import cache, lru_cache

import numpy as np

from ... import _kernels
from ...modem.arrays import Array
from .carriers import carriers_of
from .mode import PERIOD, Mode, Shape

# The code's output has Y before X. These are the places in it of X1 Y1 and so on, as sent.
_SENT = {
    "1/2": (1, 0),
    "2/3": (1, 0, 2),
    "3/4": (1, 0, 2, 5),
    "5/6": (1, 0, 2, 5, 6, 9),
    "7/8": (1, 0, 2, 4, 6, 9, 10, 13),
}
# Which of a stream's bits in a label gets each of its successive coded bits.
_DEMULTIPLEXER = {2: (0, 1), 4: (0, 2, 1, 3), 6: (0, 2, 4, 1, 3, 5)}
_BLOCK = 126
_SHIFTS = (0, 63, 105, 42, 21, 84)  # of each label bit's interleaver
# The register's feedback, and where each of its bits moves to.
_SYMBOL_INTERLEAVER = {
    2048: (0b1001, (4, 3, 9, 6, 2, 8, 1, 5, 7, 0)),
    8192: (0b1010011, (7, 1, 4, 2, 9, 6, 8, 10, 0, 3, 11, 5)),
}


@cache
def _permutation(fft: int) -> Array:
    feedback, moves = _SYMBOL_INTERLEAVER[fft]
    states = [0, 0, 1]
    while len(states) < fft:
        states.append(states[-1] >> 1 | (states[-1] & feedback).bit_count() % 2 << len(moves) - 1)
    register = np.array(states)
    places = np.arange(fft) % 2 << len(moves)
    for bit, to in enumerate(moves):
        places |= (register >> bit & 1) << to
    return places[places < Shape(fft, 0).data_cells]


def sent_bits(mode: Mode, stream: int) -> Array:
    """For each symbol of a period, data cell and bit of the stream: its number after puncturing."""
    bits, permutation = mode.label_bits(stream), _permutation(mode.shape.fft)
    words = np.stack([np.argsort(permutation), permutation] * (PERIOD // 2))
    words += mode.shape.data_cells * np.arange(PERIOD)[:, None]
    block, place = np.divmod(words[..., None], _BLOCK)
    words = block * _BLOCK + (place + np.take(_SHIFTS, bits)) % _BLOCK
    return words * len(bits) + np.argsort(_DEMULTIPLEXER[len(bits)])


@lru_cache(maxsize=8)
def code_of(mode: Mode, stream: int) -> _kernels.StreamCode:
    """Between a period's bytes and the stream's bits on all its carriers, pilots included."""
    sent, is_data = _SENT[mode.fec[stream]], carriers_of(mode.shape.fft).is_data
    group, place = np.divmod(sent_bits(mode, stream), len(sent))
    order = np.full((*is_data.shape, group.shape[-1]), -1, np.int32)
    order[is_data] = np.concatenate(group * 2 * (len(sent) - 1) + np.take(sent, place))
    return _kernels.StreamCode(mode.period_bytes(stream), order)
