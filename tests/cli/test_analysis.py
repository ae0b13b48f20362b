import json
import re
import shlex

import pytest
from support import oracle
from support.running import assert_one_line, hqam


def test_the_designed_gains_can_be_typed_into_show(tmp_path):
    request = ["design", "--layers", "2,4", "--esn0", "12,32", "--ber", "1e-3"]
    designed = json.loads(hqam(*request, "--json").stdout)
    text = hqam(*request).stdout.decode()
    as_flags = shlex.split(re.search(r"Command line: (.*)", text)[1])
    i, q = re.findall(r"Gains (\[.*?\])", text)
    for gains in (as_flags, ["--i-gains", i, "--q-gains", q]):
        shown = json.loads(hqam("show", *gains, "--layers", "2,4", "--ber", "1m", "--json").stdout)
        needed = [layer["required_esn0_db"] for layer in shown["layers"]]
        assert [12 - needed[0], 32 - needed[1]] == pytest.approx(designed["margins_db"], abs=1e-6)


def test_targets_out_of_reach_fail_and_say_by_how_much():
    # QPSK needs 9.80 dB for a BER of 1e-3.
    assert_one_line(hqam("design", "--layers", 2, "--esn0", 7), 1, "by 2.80 dB")


def test_show_lists_the_sub_channels_and_draws_them(tmp_path):
    result = hqam("show", "--qam", 128, "--stretch", 2, "--plot", tmp_path / "c.svg")
    assert b"PAPR 3.96 dB" in result.stdout
    assert re.search(rb"6 +Q +0.07692 +1 +31.87 dB", result.stdout)
    assert "<svg" in (tmp_path / "c.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("show --qam 64 --layers 2,2", "add up to 6"),
        ("show --qam 64 --ber 2", "below 0.5"),
        ("design --layers 2,4 --esn0 12", "needs 2 values"),
    ],
)
def test_a_mistake_gets_one_line(arguments, phrase):
    assert_one_line(hqam(*arguments.split()), 2, phrase)


def test_paper_draws_its_figures_and_both_detectors_meet_the_formula(tmp_path):
    results = json.loads(hqam("paper", "-o", tmp_path, "--errors", 5, "--json").stdout)
    assert {path.name for path in tmp_path.iterdir()} == {"zigzag.png", "qam128.png", "ber.png"}
    for point in results["points"]:
        for detector in ("sar_errors", "table_errors"):
            oracle.assert_binomial(point[detector], point["symbols"], point["theory"])
    assert results["stretch_gain_db"] == pytest.approx(3.99, abs=0.005)
    last = results["complexity"][-1]
    assert (last["order"], last["sar_bytes"], last["table_bytes"]) == (65536, 64, 524288)
