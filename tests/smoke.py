"""A quick check of an installation that needs no test tools: the modem and the link."""

import numpy as np
from gnuradio import blocks, gr, hqam

c = hqam.Constellation.qam(64, alpha=2)
[point] = hqam.simulate_ber(c, [15], symbols=1_000_000, seed=1)
assert np.all(abs(point.ber - point.theory) < 5 * np.sqrt(point.theory / point.symbols))

data = list(range(256)) * 100
graph, sink = gr.top_block(), blocks.vector_sink_b()
channel = hqam.awgn(25, sps=2, seed=1, signal_power=hqam.link_tx.POWER)
graph.connect(blocks.vector_source_b(data), hqam.link_tx(c), channel, hqam.link_rx(), sink)
graph.run()
assert sink.data() == data
print("The modem and the link work, from", hqam.__path__[0])
