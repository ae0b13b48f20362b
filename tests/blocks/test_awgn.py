import numpy as np
import pytest
from gnuradio import blocks, gr, hqam
from gnuradio.hqam import _kernels
from gnuradio.hqam.blocks.base.streams import sink
from gnuradio.hqam.modem.noise import noise_source
from scipy import stats
from support import oracle
from support.running import Sink, finish, post, run_chain, source, wait_until


def test_the_noise_has_the_stated_variance_and_gaussian_tails():
    sigma = np.sqrt(0.5 * 4 / 10**1.3 / 2)
    edges = np.array([0.5, 1, 2, 3, 4, 4.5, 5])
    beyond, count = np.zeros(len(edges), int), 20_000_000

    def tally(samples):
        sizes = abs(samples.view(np.float32))
        beyond[:] += [np.count_nonzero(sizes > edge * sigma) for edge in edges]

    channel = hqam.awgn(13, 4, 1, signal_power=0.5)
    run_chain(blocks.null_source(8), blocks.head(8, count), channel, sink(np.complex64, tally))
    oracle.assert_binomial(beyond, 2 * count, 2 * stats.norm.sf(edges))


def test_a_seed_repeats_the_noise_however_the_stream_is_cut():
    def noisy(seed, max_items):
        ones = source(np.ones(1000), np.complex64)
        return run_chain(ones, hqam.awgn(20, seed=seed), Sink(np.complex64), max_items=max_items)

    first = noisy(0, 10**6).items
    assert abs(first.mean() - 1) < 5 * 0.1 / 1000**0.5
    assert np.array_equal(first, noisy(0, 7).items)
    assert not np.array_equal(first, noisy(1, 7).items)
    assert not np.array_equal(noisy(None, 7).items, noisy(None, 7).items)


def test_a_message_sets_the_snr(caplog):
    channel, probe, graph = hqam.awgn(0), blocks.probe_signal_c(), gr.top_block()
    graph.connect(blocks.null_source(8), channel, probe)
    graph.start()
    try:
        wait_until(lambda: abs(probe.level()) > 1)
        post(channel, "esn0_db", 200)
        post(channel, "esn0_db", "loud")
        wait_until(lambda: "message dropped" in caplog.text and abs(probe.level()) < 1e-8)
    finally:
        graph.stop()
        finish(graph)


@pytest.mark.parametrize("arguments", [(np.nan,), (10, 0), (10, 1, -1), (10, 1, 0.5)])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ValueError, match="must be"):
        hqam.awgn(*arguments)


def test_the_noise_is_white_circular_and_the_same_on_every_target():
    zeros, results = np.zeros(200_000, np.complex64), set()
    noise = np.empty_like(zeros)
    for name in reversed(_kernels.targets()):
        _kernels.use_target(name)
        noise_source(0).add(zeros, 2, noise)
        results.add(noise.tobytes())
    assert len(results) == 1
    for values, law in [(noise.real, "norm"), (noise.imag, "norm"), (abs(noise) ** 2 / 2, "expon")]:
        assert stats.kstest(values, law).pvalue > 1e-6
    assert stats.kstest(np.angle(noise), "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-6
    # No lag, that between two of its generators included, stands out by 5.5 sigma.
    for values in (noise.view(np.float32), abs(noise) ** 2 / 2 - 1):
        correlation = np.fft.irfft(abs(np.fft.rfft(values)) ** 2)[1:1000]
        assert abs(correlation).max() < 5.5 * len(values) ** 0.5
