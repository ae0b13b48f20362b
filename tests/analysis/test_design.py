import itertools

import numpy as np
import pytest
from gnuradio.hqam import Constellation, design, simulate_ber
from support import oracle


@pytest.mark.parametrize("labeling", ["gray", "natural"])
@pytest.mark.parametrize(("layers", "snrs"), [((2, 4), (12, 32)), ((1, 2, 3), (10, 23, 40))])
def test_a_design_meets_its_targets_when_simulated(layers, snrs, labeling):
    found, symbols = design(layers, snrs, 1e-3, labeling=labeling), 1_000_000
    c = found.constellation
    assert found.margins_db.min() > 0
    at_receivers = simulate_ber(c, snrs, symbols=symbols, seed=1)
    at_the_limit = simulate_ber(c, snrs - found.margins_db, symbols=symbols, seed=2)
    for bits, point, limit in zip(c.layer_bits(layers), at_receivers, at_the_limit, strict=True):
        assert point.ber[list(bits)].mean() < 1e-3
        oracle.assert_binomial(limit.errors[list(bits)].sum(), symbols * len(bits), 1e-3)


def axis_grid(size, ratios):
    """Gains from 1 up, each a multiple of the sum of the weaker ones."""
    for factors in itertools.product(ratios, repeat=max(size - 1, 0)):
        gains = [1.0][:size]
        for factor in factors:
            gains.append(sum(gains) * factor)
        yield np.array(gains)


@pytest.mark.parametrize(
    ("layers", "snrs", "ber"),
    [((2, 2), (10, 24), 1e-3), ((1, 2), (4, 20), [1e-2, 1e-5]), ((3, 1), (14, 16), 0.05)],
)
def test_no_point_of_a_grid_over_all_gains_beats_it(layers, snrs, ber):
    best = design(layers, snrs, ber).margins_db.min()
    width, ratios = sum(layers), np.geomspace(1.1, 14, 9)
    for on_i in range(width // 2 + 1):
        grids = axis_grid(on_i, ratios), axis_grid(width - on_i, ratios)
        for i, q, scale in itertools.product(*grids, np.geomspace(0.1, 20, 17) if on_i else [1]):
            rates = np.diag(Constellation(i * scale, q).ber(np.subtract(snrs, best + 1e-3), layers))
            assert np.any(rates > ber), (i * scale, q)


def test_no_point_of_a_fine_grid_over_square_64_qam_beats_it():
    best = design((2, 4), (12, 32), 1e-3).margins_db.min()
    for strong, middle in itertools.product(np.linspace(9, 15, 61), np.linspace(1.8, 2.2, 21)):
        c = Constellation([strong, middle, 1], [strong, middle, 1])
        assert np.diag(c.ber(np.array([12, 32]) - best - 1e-3, (2, 4))).max() > 1e-3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (((2, 4), (12,), 1e-3), "needs 2 values"),
        (((2, 4), (12, np.nan), 1e-3), "finite"),
        (((2, 4), (12, 32), 0.5), "below 0.5"),
        (((9, 9), (12, 32), 1e-3), "at most 16"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        design(*arguments)


def test_a_receiver_with_no_noise_to_speak_of_costs_the_other_nothing():
    # QPSK alone needs 9.80 dB.
    margins = design((2, 4), (12, 200), 1e-3).margins_db
    assert margins[0] == pytest.approx(12 - 9.80, abs=0.01)
    assert margins[1] > margins[0]
