"""Stands in for gr-uhd's blocks, and fails any call that their own signatures would refuse.

The air is the cf32 file $VIRTUAL_AIR, and settings are appended to $VIRTUAL_LOG.
"""

import os
import re

from gnuradio import blocks, uhd

ANSWERS = {
    "get_gain_range": lambda: uhd.meta_range_t(0, 89.75, 0.25),
    "get_freq_range": lambda: uhd.meta_range_t(70e6, 6e9, 1),
    "get_antennas": lambda: ["TX/RX", "RX2"],
}
TYPES = {"float": (int, float), "int": int, "str": str, "bool": bool, "device_addr_t": str}


def check(method, arguments):
    for listed in re.findall(r"\(self: [\w.]+(.*)\) ->", method.__doc__):
        parameters = re.findall(r"\w+: (?:[\w.]+\.)?(\w+)( =)?", listed)
        types = [TYPES.get(name) or getattr(uhd, name, ()) for name, _ in parameters]
        needed = sum(not default for _, default in parameters)
        if needed <= len(arguments) <= len(types) and all(map(isinstance, arguments, types)):
            return
    raise TypeError(f"gr-uhd has no {method.__name__}{arguments}")


def fake(real, make_block):
    class Fake:
        def __init__(self, *arguments):
            check(real.__init__, arguments)
            self.block, self.rate = make_block(os.environ["VIRTUAL_AIR"]), 0

        def to_basic_block(self):
            return self.block.to_basic_block()

        def __getattr__(self, name):
            def call(*arguments):
                check(getattr(real, name), arguments)
                if name == "set_samp_rate":
                    self.rate = 100e6 / round(100e6 / arguments[0])
                if name.startswith("set_"):
                    with open(os.environ["VIRTUAL_LOG"], "a") as log:
                        print(name, getattr(arguments[0], "target_freq", arguments[0]), file=log)
                return self.rate if name == "get_samp_rate" else ANSWERS.get(name, list)()

            return call

    return Fake


def file_sink(path):
    sink = blocks.file_sink(8, path)
    sink.set_unbuffered(True)
    return sink


uhd.usrp_sink = fake(uhd.usrp_sink, file_sink)
uhd.usrp_source = fake(uhd.usrp_source, lambda path: blocks.file_source(8, path))
