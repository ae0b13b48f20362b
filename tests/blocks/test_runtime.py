"""GNU Radio's traps for Python blocks. Each would crash or hang, so each runs in a subprocess."""

import textwrap

import pytest
from support.running import python

PRELUDE = """
import gc, weakref
import numpy as np
from gnuradio import blocks, gr, hqam
from support.running import Sink, source, wait_until
c = hqam.Constellation.qam(128)
"""


def run_script(script):
    result = python(PRELUDE + textwrap.dedent(script))
    assert result.returncode == 0, result.stderr
    return result


def test_inline_blocks_survive_collection_and_go_with_their_flowgraph():
    run_script("""
        made = []
        def watched(block):
            made.append(weakref.ref(block))
            return block

        class receiver(gr.hier_block2):
            def __init__(self):
                super().__init__("receiver", gr.io_signature(1, 1, 8), gr.io_signature(1, 1, 1))
                self.connect(self, watched(hqam.sar_demodulator(c)), hqam.gray_decoder(c), self)

        graph, last = gr.top_block(), Sink(np.uint8)
        graph.connect(source(range(128), np.uint8), (watched(hqam.modulator(c)), 0),
                      watched(hqam.awgn(80)), receiver(), last)
        gc.collect()
        litter = [bytearray(size) for size in range(5000)]
        graph.run()
        assert last.items.tolist() == list(range(128))
        del graph
        gc.collect()
        assert len(made) == 3 and not any(reference() for reference in made)
    """)


@pytest.mark.parametrize("format", ["words", "bits"])
def test_an_error_in_a_block_ends_an_endless_run(format):
    result = run_script(f"""
        graph, modulator = gr.top_block(), hqam.modulator(c, {format!r})
        endless = source([1, 0, 200], np.uint8, repeat=True)
        graph.connect(endless, modulator, hqam.demodulator(c), blocks.null_sink(1))
        graph.connect(endless, blocks.null_sink(1))
        graph.run()
        assert isinstance(modulator.error, ValueError)
    """)
    [line] = result.stderr.splitlines()
    assert "packed bytes" in line


def test_no_item_is_lost_at_the_end_of_a_stream():
    run_script("""
        for length in [*range(18), 4095, 4097, 2**17 - 1, 2**17, 2**18 + 1, 600_001]:
            for format, item_bits in [("words", 7), ("bits", 1), ("packed", 8)]:
                data = np.random.default_rng(length).integers(0, 2**item_bits, length)
                graph, symbols, last = gr.top_block(), blocks.null_sink(8), Sink(np.uint8)
                modulator = hqam.modulator(c, format)
                graph.connect(source(data, np.uint8), modulator, hqam.demodulator(c, format), last)
                graph.connect(modulator, symbols)
                graph.run()
                count = length * item_bits // 7
                assert symbols.nitems_read(0) == count
                assert np.array_equal(last.items, data[: count * 7 // item_bits])
    """)


@pytest.mark.parametrize("ending", ["del graph", "graph.me = graph; del graph; gc.collect()", ""])
def test_a_flowgraph_left_running_is_stopped(ending):
    result = run_script(f"""
        graph, last = gr.top_block(), blocks.null_sink(1)
        graph.connect(blocks.null_source(8), hqam.demodulator(c), last)
        graph.start()
        wait_until(lambda: last.nitems_read(0))
        {ending}
    """)
    assert not result.stderr


@pytest.mark.parametrize("method", ["start", "stop"])
def test_ctrl_c_while_a_flowgraph_starts_or_stops_leaves_nothing_running(method):
    run_script(f"""
        import signal, threading
        from gnuradio.hqam.graphs.run import run
        signal.signal(signal.SIGINT, signal.default_int_handler)

        class unlucky(gr.top_block):
            def {method}(self):
                {"super().start()" if method == "start" else "pass"}
                signal.raise_signal(signal.SIGINT)
                {"super().stop()" if method == "stop" else "pass"}

        graph, block = unlucky(), hqam.demodulator(c)
        graph.connect(blocks.null_source(8), block, blocks.null_sink(1))
        try:
            run(graph, [block], tick=lambda: signal.raise_signal(signal.SIGINT))
            raise SystemExit("The interrupt was lost.")
        except KeyboardInterrupt:
            assert block.output_multiple() > 1  # as it is only while stopped
            assert "flowgraph" not in [thread.name for thread in threading.enumerate()]
            assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    """)
