"""Coded curves, from Python and from the command."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio.hqam import Constellation, simulate_ber
from gnuradio.hqam.cli.dispatch import parser
from gnuradio.hqam.io.errors import UsageError
from scipy import stats
from support import curves, oracle, stock_codes
from support.coded import Transmissions

QPSK = Constellation.qam(4)


def test_qpsk_over_ebn0_is_the_textbook_curve():
    for point, db in zip(simulate_ber(QPSK, ebn0_db=[0, 6], seed=1), [0, 6], strict=True):
        assert point.ebn0_db == db
        oracle.assert_binomial(
            point.errors, point.symbols, stats.norm.sf((2 * 10 ** (db / 10)) ** 0.5)
        )


def test_layers_without_a_code_have_the_exact_ber():
    c = Constellation([10, 4, 2], [9, 4, 2], labeling="dvb", normalize=False)
    [point] = simulate_ber(c, 14, layers=(2, 4), symbols=100_000, seed=1)
    assert point.bits.min() > 190_000
    np.testing.assert_allclose(point.theory, c.ber(14, (2, 4)), rtol=0.01)
    oracle.assert_binomial(point.errors, point.bits, point.theory)


def test_the_convolutional_code_has_the_ber_of_gr_fecs_decoder():
    [point] = simulate_ber(QPSK, ebn0_db=2, fec="1/2", symbols=300_000, seed=1)
    assert point.esn0_db == 2
    # Each has about 200 bursts of errors, so their ratio has a deviation near 13%.
    assert 0.6 < point.ber[0] / stock_codes.ber("cc_decoder", QPSK, 2, "auto", 300_000) < 1.6


def test_the_limit_of_a_binary_code_of_rate_one_half_is_0_187_db():
    [point] = simulate_ber(Constellation.qam(2), 0, fec="ldpc-1/2", symbols=1)
    assert point.limit_esn0_db[0] + point.ebn0_db == pytest.approx(0.187, abs=0.005)


def test_the_link_loses_one_block_in_a_hundred_within_0_3_db_of_the_curve():
    mode, layer = (Constellation.qam(16, alpha=2), (2, 2), "ldpc-2/3,ldpc-3/4"), 1
    db, link = curves.threshold_db(*mode, layer, blocks=200), Transmissions(*mode, count=2)
    assert link.received(layer, db - 0.3, link.trials_for(layer, 50)) < 0.99
    assert link.received(layer, db + 0.3, link.trials_for(layer, 300)) >= 0.99


def test_each_layer_stops_at_its_own_count_with_any_workers():
    def counts(executor):
        options = {"min_errors": 20, "max_symbols": 500_000, "seed": 2, "executor": executor}
        [point] = simulate_ber(Constellation.qam(16), 7, layers=(2, 2), fec="ldpc-1/2", **options)
        return [each.tolist() for each in (point.blocks, point.block_errors, point.errors)]

    with ThreadPoolExecutor(2) as threads:
        blocks, lost, errors = counts(threads)
    assert counts(None) == [blocks, lost, errors]
    assert lost[0] == 0
    assert 20 <= lost[1] <= blocks[1] < blocks[0]


@pytest.mark.parametrize("levels", [{}, {"esn0_db": 1, "ebn0_db": 1}])
def test_one_of_esn0_and_ebn0_is_needed(levels):
    with pytest.raises(TypeError, match="either esn0_db or ebn0_db"):
        simulate_ber(QPSK, **levels)


def test_an_uncoded_seed_gives_the_errors_of_release_0_1_0():
    points = simulate_ber(Constellation.qam(16), [8, 18], max_symbols=1_000_000, seed=7)
    assert [point.errors.tolist() for point in points] == [
        [17054, 34236, 17055, 34421],
        [97, 172, 96, 178],
    ]


def ber(line):
    args = parser().parse_args(["ber", "--seed", "1", *line.split()])
    args.run(args)


def test_json_has_each_layers_counts_and_limit(capsys):
    ber("--qam 64 --alpha 2 --layers 2,4 --fec ldpc-1/2,none --ebn0 -7,12 --symbols 1 --json")
    found = json.loads(capsys.readouterr().out)
    assert (found["layers"], found["fec"]) == ([2, 4], ["ldpc-1/2", "none"])
    assert found["limit_ebn0_db"] == [pytest.approx(found["limit_esn0_db"][0] - 6.9897), None]
    low, high = found["points"]
    assert (low["ebn0_db"], low["esn0_db"]) == (-7, pytest.approx(-7 + 10 * np.log10(5)))
    assert (low["bler"], high["bler"]) == ([1, 1], [0, 1])
    assert high["bler_high"][0] == pytest.approx(1 - 0.05 ** (1 / high["blocks"][0]))


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("--layers 1,1 --fec 1/2,ldpc-1/2 --ebn0 9,-1", "code ldpc-1/2, limit 0.19 dB"),
        ("--fec none --esn0 30", "2 bits, no code\n"),
        ("--ebn0 4", "1.25e-02"),
    ],
)
def test_the_table_and_the_plot_are_in_the_unit_given(line, phrase, tmp_path, capsys):
    ber(f"--qam 4 {line} --symbols 1000 --plot {tmp_path}/a.svg")
    assert phrase in capsys.readouterr().out
    assert f"{'Eb' if 'ebn0' in line else 'Es'}/N0 (dB)" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("", "--esn0 --ebn0 is required"),
        ("--esn0 1 --ebn0 1", "not allowed with"),
        ("--ebn0 5k", "Eb/N0 is 5000"),
        ("--ebn0 1 --layers 2,4", "add up to 4"),
        ("--ebn0 1 --fec 1/2,3/4", "2 code rates"),
        ("--ebn0 1 --fec turbo", "ldpc-1/5"),
    ],
)
def test_a_mistake_is_bad_usage(line, phrase):
    with pytest.raises(UsageError, match=phrase):
        ber(f"--qam 16 {line}")
