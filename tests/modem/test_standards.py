import re

import numpy as np
import pytest
from gnuradio import digital, dtv, hqam
from gnuradio.hqam import Constellation
from support import oracle
from support.running import Sink, run_chain, shared_data, source

MUST_GAINS = {
    16: [[2, 1], [5, 2], [23, 7]],
    64: [[4, 2, 1], [17, 6, 3], [8, 2, 1]],
    256: [[8, 4, 2, 1], [9, 4, 2, 1], [12, 4, 2, 1]],
}
LABELING = {"ieee80211": "gray", "dvbt": "dvb", "dvbt2": "dvb", "docsis31": "dvb", "3gpp": "3gpp"}


def test_points_match_every_table():
    paths = sorted(shared_data("tables").glob("*.csv"))
    assert len(paths) >= 31
    for path in paths:
        standard, order, variant = re.fullmatch(r"(\w+?)_(\d+)(?:_\D+(\d))?", path.stem).groups("1")
        if standard == "ltemust":
            gains = MUST_GAINS[int(order)][int(variant) - 1]
            c = Constellation(gains, gains, labeling="3gpp")
        else:
            c = Constellation.qam(int(order), alpha=int(variant), labeling=LABELING[standard])
        rows = np.loadtxt(path, str, delimiter=",", skiprows=1)
        words, points = [int(label, 2) for label in rows[:, 0]], rows[:, 1:].astype(float) @ [1, 1j]
        np.testing.assert_allclose(c.points[words], points, atol=1e-6, err_msg=path.name)
        assert c.demodulate(points).tolist() == words


@pytest.mark.parametrize(
    ("alpha", "hierarchy"), [(1, dtv.ALPHA1), (2, dtv.ALPHA2), (4, dtv.ALPHA4)]
)
@pytest.mark.parametrize(("order", "modulation"), [(16, dtv.MOD_16QAM), (64, dtv.MOD_64QAM)])
def test_points_match_gnu_radios_dvbt_mapper(order, modulation, alpha, hierarchy):
    mapper = dtv.dvbt_map(1, modulation, hierarchy, dtv.T2k, 1)
    theirs = run_chain(source(range(order), np.uint8), mapper, Sink(np.complex64)).items
    ours = Constellation.qam(order, alpha=alpha, labeling="dvb").points
    np.testing.assert_allclose(ours, theirs, atol=1e-6)


@pytest.mark.parametrize(
    ("order", "modulation"),
    [(4, dtv.MOD_QPSK), (16, dtv.MOD_16QAM), (64, dtv.MOD_64QAM), (256, dtv.MOD_256QAM)],
)
def test_points_match_gnu_radios_dvbt2_modulator(order, modulation):
    words = np.arange(32400) % order
    mapper = dtv.dvbt2_modulator_bc(dtv.FECFRAME_SHORT, modulation, dtv.ROTATION_OFF)
    theirs = run_chain(source(words, np.uint8), mapper, Sink(np.complex64)).items
    np.testing.assert_allclose(
        Constellation.qam(order, labeling="dvb").points[words], theirs, atol=1e-6
    )


@pytest.mark.parametrize("labeling", oracle.LABELINGS)
def test_the_stock_constellation_has_the_same_points_and_labels(labeling):
    c = Constellation.qam(128, stretch=2, alpha=1.5, labeling=labeling)
    stock, samples = hqam.to_digital(c), oracle.scattered(c.points, 1000)
    assert np.array_equal(stock.points(), c.points)
    decoder = digital.constellation_decoder_cb(stock)
    words = run_chain(source(samples, np.complex64), decoder, Sink(np.uint8)).items
    assert np.array_equal(words, c.demodulate(samples))


def test_a_stock_equaliser_converges_on_it():
    c = Constellation.qam(16, alpha=2)
    sent = np.random.default_rng(0).integers(0, 16, 20_000)
    echoed = np.convolve(c.modulate(sent), [1, 0.1j])
    rule = digital.adaptive_algorithm_lms(hqam.to_digital(c), 0.01)
    equaliser = digital.linear_equalizer(5, 1, rule, True, c.modulate(sent[:500]).tolist(), "mark")
    out = run_chain(source(echoed, np.complex64, [0]), equaliser, Sink(np.complex64)).items[-1000:]
    assert np.mean(abs(out - c.points[c.demodulate(out)]) ** 2) < 0.1**2 / 10
