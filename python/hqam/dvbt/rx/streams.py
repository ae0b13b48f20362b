"""From equalised cells to a stream's bytes: soft decisions and the inner code."""

from collections.abc import Callable

import numpy as np

from ... import _kernels
from ...constellation import structure_of
from ...modem.arrays import Array
from ..format import inner, outer
from ..format.carriers import carriers_of
from ..format.mode import PERIOD, WORD_BYTES, Mode
from .channel import Cells
from .ofdm import power_of
from .packets import PacketDecoder
from .tally import Tally

_LLR_SCALE = 6  # steps of int8 to a unit
_DELAY = _kernels.StreamDecoder.DELAY_BYTES
_MEASURED = 4 * PERIOD  # symbols of a frame, for the MER and the BER before decoding


def measure_errors(mode: Mode, cells: Cells) -> float:
    """The data cells' mean squared distance from the nearest point, with none counted above 1.

    A carrier where that is far beyond its variance has an interferer, too narrow for the pilots to
    show. Its variance is raised.
    """
    c, values = mode.constellation, cells.values[:_MEASURED]
    is_data = np.tile(carriers_of(mode.shape.fft).is_data, (len(values) // PERIOD, 1))
    errors = power_of(values - c.modulate(c.demodulate(values))) * is_data
    excess = (errors / (cells.variances[:_MEASURED] + 1e-30)).mean(axis=0)
    hit = np.flatnonzero(excess > 3)
    cells.variances[:, hit] *= 2 * excess[hit]
    return float(np.minimum(errors, 1).sum(dtype=float)) / (len(values) * mode.shape.data_cells)


def _decoded(
    decoder: _kernels.StreamDecoder, mode: Mode, stream: int, cells: Cells
) -> tuple[Array, Array]:
    """The stream's LLRs, and the bytes that they bring out of the decoder."""
    bits = mode.label_bits(stream)
    llrs = np.empty((*cells.values.shape, len(bits)), np.int8)
    mapping = structure_of(mode.constellation).mapping_of(bits)
    _kernels.llr_int8(mapping, cells.values, cells.variances, False, _LLR_SCALE, llrs)
    data = np.empty(len(llrs) // PERIOD * mode.period_bytes(stream), np.uint8)
    decoder.decode(inner.code_of(mode, stream), llrs, data)
    return llrs, data


def _first_sync(mode: Mode, stream: int, symbol: int) -> int:
    """Where it comes out of a decoder that starts at this symbol. A super-frame starts with one."""
    return _DELAY + -(symbol // PERIOD * mode.period_bytes(stream)) % WORD_BYTES


def fit(mode: Mode, symbol: int, cells: Cells) -> tuple[float, float]:
    """Higher for the mode that cells were sent in: by its streams' sync bytes, then by its MER."""
    in_sync = []
    for stream in range(len(mode.fec)):
        data = _decoded(_kernels.StreamDecoder(), mode, stream, cells)[1]
        syncs = data[_first_sync(mode, stream, symbol) :: WORD_BYTES]
        in_sync.append(np.isin(syncs, (outer.SYNC, outer.GROUP_SYNC)).mean() > 0.5)
    errors = measure_errors(mode, cells._replace(variances=cells.variances.copy()))
    return float(np.mean(in_sync)), -errors


class Stream:
    """One transport stream, over any number of unbroken stretches of signal."""

    def __init__(self, number: int, write: Callable[[Array], None], keep_bad: bool) -> None:
        self.number = number
        self.packets = PacketDecoder(write, keep_bad)
        self.raw_errors = Tally()
        self._decoder: _kernels.StreamDecoder | None = None

    def feed(self, mode: Mode, symbol: int, cells: Cells) -> None:
        """Whole periods, from this symbol of a super-frame on."""
        if self.number >= len(mode.fec):
            return self.end()
        skip = 0
        if self._decoder is None:
            self._decoder, skip = _kernels.StreamDecoder(), _first_sync(mode, self.number, symbol)
        llrs, data = _decoded(self._decoder, mode, self.number, cells)
        self.packets.feed(data[skip:])
        self._count_raw_errors(mode, llrs[: min(_MEASURED, len(llrs) - PERIOD)], data)

    def _count_raw_errors(self, mode: Mode, llrs: Array, data: Array) -> None:
        """Coded again, the decoder's output shows which of its inputs were wrong."""
        periods, bits = len(llrs) // PERIOD, np.empty(llrs.shape, np.uint8)
        decided = data[_DELAY:][: periods * mode.period_bytes(self.number)]
        inner.code_of(mode, self.number).encode(int(data[_DELAY - 1]), decided, bits)
        wrong = bits.view(bool) != (llrs > 0)
        no_data = np.tile(~carriers_of(mode.shape.fft).is_data, (periods, 1))
        on_pilots = wrong.reshape(-1, llrs.shape[2]).take(np.flatnonzero(no_data), axis=0)
        errors = np.count_nonzero(wrong) - np.count_nonzero(on_pilots)
        self.raw_errors.add(errors, wrong.size - on_pilots.size)

    def end(self) -> None:
        """The stretch is over."""
        if self._decoder:
            rest = np.empty(_DELAY, np.uint8)
            self._decoder.peek(rest)
            self.packets.feed(rest)
            self.packets.end()
            self._decoder = None
