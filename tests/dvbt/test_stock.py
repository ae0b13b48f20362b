"""Against GNU Radio's own blocks. benchmarks/dvbt_stock.py does the same for every mode."""

import numpy as np
import pytest
from support import gr_dtv
from support.dvbt import mode_of, packets, receive


@pytest.mark.parametrize(
    "mode",
    [
        mode_of(4, "7/8", guard="1/4"),
        mode_of(16, "3/4", guard="1/8"),
        mode_of(16, "1/2", guard="1/16"),
        mode_of(64, "5/6"),
        mode_of(64, "2/3", mode="8k"),
    ],
    ids=str,
)
def test_the_samples_are_stocks_and_each_receiver_decodes_the_others(mode):
    gr_dtv.assert_both_ways(mode)


@pytest.mark.parametrize(
    "mode",
    [
        mode_of(16, "7/8,1/2", 1),
        mode_of(16, "2/3,5/6", 4, guard="1/8"),
        mode_of(64, "1/2,3/4", 2, guard="1/4"),
        mode_of(64, "3/4,2/3", 1, "8k"),
    ],
    ids=str,
)
def test_stock_blocks_decode_both_streams_of_a_hierarchy(mode):
    gr_dtv.assert_stock_decodes_hierarchy(mode)


def test_a_cell_id_is_reported():
    chain = gr_dtv.Stock(mode_of(4)).transmitter(cell_id=0x1234)
    assert receive(gr_dtv.through(chain, packets(300), np.complex64))[1]["cell_id"] == 0x1234
