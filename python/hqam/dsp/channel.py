"""A simulated radio channel. Times are in samples, and frequencies in turns a sample.

The output depends on the seed and the input alone, not on how the input is cut into calls.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..modem.arrays import Array, Reals, Samples
from ..modem.noise import noise_source
from .resampling import Resampler, filter_bank, windowed_sinc

# Interpolation by a Kaiser-windowed sinc, good to -65 dB over 85% of the band.
_TAPS, _BETA, _PHASES = 32, 7.0, 2048
_LOOKAHEAD = _TAPS // 2
_BLOCK = 1 << 14  # Gains are computed so many at a time, wherever the input is cut.
_SCATTERERS = 64
# A fading gain is linear between so many exact values a Doppler cycle, which errs by -58 dB.
_KNOTS_A_CYCLE = 64


class Path(NamedTuple):
    delay: float
    gain: complex


class Fading(NamedTuple):
    """Clarke's model, for each path on its own."""

    doppler: float  # the largest shift
    rice: float = 0  # the first path's steady power over its scattered power


class Dropouts(NamedTuple):
    """The signal is gone for the last `length` of each `period`."""

    period: float
    length: float


def power_gain(paths: Sequence[Path], sps: float, rolloff: float) -> float:
    """Of steady paths, for root-raised-cosine pulses. Paths close in time add as amplitudes."""
    delays, gains = (np.array(each) for each in zip(*paths, strict=True))
    lags = (delays[:, None] - delays) / sps
    taper = np.pi / 4 * (np.sinc(rolloff * lags + 0.5) + np.sinc(rolloff * lags - 0.5))
    return float((gains.conj() @ (np.sinc(lags) * taper) @ gains).real)


def _interpolator(delay: float, step: float, phases: int) -> Resampler:
    """Delays by `_LOOKAHEAD` and by `delay`, which is below 1."""
    bank = filter_bank(lambda t: windowed_sinc(t + delay, 0.5, _TAPS, _BETA), _TAPS, phases)
    return Resampler(bank, step)


class _Delay:
    def __init__(self, delay: float) -> None:
        whole = round(delay)
        self._fraction = None if whole == delay else _interpolator(delay - whole, 1, 1)
        self._held: Samples = np.zeros(whole - _LOOKAHEAD * bool(self._fraction), np.complex64)

    def __call__(self, samples: Samples) -> Samples:
        line = np.concatenate([self._held, self._fraction(samples) if self._fraction else samples])
        self._held = line[len(samples) :]
        return line[: len(samples)]


class _Skip:
    """Drops a stream's first samples."""

    def __init__(self, count: int) -> None:
        self._left = count

    def __call__(self, samples: Samples) -> Samples:
        count = min(self._left, len(samples))
        self._left -= count
        return samples[count:]


class _Gain:
    """Multiplies a stream by the values that `blocks` gives."""

    def __init__(self, blocks: Iterator[Array]) -> None:
        self._blocks = blocks
        self._ready: Samples = np.empty(0, np.complex64)

    def __call__(self, samples: Samples) -> Samples:
        out, done = np.empty_like(samples), 0
        while done < len(samples):
            if not len(self._ready):
                self._ready = next(self._blocks).astype(np.complex64)
            count = min(len(samples) - done, len(self._ready))
            gains, self._ready = self._ready[:count], self._ready[count:]
            # Products of floats are exact as doubles, so NumPy's choice of loop cannot show.
            out[done : done + count] = samples[done : done + count].astype(complex) * gains
            done += count
        return out


def _turns(turns: Reals | float) -> Array:
    return np.exp(2j * np.pi * (np.asarray(turns) % 1))


def _carrier(frequency: float) -> Iterator[Array]:
    wave = _turns(frequency * np.arange(_BLOCK))
    return (wave * _turns(frequency * start) for start in itertools.count(0, _BLOCK))


def _faded(gain: complex, fading: Fading, rng: np.random.Generator) -> Iterator[Array]:
    """A sum of equal waves from all around, each with a random phase."""
    angles = np.pi * (np.arange(_SCATTERERS) + rng.random(_SCATTERERS)) / _SCATTERERS
    shifts, phases = fading.doppler * np.cos(angles), rng.random(_SCATTERERS)
    spans = min(_BLOCK, 2 ** max(0, math.ceil(math.log2(_BLOCK * fading.doppler * _KNOTS_A_CYCLE))))
    waves = _turns(np.linspace(0, _BLOCK, spans + 1)[:, None] * shifts) / _SCATTERERS**0.5
    ramp = np.arange(_BLOCK // spans) / (_BLOCK // spans)
    for start in itertools.count(0, _BLOCK):
        scattered = np.einsum("ts,s->t", waves, _turns(phases + shifts * start))
        knots = gain * (fading.rice**0.5 + scattered) / (1 + fading.rice) ** 0.5
        yield (knots[:-1, None] + np.diff(knots)[:, None] * ramp).ravel()


def _gate(dropouts: Dropouts) -> Iterator[Array]:
    for start in itertools.count(0, _BLOCK):
        times = (start + np.arange(_BLOCK)) % dropouts.period
        yield times < dropouts.period - dropouts.length


class Channel:
    """Paths, dropouts, the receiver's clock and carrier, and noise, in that order.

    Args:
        clock: By what share the receiver's clock is fast.
        carrier: In turns a received sample.
        noise_var: E|w|^2 of each received sample's noise.
    """

    def __init__(
        self,
        seed: int,
        paths: Sequence[Path],
        *,
        fading: Fading | None = None,
        dropouts: Dropouts | None = None,
        clock: float = 0,
        carrier: float = 0,
        noise_var: float = 0,
    ) -> None:
        noise_seed, *path_seeds = np.random.SeedSequence(seed).spawn(1 + len(paths))
        # A path between two samples needs later ones, so all paths wait for those.
        wait = _LOOKAHEAD * any(path.delay % 1 for path in paths)
        self._tail = wait + math.ceil(max(path.delay for path in paths))
        self._paths = []
        for index, (path, path_seed) in enumerate(zip(paths, path_seeds, strict=True)):
            gains: Iterator[Array] = itertools.repeat(np.full(_BLOCK, path.gain))
            if fading:
                own = fading._replace(rice=0) if index else fading
                gains = _faded(path.gain, own, np.random.default_rng(path_seed))
            self._paths.append((_Delay(path.delay + wait), _Skip(wait), _Gain(gains)))
        self._steps: list[_Gain | _Skip | Resampler] = []
        if dropouts:
            self._steps.append(_Gain(_gate(dropouts)))
        if clock:
            step = 1 / (1 + clock)
            late = _LOOKAHEAD * (step - 1)  # so that the first sample kept is at time 0
            self._steps += [_interpolator(late, step, _PHASES), _Skip(_LOOKAHEAD)]
            self._tail += _LOOKAHEAD
        if carrier:
            self._steps.append(_Gain(_carrier(carrier)))
        self._noise, self._noise_var = noise_source(noise_seed), noise_var

    def __call__(self, samples: Samples) -> Samples:
        with np.errstate(all="ignore"):  # NaN and infinity pass on.
            out, *echoes = (gain(skip(delay(samples))) for delay, skip, gain in self._paths)
            for echo in echoes:
                out += echo
            for step in self._steps:
                out = step(out)
        if self._noise_var:
            out, clean = np.empty_like(out), out
            self._noise.add(clean, self._noise_var, out)
        return out

    def flush(self) -> Samples:
        """What is still under way when the input ends."""
        return self(np.zeros(self._tail, np.complex64))
