"""From a frame's samples to its symbols: carrier, timing, clock, DC, IQ imbalance and echoes."""

from typing import NamedTuple

import numpy as np

from .. import _kernels
from .._arrays import Samples
from ..constellation import Constellation
from . import equalizer, frame, pulses
from .detector import Preamble
from .equalizer import AFTER, BEFORE

MAX_CLOCK = 500e-6
MAX_IMAGE = 0.3
# Samples needed before a frame's first symbol and after its last.
LEAD = 2 * (pulses.HALF_SPAN + BEFORE + 2)
TRAIL = 2 * (pulses.HALF_SPAN + AFTER + 2) + int(2 * MAX_CLOCK * frame.length(frame.MAX_GROUPS))
# Timing can be corrected by a fraction of a symbol at a time, so an unknown clock is first
# measured on the start of the frame, and then on ever more groups.
_STAGES = (0, 45, 120)
_MAX_PASSES = 5
# Chance alone saves about 3. Below this, another pass would gain less than 0.1 dB.
_WORTH_A_PASS = 9
# Above this wander, the error of the phase between pilots adds more than 0.1 dB to the noise.
_RESTLESS_WANDER = 1e-4
# Decisions can serve as pilots if each level is this many sigmas from its thresholds.
_TRUSTED_SIGMAS = 2
_MIDDLE = frame.PREAMBLE_SYMBOLS / 2  # where the measured timing holds, whatever the clock


class Radio(NamedTuple):
    """What changes slowly, and so carries over from frame to frame."""

    clock: float = 0  # a symbol lasts 2 * (1 + clock) samples
    image: complex = 0  # the share of conj(sample) that undoes the IQ imbalance
    dc: complex = 0
    groups: int = -1  # in the longest frame that confirmed the clock


class Recovered(NamedTuple):
    symbols: Samples  # the whole frame
    noise_var: float
    frequency: float  # in turns a symbol
    radio: Radio
    restless: bool  # the phase moves too fast for the pilots alone to follow it well


def _baseband(
    samples: Samples,
    at: Preamble,
    clock: float,
    mixer: tuple[complex, complex, complex],
    count: int,
) -> Samples:
    """`count` symbols, and those on either side that the equaliser needs."""
    direct, mirror, dc = mixer
    if at.mirrored:
        direct, mirror = mirror.conjugate(), direct.conjugate()
    samples = samples[: int(at.start) + 2 * count + TRAIL]
    mixed = np.empty_like(samples)
    _kernels.mix(samples, direct, mirror, dc, 0, -at.frequency, mixed)
    step = 2 * (1 + clock)
    start = at.start + 2 * _MIDDLE - step * (_MIDDLE + BEFORE)
    return pulses.matched_filter(mixed, start, step, BEFORE + count + AFTER)


def _tone(at: Preamble, size: float) -> Samples:
    """What `_baseband` makes of a head that is all DC. The matched filter passes it unchanged."""
    tone = np.empty(BEFORE + frame.HEAD_SYMBOLS + AFTER, np.complex64)
    turns = -at.frequency * (at.start - 2 * BEFORE)
    _kernels.mix(np.zeros_like(tone), 1, 0, -size, turns, -2 * at.frequency, tone)
    return tone


def _corrected(track: _kernels.Track, symbols: Samples) -> Samples:
    out = np.empty_like(symbols)
    track.apply(symbols, out)
    return out


def read_head(samples: Samples, at: Preamble) -> tuple[Samples, Preamble]:
    """The head's symbols, good enough for QPSK, and the preamble measured more closely."""
    dc, _ = _kernels.moments(samples[: 2 * frame.HEAD_SYMBOLS])
    symbols = _baseband(samples, at, 0, (1, 0, dc), frame.HEAD_SYMBOLS)
    track = _kernels.Track(symbols, frame.HEAD_POSITIONS + np.int32(BEFORE), frame.HEAD_KNOWN)
    symbols = _corrected(track, symbols)
    preamble = symbols[: BEFORE + frame.PREAMBLE_SYMBOLS + AFTER]
    slope, error = equalizer.timing_slope(preamble), frame.PREAMBLE - preamble[BEFORE:-AFTER]
    early = float(np.vdot(slope, error).real / (np.vdot(slope, slope).real + 1))
    start = at.start + 2 * min(max(early, -0.25), 0.25)
    return symbols[BEFORE:-AFTER], Preamble(start, at.frequency + track.frequency / 2, at.mirrored)


class _Pass:
    """One try at the first `groups` of a frame, with the radio as estimated so far."""

    def __init__(
        self, samples: Samples, at: Preamble, radio: Radio, head: Samples, groups: int
    ) -> None:
        self.positions, self.known = positions, known = frame.known_symbols(head, groups)
        symbols = _baseband(
            samples, at, radio.clock, (1, radio.image, radio.dc), frame.length(groups)
        )
        track = _kernels.Track(symbols, positions + np.int32(BEFORE), known)
        self.symbols = _corrected(track, symbols)
        self._size = _kernels.moments(symbols[: frame.PREAMBLE_SYMBOLS])[1] ** 0.5
        self.frequency = 2 * at.frequency + track.frequency
        # How the symbols change with the clock, the image and the DC. For the last two, the
        # pilots would add little to the head, at great cost.
        errors = np.zeros((3, len(known)), np.complex64)
        lever = (positions - _MIDDLE).astype(np.float32)
        errors[0] = equalizer.timing_slope(self.symbols).take(positions) * lever
        image = _baseband(samples, at, radio.clock, (0, 1, radio.dc), frame.HEAD_SYMBOLS)
        for column, part in zip(errors[1:], (image, _tone(at, self._size)), strict=True):
            column[: frame.HEAD_SYMBOLS] = _corrected(track, part)[BEFORE:-AFTER]
        self.fit = equalizer.fit(self.symbols, positions, known, errors)
        self._radio, self._mirrored = radio, at.mirrored

    def better_radio(self, share: float = 1) -> Radio:
        clock, image, dc = (share * self.fit.corrections).tolist()
        if self._mirrored:
            image, dc = image.conjugate(), dc.conjugate()
        image += self._radio.image
        return self._radio._replace(
            clock=min(max(self._radio.clock + clock.real, -MAX_CLOCK), MAX_CLOCK),
            image=image / max(abs(image) / MAX_IMAGE, 1),
            dc=self._radio.dc - dc * self._size,
        )

    def finish(self, radio: Radio) -> tuple[Recovered, bool]:
        """The equalised frame, and whether its pilots are as clean as its head."""
        symbols = equalizer.equalize(self.symbols, self.fit)
        # Without the echoes, the pilots show the phase more clearly.
        track = _kernels.Track(symbols, self.positions, self.known)
        symbols = _corrected(track, symbols)
        errors = symbols.take(self.positions) - self.known
        noise_var, pilots = (_kernels.moments(errors[at:])[1] for at in (0, frame.HEAD_SYMBOLS))
        head = _kernels.moments(errors[: frame.HEAD_SYMBOLS])[1]
        restless = track.wander > _RESTLESS_WANDER
        result = Recovered(symbols, noise_var + 1e-12, self.frequency, radio, restless)
        return result, pilots < 2 * head


def steadied(got: Recovered, c: Constellation) -> Samples:
    """The payload, with the phase followed from symbol to symbol where that helps and is safe."""
    payload = frame.payload_of(got.symbols)
    trusted = min(sum(c._gaps, ())) > _TRUSTED_SIGMAS * (got.noise_var / 2) ** 0.5
    if not (got.restless and trusted and len(payload)):
        return payload
    decided = c.modulate(c.demodulate(payload))
    return _corrected(
        _kernels.Track(payload, np.arange(len(payload), dtype=np.int32), decided), payload
    )


class Synchronizer:
    """Each frame can be recovered on its own. Earlier ones only save it some passes."""

    def __init__(self) -> None:
        self._radio = Radio()

    def recover(self, samples: Samples, at: Preamble, head: Samples, groups: int) -> Recovered:
        """`samples` span the frame, LEAD and TRAIL; `head` has the header's symbols as sent."""
        mean, power = _kernels.moments(samples)
        spread = abs(power - abs(mean) ** 2) ** 0.5
        # The mean holds a little of the signal itself, so the fitted DC is better while it fits.
        plausible = abs(self._radio.dc - mean) < 6 * spread / len(samples) ** 0.5
        warm = self._radio if plausible else self._radio._replace(dc=mean)
        tries = []
        for radio in [warm, Radio(dc=mean)] if warm.groups >= 0 else [warm]:
            result, healthy = self._refine(samples, at, radio, head, groups)
            if healthy:
                self._radio = result.radio
                return result
            tries.append(result)
        return min(tries, key=lambda each: each.noise_var)

    def _refine(
        self, samples: Samples, at: Preamble, radio: Radio, head: Samples, groups: int
    ) -> tuple[Recovered, bool]:
        for stage in _STAGES:
            if radio.groups < stage < groups:
                radio = _Pass(samples, at, radio, head, stage).better_radio()
        for _ in range(_MAX_PASSES):
            latest = _Pass(samples, at, radio, head, groups)
            if latest.fit.saving < _WORTH_A_PASS:
                break
            radio = latest.better_radio()._replace(groups=groups)
        if groups >= radio.groups:  # A shorter frame would only blur the clock.
            radio = latest.better_radio(share=0.4)._replace(groups=groups)
        return latest.finish(radio)
