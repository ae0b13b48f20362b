"""The NumPy API and its peers, on arrays. Each answer is checked once, before timing."""

from collections.abc import Callable
from functools import partial

import numpy as np
import peers
from gnuradio import hqam
from gnuradio.hqam import Constellation
from timing import Trial, repeated

SYMBOLS = 65536
LARGE = 1 << 25  # 268 MB of samples
ESN0_DB = 25
QAM256 = Constellation.qam(256)


def noisy(c: Constellation, count: int = SYMBOLS) -> tuple[np.ndarray, np.ndarray]:
    """Random words, and their points with noise that keeps each in its own cell."""
    rng = np.random.default_rng(0)
    words = rng.integers(
        0, 2**c.bits_per_symbol, count, np.uint8 if c.bits_per_symbol <= 8 else np.uint16
    )
    reach = np.float32(0.7 * min(c.i_gains + c.q_gains))
    samples = c.modulate(words)
    samples += ((2 * rng.random(2 * count, np.float32) - 1) * reach).view(np.complex64)
    return words, samples


def _ours(c: Constellation, count: int = SYMBOLS) -> dict[str, Trial]:
    words, samples = noisy(c, count)
    decided, points = c.demodulate(samples), c.modulate(words)
    assert np.array_equal(decided, words)
    assert np.array_equal(points[:SYMBOLS], c.points[words[:SYMBOLS]])
    work: dict[str, Callable[[], object]] = {
        "copy": lambda: np.copyto(points, samples),
        "demodulate": lambda: c.demodulate(samples, out=decided),
        "modulate": lambda: c.modulate(words, out=points),
    }
    bits = words[:SYMBOLS, None] >> np.arange(c.bits_per_symbol)[::-1] & 1
    noise_var = min(c.i_gains + c.q_gains) ** 2
    for dtype in ("int8", "float32"):
        llrs = c.llr(samples, noise_var, dtype=dtype)
        assert np.array_equal(llrs[:SYMBOLS] > 0, bits)
        work[f"llr {dtype}"] = partial(c.llr, samples, noise_var, dtype=dtype, out=llrs)
    return {name: repeated(each, count) for name, each in work.items()}


def _other_llrs() -> dict[str, Trial]:
    """At 256-QAM, with a variance a symbol, the exact method, or no Gray step."""
    natural, noise_var = Constellation.qam(256, labeling="natural"), QAM256.i_gains[-1] ** 2
    each = noise_var * np.random.default_rng(0).uniform(0.5, 1.5, SYMBOLS).astype(np.float32)
    result = {}
    for name, c, variance, method, dtype in [
        ("llr int8, a variance a symbol", QAM256, each, "maxlog", "int8"),
        ("llr float32, exact", QAM256, noise_var, "exact", "float32"),
        ("llr int8, natural", natural, noise_var, "maxlog", "int8"),
        ("llr float32, natural", natural, noise_var, "maxlog", "float32"),
    ]:
        words, samples = noisy(c)
        work = partial(c.llr, samples, variance, method=method, dtype=dtype)
        llrs = work()
        assert np.array_equal(np.packbits(llrs > 0), words), name
        result[name] = repeated(partial(work, out=llrs), SYMBOLS)
    return result


def _peers() -> dict[str, Trial]:
    words, samples = noisy(QAM256)
    table, few = QAM256.points, samples[:4096]
    decided, points = np.empty_like(words), np.empty_like(samples)
    soft = np.empty((SYMBOLS, 8), np.uint8)

    def search() -> np.ndarray:
        return abs(few[:, None] - table).argmin(axis=1)

    assert np.array_equal(peers.liquid("demodulate", samples, decided), words)
    assert np.allclose(peers.liquid("modulate", words, points), table[words], atol=1e-5)
    assert np.array_equal(np.packbits(peers.liquid("soft", samples, soft) > 127), words)
    assert np.array_equal(search(), words[: len(few)])
    return {
        "liquid demodulate": repeated(
            lambda: peers.liquid("demodulate", samples, decided), SYMBOLS
        ),
        "liquid modulate": repeated(lambda: peers.liquid("modulate", words, points), SYMBOLS),
        "liquid soft": repeated(lambda: peers.liquid("soft", samples, soft), SYMBOLS),
        "NumPy table search": repeated(search, len(few)),
        **peers.komm(samples, words, QAM256.ber(ESN0_DB).mean()),
    }


def _sweep() -> None:
    [point] = hqam.simulate_ber(QAM256, [ESN0_DB], symbols=1 << 24)
    assert np.allclose(point.ber, point.theory, rtol=0.03)


def trials() -> dict[str, Trial]:
    result = _ours(QAM256) | _other_llrs()
    variants = {
        "65536-QAM": _ours(Constellation.qam(65536)),
        "non-uniform": _ours(Constellation([11.3, 4.9, 2.2, 1], [9.1, 4.4, 2.1, 1])),
        "dvb": _ours(Constellation.qam(256, labeling="dvb")),
        "3gpp": _ours(Constellation.qam(256, labeling="3gpp")),
        "large": _ours(QAM256, LARGE),
    }
    for variant, each in variants.items():
        result |= {
            f"{name}, {variant}": trial
            for name, trial in each.items()
            if name != "copy" or variant == "large"
        }
    return result | _peers() | {"BER loop": repeated(_sweep, 1 << 24)}
