"""Names, numbers and units, as people type them."""

import pytest
from gnuradio.hqam import Constellation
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
