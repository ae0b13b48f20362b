"""Print the DVB-T blocks' samples a CPU second beside GNU Radio's, and the commands' memory."""

import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr, hqam
from gnuradio.hqam.blocks.base.streams import array_source
from link_trials import footprint
from support.dvbt import Air, mode_of, packets, streams_for, transmit
from support.gr_dtv import Stock
from timing import medians

MODE = mode_of(64, "2/3", mode="8k")
SUPER_FRAMES = 12


def _samples_a_cpu_second(
    items: np.ndarray, chain: Callable[[], list[Any]], out_size: int
) -> float:
    """Of all threads, from the blocks' start to their end."""
    graph, sink = gr.top_block(), blocks.null_sink(out_size)
    graph.connect(array_source(items), *chain(), sink)
    start = time.process_time()
    graph.run()
    elapsed = time.process_time() - start
    assert sink.nitems_read(0) > 2e6
    return (sink.nitems_read(0) if out_size == 8 else len(items)) / elapsed


def speeds() -> None:
    [sent] = streams_for(MODE, SUPER_FRAMES)
    samples = Air(25)(transmit(MODE, [sent]))
    ours = partial(hqam.dvbt_tx, 64, "2/3", mode="8k")
    transmitters = {
        "stock transmitter": Stock(MODE).transmitter,
        "dvbt_tx": lambda: [ours()],
        "dvbt_tx, filtered to 10 Msample/s": lambda: [ours(samp_rate=10e6)],
    }
    receivers = {"stock receiver": Stock(MODE).receiver, "dvbt_rx": lambda: [hqam.dvbt_rx()]}
    for chains, items, size in (transmitters, sent.ravel(), 8), (receivers, samples, 1):
        trials = {
            name: partial(_samples_a_cpu_second, items, chains[name], size) for name in chains
        }
        rates = medians(trials, rounds=3)
        for name, rate in rates.items():
            ratio = rate / next(iter(rates.values()))
            print(f"{name:36} {rate / 1e6:6.1f} Msample a CPU second, {ratio:.1f} times stock")


def memory() -> None:
    mode = "--qam 64 --alpha 2 --fec 7/8,7/8 --mode 8k --guard 1/4"
    with tempfile.TemporaryDirectory() as folder:
        for count in 5_000, 50_000:
            packets(count).tofile(Path(folder, "in.ts"))
            for command in (
                f"dvbt-tx {mode} --samp-rate 18M --out-file air.cs8 in.ts in.ts",
                f"dvbt-rx --samp-rate 18M --in-file air.cs8 hp.ts {os.devnull}",
            ):
                megabytes = footprint(command, folder)[1]
                print(f"{command.split()[0]}, {count:6,} packets a stream: {megabytes:.0f} MB")


if __name__ == "__main__":
    gr.logging().set_default_level(gr.log_levels.err)  # Its blocks warn about each buffer.
    speeds()
    memory()
