"""Slow, plain definitions to test against. Nothing here calls the package's mathematics."""

import itertools

import numpy as np
from hypothesis import strategies as st
from scipy import special, stats

LABELINGS = ["gray", "dvb", "3gpp", "natural"]
EDGES = [0.0, -0.0, np.inf, -np.inf, np.nan, -np.nan, 3e38, -3e38, 1e-45, -1e-45]


@st.composite
def axis_gains(draw, size):
    gains = []
    for _ in range(size):
        gains.append(sum(gains) + draw(st.floats(0.1, 3)) * max(1, sum(gains) / 4))
    return gains[::-1]


@st.composite
def designs(draw, max_bits=16):
    """The arguments of a random legal constellation."""
    i_size = draw(st.integers(0, min(8, max_bits)))
    q_size = draw(st.integers(0 if i_size else 1, min(8, max_bits - i_size)))
    return {
        "i_gains": draw(axis_gains(i_size)),
        "q_gains": draw(axis_gains(q_size)),
        "labeling": draw(st.sampled_from(LABELINGS)),
    }


def to_bits(words, width):
    return (np.asarray(words, int)[:, None] >> np.arange(width)[::-1] & 1).astype(np.uint8)


def to_words(bits, width):
    bits = np.ravel(bits)
    return bits[: len(bits) // width * width].reshape(-1, width) @ 2 ** np.arange(width)[::-1]


def in_format(bits, width, format):
    return to_words(bits, {"words": width, "bits": 1, "packed": 8}[format])


def points(i_gains, q_gains, labeling="gray"):
    """The float64 point of each word, with unit mean energy, from the sum of signed gains."""
    k, n = len(i_gains), len(i_gains) + len(q_gains)
    signs = to_bits(np.arange(2**n), n)
    values = (2.0 * signs - 1) @ np.array([*i_gains, *(1j * gain for gain in q_gains)])
    axes = []
    for z in (signs[:, :k], signs[:, k:]):
        g = z.copy()
        if labeling != "natural":
            g[:, 1:] ^= z[:, :-1]
        g[:, : {"dvb": 1, "3gpp": 8}.get(labeling, 0)] ^= 1
        axes.append(list(g.T))
    pairs = itertools.zip_longest(*axes) if labeling in ("dvb", "3gpp") else axes
    label = np.array([column for pair in pairs for column in pair if column is not None]).T
    table = np.empty(2**n, complex)
    table[to_words(label, n)] = values
    return table / np.sqrt(np.mean(abs(table) ** 2))


def nearest(table, samples):
    return np.array([np.argmin(abs(table - sample)) for sample in samples], int)


def scattered(table, count, seed=0):
    """Samples all over a constellation and beyond its edge."""
    rng = np.random.default_rng(seed)
    reach = 1.2 * abs(table).max()
    return (rng.uniform(-reach, reach, (count, 2)) @ [1, 1j]).astype(np.complex64)


def grid(values):
    parts = np.stack(np.meshgrid(values, values), axis=-1).astype(np.float32)
    return parts.view(np.complex64).ravel()


def noise(count, variance, rng):
    return rng.normal(0, np.sqrt(variance / 2), (count, 2)) @ [1, 1j]


def assert_binomial(errors, trials, chance):
    """Fails by bad luck once in a million counts."""
    low, high = stats.binom.interval(1 - 1e-6, trials, chance)
    assert np.all((low <= errors) & (errors <= high)), (low, errors, high)


def llrs(table, samples, noise_var, method):
    """ln P(1)/P(0) of each bit, from every point of the table."""
    costs = abs(np.asarray(samples, complex)[:, None] - table) ** 2 / np.reshape(noise_var, (-1, 1))
    combine = special.logsumexp if method == "exact" else np.max
    ones = to_bits(np.arange(len(table)), len(table).bit_length() - 1).T == 1
    return np.transpose([combine(-costs[:, one], 1) - combine(-costs[:, ~one], 1) for one in ones])
