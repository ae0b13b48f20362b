import itertools
import pickle

import numpy as np
import pytest
from gnuradio.hqam import Constellation, plan
from gnuradio.hqam.analysis import capacity, information, planner


@pytest.mark.parametrize("esn0_db", [-3, 12, 30])
def test_the_quick_information_and_its_gradient_match_the_reference(esn0_db):
    gains, sigma = np.array([9, 4.2, 1.9, 1]) / 10, (1.0325 / 2 / 10 ** (esn0_db / 10)) ** 0.5

    def reference(gains):
        c = Constellation(gains, [], normalize=False)
        return c.mutual_information(10 * np.log10(gains @ gains / 2 / sigma**2))[1:3].sum()

    bits, slope = information.with_gradient(gains, slice(1, 3), sigma)
    assert bits == pytest.approx(reference(gains), abs=1e-4)
    steps = [
        (reference(gains + step) - reference(gains - step)) / 2e-5 for step in 1e-5 * np.eye(4)
    ]
    np.testing.assert_allclose(slope, steps, atol=3e-3)


def test_the_broadcast_capacity_is_that_of_superposition():
    far, near, share = 10**0.5, 10**2.5, 0.1
    rates = np.log2([1 + (1 - share) * far / (1 + share * far), 1 + share * near])
    np.testing.assert_allclose(capacity.broadcast(np.array([5, 25]), rates / 7), rates)


@pytest.mark.parametrize(
    ("esn0_db", "weights"), [((5, 25), (1, 4)), ((8, 14), (1, 1)), ((3, 18), (3, 1))]
)
def test_no_point_of_a_grid_beats_the_plan(esn0_db, weights):
    def throughput(c, layers):
        rates = np.array([planner.highest_rate(c, layers, k, db) for k, db in enumerate(esn0_db)])
        return np.min(rates * layers / weights) * (rates.min() >= 0.2)

    found = plan(esn0_db, weights, margin_db=0)
    splits = [(2, 2), (2, 4), (4, 2), (2, 6)]
    grid = itertools.product(splits, np.geomspace(0.7, 12, 12))
    best = max(throughput(Constellation.qam(2 ** sum(each), alpha=a), each) for each, a in grid)
    assert throughput(found.constellation, found.layers) >= best


def test_a_margin_is_a_lower_esn0_and_a_plan_pickles():
    careful, bold = plan((6, 26), (1, 4)), plan((5, 25), (2, 8), margin_db=0)
    assert (careful.constellation, careful.fec) == (bold.constellation, bold.fec)
    assert careful.score < bold.score
    assert pickle.loads(pickle.dumps(bold)) == bold


@pytest.mark.parametrize(
    ("esn0_db", "weights"), [(100, None), ((0, 90), (1e-12, 1)), ((0, 10), (1e6, 1))]
)
def test_extreme_wishes_get_a_plan(esn0_db, weights):
    assert min(plan(esn0_db, weights).data_bits_per_symbol) > 0.15


@pytest.mark.parametrize("esn0_db", [(-4.5, 20), (-1, -1, -1)])
def test_the_missing_db_are_just_enough(esn0_db):
    with pytest.raises(ValueError, match="receiver 1 is") as error:
        plan(esn0_db)
    least = esn0_db[0] + float(str(error.value).split("receiver 1 is ")[1].split()[0])
    plan(np.maximum(esn0_db, least))
    with pytest.raises(ValueError, match="No mode"):
        plan(np.maximum(esn0_db, least - 0.3))


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (((25, 5),), r"lowest Es/N0 first \(5, 25\)"),
        (((1, 2, 3, 4, 5),), "from 1 to 4"),
        (((),), "from 1 to 4"),
        (("5,25",), "must be numbers"),
        (((5, np.nan),), "finite"),
        (((5, 25), (1,)), "give 2 weights"),
        (((5, 25), (0, 1)), "above 0"),
        (((5, 25), None, -1), "margin"),
    ],
)
def test_bad_arguments_are_explained(arguments, phrase):
    with pytest.raises(ValueError, match=phrase):
        plan(*arguments)
