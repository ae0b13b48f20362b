"""From packets to frames of OFDM symbols, at the standard's sample rate."""

from collections.abc import Sequence

import numpy as np

from ... import _kernels
from ...codes import reed_solomon
from ...modem.arrays import Array, Samples
from ..format import inner, outer, tps
from ..format.carriers import BOOST, carriers_of
from ..format.mode import FRAME_SYMBOLS, PACKET_BYTES, PERIOD, SUPER_FRAME, WORD_BYTES, Mode

RMS = 0.25  # OFDM's peaks pass full scale once in ten million samples.
_PERIODS = FRAME_SYMBOLS // PERIOD


class _Encoder:
    """One stream's codes."""

    def __init__(self, warm: bool) -> None:
        self._history = np.zeros((outer.DELAY, WORD_BYTES), np.uint8)
        self._packets = -outer.DELAY * warm
        if warm:
            self._interleaved(outer.NULL_PACKET * outer.DELAY)
        self._last_byte = 0
        self.waiting = np.empty(0, np.uint8)  # of the packet that the last frame ended in

    def _interleaved(self, data: bytes) -> Array:
        packets = np.frombuffer(data, np.uint8).reshape(-1, PACKET_BYTES)
        places = self._packets + np.arange(len(packets))
        self._packets += len(packets)
        words = reed_solomon.encode(outer.dispersed(packets, places))
        words = np.concatenate([self._history, words])
        self._history = words[-outer.DELAY :]
        return outer.interleaved(words).ravel()

    def frame_words(self, mode: Mode, stream: int, packets: bytes) -> Array:
        """The stream's bits of each cell's label."""
        size, width = _PERIODS * mode.period_bytes(stream), len(mode.label_bits(stream))
        data = np.concatenate([self.waiting, self._interleaved(packets)])
        words = np.empty((FRAME_SYMBOLS, mode.shape.carriers), np.uint8)
        bits = np.empty(words.size * width, np.uint8)
        inner.code_of(mode, stream).encode(self._last_byte, data[:size], bits)
        _kernels.regroup(bits, 1, 0, words, width)
        self._last_byte, self.waiting = int(data[size - 1]), data[size:]
        return words


class Modulator:
    """Starts at a super-frame. A new `wanted` mode is announced for one, and then takes effect.

    Args:
        warm: Start with null packets in the outer interleaver. The zeros that it holds otherwise
            give most cells of the first symbols one value, and so a peak of some 60 times RMS.
    """

    def __init__(self, mode: Mode, warm: bool) -> None:
        self.mode = self.wanted = self._announced = mode
        self.frames = 0
        self._encoders = [_Encoder(warm) for _ in mode.fec]

    def packets_needed(self) -> list[int]:
        """How many of each stream the next frame takes."""
        if not self.frames:
            self.mode = self._announced = self.wanted
        return [
            -((len(encoder.waiting) - _PERIODS * self.mode.period_bytes(stream)) // WORD_BYTES)
            for stream, encoder in enumerate(self._encoders)
        ]

    def frame(self, packets: Sequence[bytes]) -> Samples:
        """The next frame, from exactly the packets that are needed."""
        mode, number = self.mode, self.frames % SUPER_FRAME
        if number == 0 and self.frames:
            self._announced = self.wanted
        words = self._encoders[0].frame_words(mode, 0, packets[0])
        if mode.hierarchical:
            words *= np.uint8(mode.qam // 4)
            words |= self._encoders[1].frame_words(mode, 1, packets[1])
        cells, carriers = mode.constellation.modulate(words), carriers_of(mode.shape.fft)
        for phase, is_pilot in enumerate(carriers.is_pilot):
            cells[phase::PERIOD, is_pilot] = BOOST * carriers.signs[is_pilot]
        flips = np.insert(tps.encode(self._announced, number), 0, 0)
        cells[:, carriers.tps] = np.outer((-1.0) ** flips.cumsum(), carriers.signs[carriers.tps])
        self.frames += 1
        if self.frames % SUPER_FRAME == 0:
            self.mode = self._announced
        return _symbols(cells, mode, RMS / carriers.power**0.5)


def _symbols(cells: Samples, mode: Mode, gain: float) -> Samples:
    from scipy import fft

    (size, guard), below = mode.shape, mode.shape.carriers // 2
    symbols = np.zeros((len(cells), guard + size), np.complex64)
    useful = symbols[:, guard:]
    cells.view(np.float32)[:] *= gain
    useful[:, : below + 1], useful[:, -below:] = cells[:, below:], cells[:, :below]
    useful[:] = fft.ifft(useful, norm="forward", overwrite_x=True)
    symbols[:, :guard] = symbols[:, -guard:]
    return symbols.ravel()
