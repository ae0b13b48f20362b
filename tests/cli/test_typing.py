"""Names, numbers and units, as people type them."""

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from gnuradio.hqam.cli.dispatch import parser
from gnuradio.hqam.io.errors import UsageError
from gnuradio.hqam.link.format.mode import Mode


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("0.5, .75", ("1/2", "3/4")),
        ("0.66,0.667", ("2/3", "2/3")),
        ("0.83,1", ("5/6", "none")),
        ([1 / 2, 5 / 6], ("1/2", "5/6")),
        (0.75, ("3/4", "3/4")),
    ],
)
def test_a_code_rate_can_be_a_decimal(typed, meant):
    assert Mode.checked(Constellation.qam(16), (2, 2), typed).fec == meant


@pytest.mark.parametrize("typed", ["0.7", "0.8", "0", "nan", True, None])
def test_a_decimal_that_is_no_code_s_rate_is_refused(typed):
    with pytest.raises(ValueError, match="one of none, 1/2"):
        Mode.checked(Constellation.qam(16), None, typed)


PARSER = parser()
OTHERS = {"tx": ["in"], "rx": ["out"], "design": ["--layers", "2,4"]}


def parsed(command, flag, text):
    args = PARSER.parse_args([command, flag, text, *OTHERS.get(command, [])])
    return vars(args)[flag[2:].replace("-", "_")]


@pytest.mark.parametrize(
    ("command", "flag", "texts", "meant"),
    [
        ("tx", "--qam", "64|64QAM|64-qam|QAM64|qam-64| 64 QAM", 64),
        ("show", "--qam", "qpsk|QPSK|4-PSK|4qam", 4),
        ("show", "--qam", "bpsk", 2),
        ("tx", "--freq", "915M|915MHz|915 MHZ|915e6Hz|0.915GHz|.915ghz|915000kHz", 915e6),
        ("doctor", "--freq", "915MHz", 915e6),
        ("rx", "--samp-rate", "2.4Msps|2.4MS/s|2400KHz|2.4 Msample/s", 2.4e6),
        ("rx", "--sym-rate", "600kBd|600kbaud|600ksym/s", 600e3),
        ("rx", "--offset", "-100kHz|\N{MINUS SIGN}100k", -100e3),
        ("rx", "--duration", "0.5|0.5s|500ms|500m", 0.5),
        ("rx", "--gain", "12dB|12 db", 12),
        ("rx", "--gain", "LNA=24dB,VGA=20", {"LNA": 24, "VGA": 20}),
        ("ber", "--esn0", "0:4:2dB|0dB:4dB:2dB|0dB,2dB,4 dB", [0, 2, 4]),
        ("design", "--esn0", "12dB,32dB", [12, 32]),
        ("rx", "--iq-format", "sc16|CI16_LE|C16|.complex32s|short|int16", "cs16"),
        ("rx", "--iq-format", "fc32|complex64|float", "cf32"),
        ("tx", "--iq-format", "fc64|complex128", "cf64"),
        ("tx", "--iq-format", "sc8|complex16s", "cs8"),
    ],
)
def test_usual_spellings_mean_what_people_mean(command, flag, texts, meant):
    for text in texts.split("|"):
        assert parsed(command, flag, text) == meant


@pytest.mark.parametrize(
    ("command", "flag", "text", "remedy"),
    [
        ("tx", "--freq", "915m", "write 915M"),
        ("tx", "--samp-rate", "2.4mhz", "write 2.4M"),
        ("rx", "--sym-rate", "1m", "write 1M"),
        ("rx", "--offset", "-1m", "write -1M"),
        ("doctor", "--freq", "915m", "write 915M"),
        ("tx", "--freq", "12dB", "915MHz"),
        ("rx", "--gain", "12dBm", "12dB"),
        ("show", "--i-gains", "6dB,0dB", "2.5"),
        ("tx", "--qam", "8psk", "64QAM, QPSK"),
        ("tx", "--iq-format", "mp3", "cs16"),
        ("ber", "--esn0", "10:-2:0", "write 10:0:-2"),
        ("ber", "--esn0", "10:2:20", "write 10:20:2"),
    ],
)
def test_what_cannot_be_meant_is_refused_with_the_remedy(command, flag, text, remedy):
    with pytest.raises(UsageError, match=remedy):
        parsed(command, flag, text)


@pytest.mark.parametrize(
    ("text", "points", "advice"),
    [
        ("0:2:10", [0], "0:10:2"),
        ("0:0.5:7.2", [0], "0:7.2:0.5"),
        ("-10:2:10", [-10, 0], "-10:10:2"),
        ("0:10:4", [0, 4, 8], None),
        ("-4:2:2", [-4, -2, 0, 2], None),
        ("4:0:-2", [4, 2, 0], None),
        ("5:5:1", [5], None),
    ],
)
def test_a_range_in_matlab_s_order_keeps_our_meaning_with_a_warning(text, points, advice, capsys):
    assert parsed("ber", "--esn0", text) == points
    said = capsys.readouterr().err
    assert f"write {advice}." in said if advice else said == ""


def test_bools_are_words_only_of_one_bit_and_the_remedy_works():
    bits = np.array([1, 0, 1, 1, 0, 0, 1, 0], bool)
    assert list(Constellation.qam(2).demodulate(Constellation.qam(2).modulate(bits))) == list(bits)
    for method in (Constellation.qam(16).modulate, Constellation.qam(16).gray_decode):
        with pytest.raises(TypeError, match="4 bits") as refusal:
            method(bits)
    remedy = str(refusal.value).split(": ")[1]
    assert list(eval(remedy, {"bits": bits, "np": np})) == [0b1011, 0b0010]
