import numpy as np
import pytest
from gnuradio.hqam.dsp import spectrum, tones
from support import oracle

N = 1 << 15


def noise(seed=0):
    return oracle.noise(N, 1, np.random.default_rng(seed))


def tone(level_db, frequency, drift=0):
    n = np.arange(N)
    return 10 ** (level_db / 20) * np.exp(2j * np.pi * (frequency + drift * n / N / 2) * n + 1j)


def test_white_noise_has_a_density_of_1_and_no_tones():
    assert spectrum.density(noise().astype("c8"), 64) == pytest.approx(1, abs=0.2)
    assert not any(tones.survey(noise(seed).astype("c8") + 30).tones for seed in range(20))


def test_tones_are_measured():
    found, _ = tones.survey((noise() + tone(30, -0.3217) + tone(-15, 0.10003)).astype("c8"))
    assert [each.frequency for each in found] == pytest.approx([-0.3217, 0.10003], abs=0.1 / N)
    assert [10 * np.log10(each.power) for each in found] == pytest.approx([30, -15], abs=0.6)


@pytest.mark.parametrize(
    "added",
    [
        [(30, 0.4), (30, 0.41), (0, -0.2)],
        [(20, 0.1), (0, 0.1 + 2 / N)],
        [(20, 0.1, 2 / N)],
        [(10, 1.3 / N)],
    ],
    ids=["three", "close together", "drifting", "next to DC"],
)
def test_cancelling_leaves_the_signal(target, added):
    samples = (noise() + sum(tone(*each) for each in added)).astype("c8")
    tones.cancel(samples, tones.survey(samples))
    assert 10 * np.log10(np.mean(abs(samples - noise()) ** 2)) < -28
