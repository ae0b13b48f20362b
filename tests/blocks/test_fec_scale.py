"""The scales that the manual gives for gr-fec's decoders."""

import pytest
from gnuradio import fec
from gnuradio.hqam import Constellation
from support.stock_codes import ber


@pytest.mark.skipif("sigma" not in fec.ldpc_decoder.make.__doc__, reason="a later decoder")
def test_the_ldpc_decoder_does_better_at_0_3_than_at_auto_with_a_db_more():
    c = Constellation.qam(64)
    assert ber("ldpc_decoder", c, 14, 0.3, 20_000) < ber("ldpc_decoder", c, 15, "auto", 20_000) / 2


def test_the_turbo_product_decoder_does_better_at_0_5_than_at_auto_with_a_db_more():
    c, name = Constellation.qam(16), "tpc_decoder, type 0"
    assert ber(name, c, 10.5, 0.5, 10_000) < ber(name, c, 11.5, "auto", 10_000) / 2


def test_the_viterbi_decoder_does_better_at_auto_than_at_1():
    c = Constellation.qam(16)
    assert ber("cc_decoder", c, 8, "auto", 100_000) < ber("cc_decoder", c, 8, 1, 100_000) / 2
