"""From a layer's bytes to its bits in a frame, and back: blocks, CRC, code and scrambler."""

import zlib
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...codes import convolutional
from ...constellation import Constellation, structure_of
from ...modem.arrays import Array, Samples, Words, word_dtype
from . import frame

BLOCK_BITS = 8192  # on the air
CRC_BYTES = 4
RATES = ("none", *convolutional.PUNCTURING)  # A rate's place is its number in the header.
# Each spreads neighbouring coded bits evenly over a block, and over the bits of a symbol.
INTERLEAVER_STEPS = (3129, 2399, 3393, 2195)
MAX_LAYERS = len(INTERLEAVER_STEPS)


class Block(NamedTuple):
    position: int  # in the layer's stream
    data: bytes
    good: bool


@cache
def block_bytes(fec: str) -> int:
    """The data that one block carries."""
    bits = BLOCK_BITS if fec == "none" else convolutional.data_bits(fec, BLOCK_BITS)
    return bits // 8 - CRC_BYTES


def capacity(bits: int, fec: str, groups: int = frame.MAX_GROUPS) -> int:
    """The bytes that a layer of `bits` a symbol carries in a frame."""
    return groups * frame.PAYLOAD_GROUP * bits // BLOCK_BITS * block_bytes(fec)


def groups_needed(bits: int, fec: str, length: int) -> int:
    return -(-length // block_bytes(fec) * BLOCK_BITS // (bits * frame.PAYLOAD_GROUP))


def regrouped(words: Words, width: int, out_width: int, count: int) -> Words:
    out = np.empty(count, word_dtype(out_width))
    _kernels.regroup(words, width, 0, out, out_width)
    return out


@cache
def _code(fec: str, layer: int) -> _kernels.ConvolutionalCode:
    size = block_bytes(fec) + CRC_BYTES
    order = np.empty(BLOCK_BITS, int)
    # The few bits left over at the end repeat the first ones.
    order[np.arange(BLOCK_BITS) * INTERLEAVER_STEPS[layer] % BLOCK_BITS] = np.resize(
        convolutional.kept_bits(fec, size), BLOCK_BITS
    )
    return _kernels.ConvolutionalCode(size, order.tolist())


@lru_cache(maxsize=64)
def _llr_unit(c: Constellation, bits: tuple[int, ...]) -> float:
    """The LLR, at a noise variance of 1, of the least certain of these bits without noise."""
    channels = [structure_of(c).subchannels[bit] for bit in bits]
    return 4 * min(structure_of(c).gaps[each.axis][each.depth] for each in channels) ** 2


class LayerCodec:
    """One layer of one frame."""

    def __init__(self, layer: int, fec: str, frame_number: int, position: int) -> None:
        self._layer, self._fec, self._position = layer, fec, position
        self._size = block_bytes(fec)
        # Differs from frame to frame, so that repeated data gives no lines in the spectrum.
        self._scrambler_start = 1000 + 50_021 * layer + 7919 * frame_number

    def _crc(self, offset: int, data: bytes) -> bytes:
        """Covers the position too, so that no block can pass in another's place."""
        seed = zlib.crc32((self._position + offset).to_bytes(8))
        return zlib.crc32(data, seed).to_bytes(CRC_BYTES)

    def encode(self, data: bytes, width: int, symbols: int) -> Words:
        """The layer's word for each payload symbol."""
        pieces = []
        for offset in range(0, len(data), self._size):
            piece = data[offset : offset + self._size].ljust(self._size, b"\0")
            pieces += [piece, self._crc(offset, piece)]
        blocks = np.frombuffer(b"".join(pieces), np.uint8)
        bits = np.zeros(symbols * width, np.uint8)
        used = bits[: len(pieces) // 2 * BLOCK_BITS]
        if self._fec == "none":
            _kernels.regroup(blocks, 8, 0, used, 1)
        else:
            _code(self._fec, self._layer).encode(blocks, used)
        bits ^= frame.sequence(self._scrambler_start, len(bits))
        return regrouped(bits, 1, width, symbols)

    def decode(
        self,
        c: Constellation,
        bits: tuple[int, ...],
        symbols: Samples,
        noise_var: float,
        length: int,
    ) -> list[Block]:
        """The blocks that hold `length` bytes on these `bits` of the label."""
        count, width, mapping = (
            -(-length // self._size),
            len(bits),
            structure_of(c).mapping_of(bits),
        )
        air_bits = count * BLOCK_BITS
        symbols = symbols[: -(-air_bits // width)]
        if self._fec == "none":
            words = np.empty(len(symbols), word_dtype(width))
            _kernels.demodulate(mapping, symbols, words)
            decoded = regrouped(words, width, 8, air_bits // 8)
            decoded ^= frame.packed_sequence(self._scrambler_start, len(decoded))
        else:
            # The weakest bit must keep some resolution in 8 bits; stronger ones may saturate.
            scale = min(24 / _llr_unit(c, bits), 8 / noise_var)
            llrs: Array = np.empty(len(symbols) * width, np.int8)
            _kernels.llr_int8(mapping, symbols, 1.0, False, scale, llrs)
            decoded = np.empty(count * (self._size + CRC_BYTES), np.uint8)
            signs = frame.signs(self._scrambler_start, air_bits)
            _code(self._fec, self._layer).decode(llrs[:air_bits], signs, decoded)
        blocks, raw, size = [], decoded.tobytes(), self._size
        for index, offset in enumerate(range(0, length, size)):
            start = offset + index * CRC_BYTES
            data = raw[start : start + size]
            good = raw.startswith(self._crc(offset, data), start + size)
            blocks.append(Block(self._position + offset, data[: length - offset], good))
        return blocks
