import argparse
import json

import pytest
from gnuradio.hqam.cli import options
from support import oracle
from support.running import assert_one_line, hqam


def test_json_gives_errors_beside_theory_and_a_seed_repeats_it():
    command = ["ber", "--qam", 128, "--stretch", 2, "--esn0", "-2:20:11", "--symbols", "50k"]
    first = json.loads(hqam(*command, "--json").stdout)
    assert [point["esn0_db"] for point in first["points"]] == [-2, 9, 20]
    again = json.loads(hqam(*command, "--json", "--seed", first["seed"], "--jobs", 2).stdout)
    assert again == first
    fixed = json.loads(hqam(*command, "--json", "--seed", 1).stdout)
    for point in fixed["points"]:
        oracle.assert_binomial(point["errors"], 50_000, point["theory"])


def test_the_table_gives_a_bound_at_zero_errors_and_the_plot_is_drawn(tmp_path):
    plot = tmp_path / "ber.PNG"
    result = hqam("ber", "--qam", 4, "--esn0", "3,30", "--symbols", 1000, "--plot", plot)
    assert result.returncode == 0
    assert b"below 2.99e-03" in result.stdout
    assert "(2/2)" in result.stderr
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "status", "phrase"),
    [
        ("--qam 100", 2, "no power of two"),
        ("--i-gains 2,1.5,1 --q-gains 1", 2, "overlap"),
        ("--i-gains nan --q-gains 1", 2, "finite"),
        ("--i-gains -2,1 --q-gains 1", 2, "above 0"),
        ("--i-gains 2,1", 2, "both"),
        ("--qam 4 --i-gains 1", 2, "Keep one"),
        ("--i-gains 1 --q-gains 1 --alpha 2", 2, "--alpha goes with --qam"),
        ("--qam 4 --symbols 0", 2, "1 or more"),
        ("--qam 4 --esn0 5k", 2, "Es/N0"),
        ("--qam 4 --plot ber.txt", 2, ".png"),
        ("--qam 4 --plot missing/ber.png", 1, "missing/ber.png: No such file"),
    ],
)
def test_a_mistake_gets_one_line(arguments, status, phrase, tmp_path):
    assert_one_line(hqam("ber", "--esn0", 5, *arguments.split(), cwd=tmp_path), status, phrase)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("20:26:2", [20, 22, 24, 26]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("3:1:-1, 7", [3, 2, 1, 7]),
        ("[1e1, 500m, 1.5k]", [10, 0.5, 1500]),
        ("\N{MINUS SIGN}1:1", [-1, 0, 1]),
    ],
)
def test_sweeps_are_read_as_people_type_them(text, values):
    assert options.sweep(text) == values


@pytest.mark.parametrize(
    "text", ["", "5:1", "1:5:0", "1:2:3:4", "0:1G", "inf", "1e999", "4;2", "1,,2"]
)
def test_sweeps_that_make_no_sense_are_refused(text):
    with pytest.raises(argparse.ArgumentTypeError):
        options.sweep(text)
