from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio.hqam import Constellation, simulate_ber
from scipy import stats
from support import oracle


def test_each_sub_channel_meets_theory_down_to_1e_minus_5():
    # Each of these is where one sub-channel of the paper's constellation has a BER of 1e-5.
    snrs = [25.168, 25.519, 25.846, 30.807, 31.188, 31.540, 31.867]
    points = simulate_ber(Constellation.qam(128, stretch=2), snrs, symbols=20_000_000, seed=1)
    for bit, point in enumerate(points):
        assert point.theory[bit] == pytest.approx(1e-5, rel=2e-3)
        oracle.assert_binomial(point.errors, point.symbols, point.theory)


@pytest.mark.parametrize("labeling", oracle.LABELINGS)
def test_any_gains_and_labeling_meet_theory(labeling):
    c = Constellation([30, 11, 4, 1.5], [40, 17, 8, 3, 1], labeling=labeling, normalize=False)
    for point in simulate_ber(c, [-5, 15, 35], symbols=300_000, seed=2):
        oracle.assert_binomial(point.errors, 300_000, point.theory)


def test_a_point_stops_at_enough_errors_or_at_the_cap():
    noisy, middling, clean = simulate_ber(
        Constellation.qam(4), [0, 11.5, 30], max_symbols=5_000_001, seed=3
    )
    assert noisy.symbols < middling.symbols < clean.symbols == 5_000_001
    assert middling.errors.min() >= 100


def test_the_interval_is_that_of_clopper_and_pearson():
    noisy, clean = simulate_ber(Constellation.qam(2), [0, 30], symbols=1000, seed=4)
    expected = stats.binomtest(int(noisy.errors[0]), 1000).proportion_ci()
    np.testing.assert_allclose(np.ravel(noisy.interval), expected)
    np.testing.assert_allclose(np.ravel(clean.interval), [0, 1 - 0.05 ** (1 / 1000)])


def test_the_result_does_not_depend_on_the_workers():
    def errors(executor):
        c = Constellation.qam(16)
        points = simulate_ber(c, [5, 19], max_symbols=9_000_000, seed=5, executor=executor)
        return [(point.symbols, point.errors.tolist()) for point in points]

    with ThreadPoolExecutor(3) as threads:
        assert errors(threads) == errors(None)
