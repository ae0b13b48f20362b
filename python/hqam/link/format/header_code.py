"""A header's bytes as QPSK symbols, and back."""

from functools import cache

import numpy as np

from ... import _kernels
from ...codes import convolutional, ldpc
from ...constellation import Constellation, structure_of
from ...modem.arrays import Array, Samples
from . import frame, header_fields, scrambler

_SCRAMBLER_START = 200_000
_QPSK = structure_of(Constellation.qam(4)).mapping


@cache
def _convolutional() -> _kernels.ConvolutionalCode:
    # Steps of 487 visit every coded bit once, then as many as fit again, evenly spread.
    size, sent = frame.FORMAT_1.header_bytes, 2 * frame.FORMAT_1.header_symbols
    coded_bits = 2 * (8 * size + convolutional.TAIL_BITS)
    return _kernels.ConvolutionalCode(size, [487 * k % coded_bits for k in range(sent)])


@cache
def _ldpc(layout: frame.Layout) -> ldpc.LdpcCode:
    return ldpc.LdpcCode(8 * layout.header_bytes, 2 * layout.header_symbols, bits_per_symbol=2)


def modulate(layout: frame.Layout, raw: bytes) -> Samples:
    data = np.frombuffer(raw, np.uint8)
    if layout.version == 1:
        bits: Array = np.empty(2 * layout.header_symbols, np.uint8)
        _convolutional().encode(data, bits)
    else:
        bits = _ldpc(layout).encode(np.unpackbits(data))
    symbols = frame.qpsk(bits ^ scrambler.bits(_SCRAMBLER_START, len(bits)))
    if layout.version > 1:
        symbols[scrambler.scattered(len(symbols))] = symbols.copy()
    return symbols


def demodulate(layout: frame.Layout, symbols: Samples) -> bytes | None:
    """The header's bytes, or None if its CRC fails."""
    signs = scrambler.signs(_SCRAMBLER_START, 2 * len(symbols))
    if layout.version == 1:
        llrs, decoded = np.empty(len(signs), np.int8), np.empty(layout.header_bytes, np.uint8)
        _kernels.llr_int8(_QPSK, symbols, 1.0, False, 12, llrs)
        _convolutional().decode(llrs, signs, decoded)
    else:
        symbols = symbols[scrambler.scattered(len(symbols))]
        decoded = np.packbits(_ldpc(layout).decode(symbols.view(np.float32) * signs)[0])
    raw = decoded.tobytes()
    return raw if header_fields.crc_is_good(raw) else None
