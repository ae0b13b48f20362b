"""Stands in for gr-uhd's blocks, and fails any call that their own signatures would refuse.

Like UHD, it rounds the sample rate to the nearest that divides its clock, and rounds the gain.
Like gr-uhd, the sink stops without waiting for what the radio still holds: $VIRTUAL_QUEUE samples,
or an N210's 1 MiB. The air is the cf32 file $VIRTUAL_AIR, and settings go to $VIRTUAL_LOG. With
$VIRTUAL_FAIL, the source has an overflow and then dies where the file ends.
"""

import os
import re
import time

import numpy as np
from gnuradio import gr, uhd

ANSWERS = {
    "get_gain_range": lambda: uhd.meta_range_t(0, 89.75, 0.25),
    "get_freq_range": lambda: uhd.meta_range_t(70e6, 6e9, 1),
    "get_bandwidth_range": lambda: uhd.meta_range_t(200e3, 56e6, 1),
    "get_antennas": lambda: ["TX/RX", "RX2"],
    "get_gain_names": lambda: ["PGA"],
}
TYPES = {"float": (int, float), "int": int, "str": str, "bool": bool, "device_addr_t": str}
ROUNDING = {"samp_rate": lambda hz: 100e6 / round(100e6 / hz), "gain": lambda db: round(db * 4) / 4}


def check(method, arguments):
    for listed in re.findall(r"\(self: [\w.]+(.*)\) ->", method.__doc__):
        parameters = re.findall(r"\w+: (?:[\w.]+\.)?(\w+)( =)?", listed)
        types = [TYPES.get(name) or getattr(uhd, name, ()) for name, _ in parameters]
        needed = sum(not default for _, default in parameters)
        if needed <= len(arguments) <= len(types) and all(map(isinstance, arguments, types)):
            return
    raise TypeError(f"gr-uhd has no {method.__name__}{arguments}")


class Sink(gr.sync_block):
    def __init__(self, settings):
        super().__init__("usrp_sink", [np.complex64], [])
        self.settings, self.queue, self.sent = settings, bytearray(), 0
        self.size = int(os.environ.get("VIRTUAL_QUEUE", 1 << 18))
        open(os.environ["VIRTUAL_AIR"], "wb").close()

    def start(self):
        self.started = time.monotonic()
        return True

    def work(self, inputs, outputs):
        due = 8 * int((time.monotonic() - self.started) * self.settings["samp_rate"]) - self.sent
        with open(os.environ["VIRTUAL_AIR"], "ab") as air:
            self.sent += air.write(self.queue[:due])
        del self.queue[:due]
        taken = inputs[0][: self.size - len(self.queue) // 8]
        self.queue += taken.tobytes()
        if len(taken) < len(inputs[0]):
            time.sleep(0.001)
        return len(taken)


class Source(gr.sync_block):
    def __init__(self, settings):
        super().__init__("usrp_source", [], [np.complex64])
        self.air = np.fromfile(os.environ["VIRTUAL_AIR"], np.complex64)
        self.log = gr.logger("usrp_source")

    def work(self, inputs, outputs):
        piece, self.air = np.split(self.air, [len(outputs[0])])
        outputs[0][: len(piece)] = piece
        if not len(piece) and "VIRTUAL_FAIL" in os.environ:
            os.write(2, b"O")
            self.log.warn("USRP Source Block caught rx error: ERROR_CODE_BROKEN_CHAIN")
        return len(piece)


def fake(real, make_block):
    class Fake:
        def __init__(self, *arguments):
            check(real.__init__, arguments)
            self.settings = {}
            self.block = make_block(self.settings)

        def to_basic_block(self):
            return self.block.to_basic_block()

        def __getattr__(self, name):
            def call(*arguments):
                check(getattr(real, name), arguments)
                verb, _, setting = name.partition("_")
                if verb != "set":
                    return self.settings.get(setting, ANSWERS.get(name, list)())
                value = getattr(arguments[0], "target_freq", arguments[0])
                self.settings[setting] = ROUNDING.get(setting, lambda same: same)(value)
                with open(os.environ["VIRTUAL_LOG"], "a") as log:
                    print(setting, self.settings[setting], file=log)

            return call

    return Fake


uhd.usrp_sink = fake(uhd.usrp_sink, Sink)
uhd.usrp_source = fake(uhd.usrp_source, Source)
