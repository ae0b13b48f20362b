"""Equalise long echoes, and follow them as they fade.

The channel is a set of taps for each short block of a frame. The pilots are too few to follow it,
so the payload helps: each round equalises, takes every symbol's expected value, and sees what is
left. An expected value trusts each layer as far as the noise allows. So at first only the
strongest bits and the constellation's outline count, and the others join as the echoes go.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .... import _kernels
from ....modem import axes
from ....modem.arrays import Array, Reals, Samples

# Taps before and after the main path, with room for the tails of echoes between two symbols.
EARLY, LATE = 16, 47
LAGS = np.arange(-EARLY, LATE + 1)
# A block, and the symbols before it that its FFT takes in. An echo's inverse is long.
_BLOCK, _BEFORE, _FFT = 192, 224, 512
_MAX_DOPPLER = 7e-4  # of the symbol rate
_MAX_ROUNDS = 12
_WORTH_A_ROUND = 0.93  # as a factor on the noise
_MAX_RISE = 1.5
_NOISE_PILOTS = 17  # are averaged for the noise at one place
_TABLE_ROWS, _TABLE_REACH = 2048, 3.0


class Fit(NamedTuple):
    taps: Array  # at LAGS, with those that noise could explain set to 0
    noise_var: float  # that they leave


class Equalized(NamedTuple):
    symbols: Samples
    noise_vars: Reals  # one a symbol


def fit_head(symbols: Samples, known: Samples) -> Fit | None:
    """The channel, from a head's symbols as received and as sent. A known 0 is ignored."""
    hit = np.cumsum(np.append(0, known == 0))
    usable = np.flatnonzero(hit[len(LAGS) :] == hit[: -len(LAGS)]).astype(np.int32)
    got = symbols[LATE + usable]
    if len(got) < 4 * len(LAGS) or not np.all(abs(got) < 1e9):
        return None
    taps = np.empty(len(LAGS), np.complex64)
    _kernels.fit_taps(known, usable, got, taps)
    errors = got - np.einsum("na,a->n", sliding_window_view(known, len(LAGS)), taps)[usable]
    noise_var, taps = np.sum(abs(errors) ** 2) / (len(got) - len(LAGS)), taps[::-1]
    return Fit(taps * (abs(taps) ** 2 > 9 * noise_var / len(got)), float(noise_var))


@lru_cache(maxsize=256)
def _expectation(gains: axes.Gains, octave: float) -> Array:
    """For each value of an axis: the level to expect, and how fast that grows with the value."""
    levels, variance = axes.levels(gains), 2**octave / 2
    values = np.linspace(-_TABLE_REACH, _TABLE_REACH, _TABLE_ROWS)
    costs = (values[:, None] - levels) ** 2 / (2 * variance)
    weights = np.exp(costs.min(axis=1, keepdims=True) - costs)
    weights /= weights.sum(axis=1, keepdims=True)
    mean = np.sum(weights * levels, axis=1)
    return np.array([mean, (np.sum(weights * levels**2, axis=1) - mean**2) / variance], np.float32)


def _response(taps: Array, lags: Array = LAGS) -> Array:
    from scipy import fft

    spread = np.zeros((len(taps), _FFT), np.complex64)
    spread[:, lags] = taps
    return fft.fft(spread, overwrite_x=True)


class _Frame:
    """A frame's symbols, filled up to whole blocks."""

    def __init__(
        self, symbols: Samples, positions: Array, known: Samples, gains: tuple[axes.Gains, ...]
    ) -> None:
        self.blocks = -(-len(symbols) // _BLOCK)
        self._padded = np.zeros(self.blocks * _BLOCK + _FFT - _BLOCK, np.complex64)
        self._symbols = self._padded[_BEFORE:][: self.blocks * _BLOCK]
        self._symbols[: len(symbols)] = symbols
        self._gains, self._length = gains, len(symbols)
        self._positions, self._known = positions[known != 0], known[known != 0]
        # Of the head, as many as there are pilots elsewhere, and then some.
        apart = np.diff(self._positions, prepend=-99) > 1
        self._probes = np.flatnonzero(apart | (self._positions % 16 == 0))

    def equalize(self, taps: Array, noise_var: float) -> tuple[Samples, Reals]:
        """The symbols, and each block's noise variance as its known symbols show it."""
        from scipy import fft

        response = _response(taps)
        power = response.real**2 + response.imag**2
        weights = 1 / (power + np.float32(noise_var))
        weights /= np.mean(power * weights, axis=1, keepdims=True) + 1e-9  # for a gain of 1
        lines = (
            fft.fft(sliding_window_view(self._padded, _FFT)[::_BLOCK]) * response.conj() * weights
        )
        untracked = fft.ifft(lines, overwrite_x=True)[:, _BEFORE:][:, :_BLOCK].ravel()
        out = np.empty_like(untracked)
        _kernels.Track(untracked, self._positions, self._known).apply(untracked, out)

        # Where the pilots are lost in echoes, the tracker takes the signal for gone.
        raised = abs(out) / (abs(untracked) + np.float32(1e-20))
        out /= np.maximum(1, raised / (_MAX_RISE * np.median(raised[::64]) + 1e-20))

        places = self._positions[self._probes]
        errors = abs(out[places] - self._known[self._probes]) ** 2
        padded = np.pad(errors, _NOISE_PILOTS // 2, "reflect")
        local = np.convolve(padded, np.ones(_NOISE_PILOTS) / _NOISE_PILOTS, "valid")
        variances = np.interp((np.arange(self.blocks) + 0.5) * _BLOCK, places, local)
        return out, np.nan_to_num(variances, nan=4).clip(1e-6, 4)

    def _expected(self, symbols: Samples, variances: Reals) -> tuple[Samples, Reals]:
        """Each symbol's expected value, and for each block how closely that follows the symbol."""
        octaves, which = np.unique(np.round(2 * np.log2(variances)) / 2, return_inverse=True)
        rows = (
            np.nan_to_num(symbols.view(np.float32)).clip(-_TABLE_REACH, _TABLE_REACH) + _TABLE_REACH
        )
        rows = (rows * ((_TABLE_ROWS - 1) / (2 * _TABLE_REACH)) + 0.5).astype(np.intp)
        rows = rows.reshape(self.blocks, -1, 2) + (which * _TABLE_ROWS)[:, None, None]
        expected, slopes = np.empty((2, self.blocks, _BLOCK, 2), np.float32)
        for axis, gains in enumerate(self._gains):
            means, growth = np.hstack([_expectation(gains, octave) for octave in octaves.tolist()])
            expected[..., axis], slopes[..., axis] = means[rows[..., axis]], growth[rows[..., axis]]
        values = expected.view(np.complex64).ravel()
        values[self._positions] = self._known
        slopes.reshape(-1, 2)[self._positions] = 0
        return values, slopes.mean(axis=(1, 2))

    def echoes_left(self, symbols: Samples, variances: Reals, ignored: Array) -> Array:
        """For each block, the FFT of what the equaliser has left beside the main path."""
        from scipy import fft

        expected, slope = self._expected(symbols, variances)
        errors = symbols - expected
        errors[: self._length][ignored] = errors[self._length :] = 0
        context = np.pad(expected, (LATE, _FFT - _BLOCK - LATE))
        lines = fft.fft(errors.reshape(-1, _BLOCK), _FFT)
        lines *= fft.fft(sliding_window_view(context, _FFT)[::_BLOCK]).conj()
        seen = fft.ifft(lines, overwrite_x=True)[:, -2 * LATE :] / _BLOCK
        seen = np.hstack([seen, np.zeros((self.blocks, 1), np.complex64)])
        # As far as an expected value only follows its symbol, a late echo looks like an early one.
        own, mirrored = (1 - slope)[:, None], (variances * slope)[:, None]
        own = np.maximum(own, 1.6 * mirrored)  # Or telling them apart would blow up the noise.
        left = (own * seen - mirrored * seen[:, ::-1].conj()) / (own**2 - mirrored**2 + 1e-9)
        left[:, LATE] = 0
        left /= np.maximum(1, np.linalg.norm(left, axis=1, keepdims=True))
        return _response(left, np.arange(-LATE, LATE + 1))


def _denoised(taps: Array) -> Array:
    """Keep, of each tap, the speeds of change that stand out from the noise."""
    from scipy import fft

    if len(taps) < 12:
        mean = taps.mean(axis=0)
        noise = np.mean(abs(taps - mean) ** 2) / len(taps)
        return np.tile(mean * (abs(mean) ** 2 > 5 * noise), (len(taps), 1))
    terms = fft.dct(taps, axis=0, norm="ortho")
    power, kept = abs(terms) ** 2, int(2 * _MAX_DOPPLER * _BLOCK * len(taps)) + 2
    noise = power[kept:].mean() + 1e-30
    moving = sliding_window_view(np.pad(power[1:kept], ((3, 3), (0, 0)), "reflect"), 7, axis=0)
    terms[0] *= np.maximum(1 - 4 * noise / (power[0] + 1e-30), 0) ** 0.5
    terms[1:kept] *= np.maximum(1 - 2 * noise / (moving.mean(axis=-1) + 1e-30), 0) ** 0.5
    terms[kept:] = 0
    return fft.idct(terms, axis=0, norm="ortho")


def equalize(
    symbols: Samples,
    positions: Array,
    known: Samples,
    gains: tuple[axes.Gains, ...],
    head: Fit,
    ignored: Array,
) -> Iterator[Equalized]:
    """A whole frame, ever better, given its known symbols and its payload's gains."""
    from scipy import fft

    frame = _Frame(symbols, positions, known, gains)
    # An echo that fades is soon far from what it was in the head.
    starts = [np.tile(each, (frame.blocks, 1)) for each in (head.taps, (LAGS == 0) + 0j)]
    tries = [(taps, *frame.equalize(taps, head.noise_var)) for taps in starts]
    taps, out, variances = min(tries, key=lambda each: np.log(each[2]).mean())
    best, idle = np.inf, 0
    for _ in range(_MAX_ROUNDS):
        noise_var = np.exp(np.log(variances).mean())
        if noise_var < best:
            yield Equalized(out[: len(symbols)], np.repeat(variances, _BLOCK)[: len(symbols)])
        best, idle = min(best, noise_var), idle + 1 if noise_var > _WORTH_A_ROUND * best else 0
        if idle == 2:
            return
        response = _response(taps) * (1 + frame.echoes_left(out, variances, ignored))
        taps = _denoised(fft.ifft(response, overwrite_x=True)[:, LAGS])
        out, variances = frame.equalize(taps, head.noise_var)
