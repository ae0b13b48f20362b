import numpy as np
import pytest
from gnuradio import filter
from gnuradio.hqam.dsp import bands, spectrum
from scipy.signal import upfirdn
from support import oracle

N = 1 << 17


def signal(up, down, centre, esn0_db, seed=0):
    """QPSK at `up` / `down` samples a symbol, from GNU Radio's filter, for noise of power 1."""
    symbols = np.exp(0.5j * np.pi * np.random.default_rng(seed).integers(0, 4, N * down // up + 1))
    taps = filter.firdes.root_raised_cosine(up, up, 1, 0.25, 32 * up + 1)
    level = (10 ** (esn0_db / 10) * down / up) ** 0.5
    return level * upfirdn(taps, symbols, up, down)[:N] * np.exp(2j * np.pi * centre * np.arange(N))


def with_noise(y):
    return (y + oracle.noise(N, 1, np.random.default_rng(9))).astype("c8")


def found_in(y):
    return sorted(bands.find(spectrum.without_tones(spectrum.density(y, 1 << 14)), 0.01, 0.5))


@pytest.mark.parametrize("esn0_db", [5, 40])
@pytest.mark.parametrize(("up", "down", "centre"), [(2, 1, 0.15), (37, 10, -0.45), (40, 1, 0.3)])
def test_centre_and_rate_are_found(up, down, centre, esn0_db):
    y = with_noise(signal(up, down, centre, esn0_db))
    [band], rate = found_in(y), down / up
    assert band.centre == pytest.approx(centre, abs=0.06 * rate)
    best = bands.symbol_rates(y, band.centre, 0.8 * band.width, 1.2 * band.width)[0]
    assert best == pytest.approx(rate, rel=50e-6)


def test_a_strong_neighbour_is_told_apart_and_a_tone_is_no_band():
    y = signal(10, 1, 0, 20) + signal(10, 1, 0.1425, 50, seed=1) + 30 * np.exp(-1j * np.arange(N))
    assert [band.centre for band in found_in(with_noise(y))] == pytest.approx(
        [0, 0.1425], abs=0.006
    )


def test_noise_has_no_band_and_no_rate():
    y = with_noise(0)
    assert (found_in(y), bands.symbol_rates(y, 0, 0.2, 0.3)) == ([], [])
