"""Print how long a small packet takes over a continuous link that a throttle paces.

The time is counted in samples through the throttle, from handing the packet to `link_tx` until it
leaves `link_rx`.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, hqam
from gnuradio.hqam import Constellation
from support.running import finish, wait_until

PACKET_BYTES = 100
CASES = [
    ("QPSK, 1/2", Constellation.qam(4), (2,), "1/2"),
    ("64-QAM, 3/4", Constellation.qam(64), (6,), "3/4"),
    ("16-QAM, ldpc-1/2", Constellation.qam(16), (4,), "ldpc-1/2"),
    ("64-QAM, 1/2, beside a full layer", Constellation.qam(64), (2, 4), "1/2"),
    ("64-QAM, ldpc-1/2, beside a full layer", Constellation.qam(64), (2, 4), "ldpc-1/2"),
    ("BPSK, 1/2", Constellation.qam(2), (1,), "1/2"),
]


class _Ends(gr.basic_block):
    """Sends packets, and reads `clock` as each comes back."""

    def __init__(self, clock: Callable[[], float]) -> None:
        super().__init__("ends", None, None)
        self._clock = clock
        self.sent: list[float] = []
        self.arrived: list[float] = []
        self.message_port_register_out(pmt.intern("out"))
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def send(self) -> None:
        self.sent.append(self._clock())
        packet = pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(PACKET_BYTES, 1))
        self.message_port_pub(pmt.intern("out"), packet)

    def take(self, message: Any) -> None:
        self.arrived.append(self._clock())


def delays_in_symbols(
    c: Constellation,
    layers: tuple[int, ...],
    fec: str,
    low_latency: bool,
    sym_rate: float,
    count: int,
) -> np.ndarray:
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sym-rate", type=float, default=250e3)
    parser.add_argument("--packets", type=int, default=60)
    args = parser.parse_args()
    print(f"{'Milliseconds: median, 95%':40} {'default':>12} {'low_latency':>12}")
    for name, c, layers, fec in CASES:
        cells = []
        for low_latency in (False, True):
            delays = delays_in_symbols(c, layers, fec, low_latency, args.sym_rate, args.packets)
            cells.append(
                "{:.0f}, {:.0f}".format(*np.percentile(delays, [50, 95]) / args.sym_rate * 1e3)
            )
        print(f"{name:40} {cells[0]:>12} {cells[1]:>12}", flush=True)


if __name__ == "__main__":
    main()
