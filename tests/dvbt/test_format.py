"""The format against the standard's own tables and examples."""

import numpy as np
import pytest
from gnuradio.hqam.codes import reed_solomon
from gnuradio.hqam.dvbt.format import inner, outer, tps
from gnuradio.hqam.dvbt.format.carriers import carriers_of
from gnuradio.hqam.dvbt.format.mode import ALPHAS, GUARDS, RATES, oversampling
from hypothesis import given
from hypothesis import strategies as st
from support.dvbt import mode_of, table

MODES = st.one_of(
    st.builds(mode_of, st.sampled_from([4, 16, 64]), st.sampled_from(RATES), mode=st.just("8k")),
    st.builds(
        mode_of,
        st.sampled_from([16, 64]),
        st.tuples(*[st.sampled_from(RATES)] * 2),
        st.sampled_from(ALPHAS),
        guard=st.sampled_from(GUARDS),
    ),
)


def test_a_packet_of_zeros_is_scrambled_and_protected_as_the_standard_says():
    packet = np.array([[0x47] + [0] * 187], np.uint8)
    word = reed_solomon.encode(outer.dispersed(packet, np.zeros(1, int))).tobytes()
    assert word[:9].hex() == "b803f6083430b8a393"
    assert word[188:].hex() == "d46e93c52694002c2264592d2f8ff23b"


def test_the_inner_interleavers_give_the_example_of_annex_c():
    sent, carriers = (
        inner.sent_bits(mode_of(64), 0)[0],
        np.flatnonzero(carriers_of(2048).is_data[0]),
    )
    rows = table("annex_c_interleaver.csv")
    assert len(rows) == 24
    for row in rows:
        [got] = sent[carriers == int(row["carrier"])]
        assert got.tolist() == [int(row[f"y{bit}"]) for bit in range(6)]


@pytest.mark.parametrize("fft", [2048, 8192])
@pytest.mark.parametrize("kind", ["continual", "tps"])
def test_the_carriers_are_those_of_the_tables(fft, kind):
    rows = [row for row in table("carriers.csv") if fft == 8192 or row["in_2k"] == "1"]
    expected = [int(row["k"]) for row in rows if row["kind"] == kind]
    assert getattr(carriers_of(fft), kind).tolist() == expected


def test_a_hierarchical_tps_word():
    bits = "".join(map(str, tps.encode(mode_of(16, "1/2,3/4", 2), 0)))
    assert bits == "0011010111101110010111000101000001000000000000000000011011111111110"


@given(MODES, st.integers(0, 3), st.sets(st.integers(0, 66), min_size=1, max_size=4))
def test_the_tps_carries_every_mode_and_shows_up_to_four_errors(mode, frame, wrong):
    bits = tps.encode(mode, frame)
    assert tps.decode(bits) == (frame, mode, None, None)
    bits[list(wrong)] ^= 1
    assert tps.decode(bits) is None


# As broadcasters quote them.
@pytest.mark.parametrize(
    ("mode", "bandwidth_hz", "mbit"),
    [
        (mode_of(4, "1/2", guard="1/4"), 8e6, [4.98]),
        (mode_of(64, "2/3", mode="8k"), 8e6, [24.13]),
        (mode_of(64, "7/8"), 8e6, [31.67]),
        (mode_of(64, "1/2,3/4", 2, guard="1/8"), 8e6, [5.53, 16.59]),
        (mode_of(4, "1/2", guard="1/4"), 7e6, [4.354]),
    ],
)
def test_bit_rates_are_the_standards(mode, bandwidth_hz, mbit):
    assert np.array(mode.bit_rates(bandwidth_hz)) / 1e6 == pytest.approx(mbit, abs=0.005)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({"qam": 256}, "no 256-QAM"),
        ({"qam": "16"}, "finite number"),
        ({"fec": "1/2,1/2", "alpha": 3}, "no alpha of 3"),
        ({"alpha": 2}, "needs hierarchy"),
        ({"qam": 4, "fec": "1/2,1/2"}, "second stream"),
        ({"fec": "4/5"}, "7/8"),
        ({"fec": 0.4}, "A code rate is 0.4"),
        ({"fec": "1/2,1/2,1/2"}, "Give one, or two"),
        ({"mode": "4k"}, "2k, 8k"),
        ({"guard": 0.25}, "1/32"),
    ],
)
def test_a_mode_that_does_not_exist_is_refused(arguments, phrase):
    with pytest.raises(ValueError, match=phrase):
        mode_of(**arguments)


@pytest.mark.parametrize(
    ("rates", "phrase"),
    [
        ((8, 1e7, 0), "width in Hz"),
        ((8e6, 7.9e6, 0), "8000000 or more"),
        ((1e6, 2e6, -6e5), "2200000 or more"),
        ((250e3, 1e9, 0), "or fewer"),
    ],
)
def test_rates_that_do_not_fit_are_refused(rates, phrase):
    with pytest.raises(ValueError, match=phrase):
        oversampling(*rates)
