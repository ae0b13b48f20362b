import pytest
from fuzz.fuzzer import fuzz


@pytest.mark.parametrize("seed", range(10))
def test_damaged_input_is_handled(seed):
    fuzz(seed)
