"""A signal's parameters, and the sizes and rates that follow from them."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...codes.rates import spelled
from ...constellation import Constellation
from ...modem import checks

# A value's place in each of these is its number in the TPS.
ORDERS = (4, 16, 64)
ALPHAS = (1, 2, 4)
RATES = ("1/2", "2/3", "3/4", "5/6", "7/8")
_VALUES = {name: float(Fraction(name)) for name in RATES}
GUARDS = ("1/32", "1/16", "1/8", "1/4")
FFT_SIZES = {"2k": 2048, "8k": 8192}

FRAME_SYMBOLS = 68
SUPER_FRAME = 4  # frames
# The scattered pilots and the symbol interleaver repeat after this many symbols, and at every code
# rate they hold whole bytes.
PERIOD = 4
PACKET_BYTES, WORD_BYTES = 188, 204  # without and with parity
MIN_BANDWIDTH_HZ, MAX_BANDWIDTH_HZ = 250e3, 8e6
MAX_OVERSAMPLING = 256
_CLOCK_ERROR = 1e-3  # by which a radio may miss either end of the sample rates


class Shape(NamedTuple):
    """An OFDM symbol's lengths, in samples at the standard's rate."""

    fft: int
    guard: int

    @property
    def samples(self) -> int:
        return self.fft + self.guard

    @property
    def carriers(self) -> int:
        return self.fft // 2048 * 1704 + 1

    @property
    def data_cells(self) -> int:
        return self.fft // 2048 * 1512

    @property
    def fft_name(self) -> str:
        return f"{self.fft // 1024}k"

    @property
    def guard_name(self) -> str:
        return str(Fraction(self.guard, self.fft))

    @classmethod
    def named(cls, mode: str, guard: str) -> "Shape":
        name = mode.lower() if isinstance(mode, str) else mode
        fft = FFT_SIZES[checks.one_of(name, "The mode", FFT_SIZES)]
        return cls(fft, int(fft * Fraction(checks.one_of(guard, "The guard", GUARDS))))


class Mode(NamedTuple):
    """With two code rates, HP's and LP's, it is hierarchical."""

    qam: int
    alpha: int
    fec: tuple[str, ...]
    shape: Shape

    @classmethod
    def checked(cls, qam: Any, alpha: Any, fec: str | Sequence[str], shape: Shape) -> "Mode":
        given = fec.split(",") if isinstance(fec, str) else np.ravel(np.array(fec, object))
        if len(given) not in (1, 2):
            raise ValueError(f"There are {len(given)} code rates. Give one, or two: HP's and LP's.")
        rates = tuple(checks.one_of(spelled(each, _VALUES), "A code rate", RATES) for each in given)
        if checks.finite(qam, "The QAM order") not in ORDERS:
            raise ValueError(f"DVB-T has no {qam:g}-QAM. Use 4 (QPSK), 16 or 64.")
        if checks.finite(alpha, "alpha") not in ALPHAS:
            raise ValueError(f"DVB-T has no alpha of {alpha:g}. Use 1, 2 or 4.")
        if len(rates) == 2 and qam == 4:
            raise ValueError("QPSK has no bits for a second stream. Use 16-QAM or 64-QAM.")
        if len(rates) == 1 and alpha != 1:
            raise ValueError(
                f"An alpha of {alpha:g} needs hierarchy. Send two streams, or leave alpha at 1."
            )
        return cls(int(qam), int(alpha), rates, shape)

    def __str__(self) -> str:
        name = "QPSK" if self.qam == 4 else f"{self.qam}-QAM"
        alpha = f", alpha {self.alpha}" * self.hierarchical
        return (
            f"{self.shape.fft_name.upper()}, guard {self.shape.guard_name}, {name}{alpha}, "
            f"rate {' and '.join(self.fec)}"
        )

    @property
    def hierarchical(self) -> bool:
        return len(self.fec) == 2

    @property
    def constellation(self) -> Constellation:
        return _constellation(self.qam, self.alpha)

    def stream_name(self, stream: int) -> str:
        return "LP" if stream else "HP" if self.hierarchical else "TS"

    def label_bits(self, stream: int) -> tuple[int, ...]:
        """The bits of a cell's label that a stream has."""
        bits = tuple(range(self.qam.bit_length() - 1))
        return (bits[:2], bits[2:])[stream] if self.hierarchical else bits

    def period_bytes(self, stream: int) -> int:
        """What enters a stream's inner code in a period of symbols."""
        coded_bits = PERIOD * self.shape.data_cells * len(self.label_bits(stream))
        return int(coded_bits * Fraction(self.fec[stream]) / 8)

    def frame_packets(self, stream: int) -> int:
        """The most that a frame takes."""
        return -(-FRAME_SYMBOLS // PERIOD * self.period_bytes(stream) // WORD_BYTES)

    def packets_per_sample(self, stream: int) -> Fraction:
        return Fraction(self.period_bytes(stream), WORD_BYTES * PERIOD * self.shape.samples)

    def bit_rates(self, bandwidth_hz: float) -> tuple[float, ...]:
        """Each transport stream's bits a second."""
        bits = 8 * PACKET_BYTES * standard_rate_hz(bandwidth_hz)
        return tuple(bits * self.packets_per_sample(each) for each in range(len(self.fec)))


@cache
def _constellation(qam: int, alpha: int) -> Constellation:
    return Constellation.qam(qam, alpha=alpha, labeling="dvb")


def standard_rate_hz(bandwidth_hz: float) -> float:
    if not MIN_BANDWIDTH_HZ <= checks.finite(bandwidth_hz, "The bandwidth") <= MAX_BANDWIDTH_HZ:
        raise ValueError(
            f"The bandwidth is {bandwidth_hz:.10g} Hz, but must be from 250e3 to 8e6. "
            "It is the channel's width in Hz."
        )
    return bandwidth_hz * 8 / 7


def oversampling(bandwidth_hz: float, samp_rate_hz: float, offset_hz: float) -> float:
    """A sample rate over the standard's. It must hold the channel, `offset_hz` from its centre."""
    standard_hz = standard_rate_hz(bandwidth_hz)
    least = bandwidth_hz + 2 * abs(checks.finite(offset_hz, "The offset"))
    if checks.positive(samp_rate_hz, "The sample rate") < least * (1 - _CLOCK_ERROR):
        raise ValueError(
            f"{samp_rate_hz:.10g} samples a second cannot hold a channel of {bandwidth_hz:.10g} Hz"
            + f" at an offset of {offset_hz:.10g} Hz" * bool(offset_hz)
            + f". Use {least:.10g} or more, or give the bandwidth of a narrower channel."
        )
    if samp_rate_hz > MAX_OVERSAMPLING * standard_hz * (1 + _CLOCK_ERROR):
        raise ValueError(
            f"{samp_rate_hz:.10g} samples a second are too many for a channel of "
            f"{bandwidth_hz:.10g} Hz. Use {MAX_OVERSAMPLING * standard_hz:.0f} or fewer."
        )
    return samp_rate_hz / standard_hz
