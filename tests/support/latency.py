"""A packet's delay over a continuous link, with the samples through a throttle as the clock."""

import time

import numpy as np
import pmt
from gnuradio import blocks, gr, hqam

from support.running import finish, wait_until

PACKET_BYTES = 100


class _Ends(gr.basic_block):
    """Sends packets, and reads `clock` as each comes back."""

    def __init__(self, clock):
        super().__init__("ends", None, None)
        self._clock, self.sent, self.arrived = clock, [], []
        self.message_port_register_out(pmt.intern("out"))
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def send(self):
        self.sent.append(self._clock())
        packet = pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(PACKET_BYTES, 1))
        self.message_port_pub(pmt.intern("out"), packet)

    def take(self, message):
        self.arrived.append(self._clock())


def delays_in_symbols(c, layers, fec, low_latency, sym_rate, count):
    """Packets go on the first layer, some 25,000 symbols apart. Any other layer is kept full."""
    kinds = ["pdu"] + ["stream"] * (len(layers) - 1)
    tx = hqam.link_tx(c, layers, fec, inputs=kinds, continuous=True, low_latency=low_latency)
    graph, rx, throttle = gr.top_block(), hqam.link_rx(["pdu"]), blocks.throttle(8, 2 * sym_rate)
    ends = _Ends(lambda: throttle.nitems_written(0) / 2)
    graph.connect(tx, throttle, rx)
    for port in range(len(layers) - 1):
        graph.connect(blocks.null_source(1), (tx, port))
    graph.msg_connect(ends, "out", tx, "pdu0")
    graph.msg_connect(rx, "pdu0", ends, "in")
    graph.start()
    try:
        wait_until(lambda: rx.report()["samples"] > sym_rate)  # The buffers have filled.
        for pause in np.random.default_rng(0).uniform(15_000, 35_000, count):
            time.sleep(pause / sym_rate)
            ends.send()
        wait_until(lambda: len(ends.arrived) == count)
    finally:
        graph.stop()
        finish(graph)
    return np.subtract(ends.arrived, ends.sent)
