"""Which carriers hold pilots, signalling and data."""

from functools import cache

import numpy as np

from ...modem.arrays import Array
from .mode import PERIOD, Shape

BOOST = 4 / 3  # a pilot's amplitude, where the data's mean power is 1
# Those of 2K. 8K has each four times, 1704 carriers apart.
_CONTINUAL = (
    *(0, 48, 54, 87, 141, 156, 192, 201, 255, 279, 282, 333, 432, 450, 483, 525, 531, 618, 636),
    *(714, 759, 765, 780, 804, 873, 888, 918, 939, 942, 969, 984, 1050, 1101, 1107, 1110, 1137),
    *(1140, 1146, 1206, 1269, 1323, 1377, 1491, 1683, 1704),
)
_TPS = (34, 50, 209, 346, 413, 569, 595, 688, 790, 901, 1073, 1219, 1262, 1286, 1469, 1594, 1687)


class Carriers:
    """Carriers are numbered from the lowest frequency. `carriers_of` gives one."""

    def __init__(self, fft: int) -> None:
        self.count = count = Shape(fft, 0).carriers
        self.first_bin = fft // 2 - count // 2  # of a spectrum with DC in its middle
        repeats = np.arange(0, count - 1, 1704)[:, None]
        self.continual: Array = np.unique(repeats + _CONTINUAL)
        self.tps: Array = np.unique(repeats + _TPS)
        bits = [1] * 11
        for k in range(11, count):
            bits.append(bits[k - 11] ^ bits[k - 9])
        self.signs: Array = 1 - 2 * np.array(bits, np.float32)
        # These two have a row for each symbol of a period.
        self.is_pilot: Array = np.arange(count) % 12 == 3 * np.arange(PERIOD)[:, None]
        self.is_pilot[:, self.continual] = True
        self.is_data: Array = ~self.is_pilot
        self.is_data[:, self.tps] = False
        # A symbol's, summed over its carriers.
        self.power = float(count + (BOOST**2 - 1) * self.is_pilot[0].sum())


carriers_of = cache(Carriers)
