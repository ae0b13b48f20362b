"""A radio channel, written apart from the link's own filters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.signal import fftconvolve

Signal = NDArray[np.complexfloating]


@dataclass(frozen=True)
class Channel:
    """Impairments, in the order that a signal meets them. Times and rates are in symbols."""

    esn0_db: float = np.inf  # at the receiver: the echo counts as signal
    echo_db: float = -np.inf
    echo_delay: float = 1.5
    echo_phase: float = 0
    delay: float = 0
    clock_ppm: float = 0  # by how much the receiver's clock is fast
    rx_sps: float = 2
    carrier: float = 0
    phase: float = 0
    phase_noise_deg: float = 0  # rms of the random walk's step in a symbol
    imbalance_db: float = 0
    imbalance_deg: float = 0
    dc_db: float = -np.inf  # relative to the signal
    level_db: float = 0
    bits: int | None = None  # full scale is 1

    def __call__(self, sent: Signal, rng: np.random.Generator, tx_sps: float = 2) -> Signal:
        y = self._propagated(sent, tx_sps)
        power = np.sum(abs(y) ** 2) / (len(sent) / tx_sps * self.rx_sps)
        steps = rng.normal(0, np.radians(self.phase_noise_deg) / self.rx_sps**0.5, len(y))
        turns = self.carrier / self.rx_sps * np.arange(len(y))
        y = y * np.exp(1j * (self.phase + 2 * np.pi * turns + np.cumsum(steps)))
        sigma = np.sqrt(power * self.rx_sps / 10 ** (self.esn0_db / 10) / 2)
        y += sigma * rng.standard_normal(2 * len(y)).view(complex)
        skewed = (y * np.exp(-1j * np.radians(self.imbalance_deg))).imag
        y = y.real + 1j * 10 ** (self.imbalance_db / 20) * skewed
        y += np.sqrt(power) * 10 ** (self.dc_db / 20) * np.exp(2j * np.pi * rng.random())
        y *= 10 ** (self.level_db / 20)
        if self.bits:
            top = 2 ** (self.bits - 1)
            y = (np.round(y.view(float) * top).clip(-top, top - 1) / top).view(complex)
        return y.astype(np.complex64)

    def _propagated(self, sent: Signal, tx_sps: float) -> Signal:
        """Echo, delay and resampling, all exact: the signal's spectrum, summed at the new times."""
        size = fft.next_fast_len(len(sent) + int((self.delay + 100) * tx_sps))
        frequency = fft.fftshift(fft.fftfreq(size))
        lag = -2j * np.pi * frequency * tx_sps
        echo = 10 ** (self.echo_db / 20) * np.exp(1j * self.echo_phase + lag * self.echo_delay)
        spectrum = fft.fftshift(fft.fft(sent.astype(complex), size)) * np.exp(lag * self.delay)
        step = tx_sps / self.rx_sps / (1 + self.clock_ppm * 1e-6)
        # A chirp-z transform, by Bluestein's identity kn = (k^2 + n^2 - (n - k)^2) / 2.
        count = int(size / step)
        chirp = np.exp(1j * np.pi * (step / size * np.arange(max(size, count)) ** 2 % 2))
        kernel = np.concatenate([chirp[size - 1 : 0 : -1], chirp[:count]]).conj()
        sums = fftconvolve(spectrum * (1 + echo) * chirp[:size], kernel, "valid") * chirp[:count]
        return sums * np.exp(2j * np.pi * frequency[0] * step * np.arange(count)) / size


def offsets(rng: np.random.Generator, extreme: bool = False) -> dict[str, Any]:
    """Any phase, delay and level, with the carrier within 10% and the clock within 50 ppm."""
    carrier, clock = rng.choice([-1, 1], 2) if extreme else rng.uniform(-1, 1, 2)
    return {
        "phase": rng.uniform(0, 2 * np.pi),
        "delay": rng.uniform(0, 300),
        "level_db": rng.uniform(-40, 0),
        "carrier": 0.1 * carrier,
        "clock_ppm": 50 * clock,
    }


def cheap_radio(rng: np.random.Generator) -> dict[str, Any]:
    """An echo, phase noise, DC, IQ imbalance, and 8 bits with the signal 12 dB below full scale."""
    return {
        "echo_db": -15,
        "echo_phase": rng.uniform(0, 2 * np.pi),
        "phase_noise_deg": 0.05,
        "dc_db": -20,
        "imbalance_db": 0.5,
        "imbalance_deg": 3,
        "level_db": -1.5,
        "bits": 8,
    }
