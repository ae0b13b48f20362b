"""Name the likely cause when packets do not come through."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..format.mode import Mode
from .front_end import FrontEnd
from .search import Search

HOLES = "The signal is good but has holes: dropped samples, a cut, a fade or interference."
# The BER before decoding at which each rate leaves 2e-4, from the standard's figures for QPSK.
_RAW_BER = {"1/2": 0.075, "2/3": 0.038, "3/4": 0.023, "5/6": 0.013, "7/8": 0.0084}
_PILOTS_DB = 0.33  # what they add to the power
_CLIPPING = 1e-3
_OCCUPIED = 0.952  # the share of its channel that a signal fills


class Tuning(NamedTuple):
    bandwidth_hz: float
    samp_rate_hz: float
    offset_hz: float


class Loss(NamedTuple):
    """A frame in which packets were lost. The ratios are of powers."""

    mode: Mode
    snr: float
    equalized_snr: float  # which notches and interference lower
    beyond_guard: float


def _clipped(front_end: FrontEnd) -> str | None:
    if front_end.clipping > _CLIPPING:
        return f"{front_end.clipping:.1%} of the input is clipped. Lower the gain."
    return None


@lru_cache(maxsize=16)
def _needed_db(mode: Mode, stream: int) -> float:
    layers = [len(mode.label_bits(each)) for each in range(len(mode.fec))]
    esn0_db = mode.constellation.required_esn0_db(_RAW_BER[mode.fec[stream]], layers)
    return float(esn0_db[stream]) + _PILOTS_DB


def lost_packets(front_end: FrontEnd, stream: int, loss: Loss) -> str:
    needed, snr_db = _needed_db(loss.mode, stream), 10 * math.log10(loss.snr)
    if 10 * math.log10(loss.equalized_snr) > needed + 1:
        return HOLES
    if clipped := _clipped(front_end):
        return clipped
    if loss.beyond_guard * loss.snr > 1:
        return "Echoes come later than the guard lasts. Use a longer guard, or move the antenna."
    if snr_db > needed + 1:
        return (
            f"C/N is {snr_db:.1f} dB, but echoes, fades or interference spoil too many cells. "
            "Move the antenna, or use a lower code rate."
        )
    name = loss.mode.stream_name(stream) if loss.mode.hierarchical else "This mode"
    return (
        f"{name} needs a C/N of about {needed:.0f} dB, and has {snr_db:.1f} dB. "
        "Raise the level, or use a sturdier mode."
    )


def no_signal(front_end: FrontEnd, search: Search, tuning: Tuning) -> str:
    if front_end.not_valid > 0.02 * front_end.samples:
        return "Many samples are NaN or huge, so they are probably not floats. Check their format."
    if search.unsupported:
        return f"The signal uses {search.unsupported}, which this receiver cannot decode."
    if search.pilots:
        return _clipped(front_end) or (
            f"There is DVB-T in {search.pilots.fft_name.upper()}, but no whole frame: it is too "
            "short or too weak, or samples are being dropped."
        )
    if search.dvb_t2:
        return "The signal is DVB-T2, which this receiver cannot decode. It takes DVB-T alone."
    if search.symbols and search.symbols.fft == 4096:
        return "The signal is in the 4K mode of DVB-H. This receiver takes 2K and 8K."
    if front_end.end < 68 * 2112 * front_end.ratio:
        return "The input is too short to hold a frame."
    if not front_end.snapshot.any():
        return "The input is all zeros. Check the source."
    return _clipped(front_end) or _by_spectrum(front_end, search, tuning)


def _by_spectrum(front_end: FrontEnd, search: Search, tuning: Tuning) -> str:
    bins = 256 << max(0, round(math.log2(tuning.samp_rate_hz / tuning.bandwidth_hz / 4)))
    rows = np.resize(front_end.snapshot, (max(1, len(front_end.snapshot) // bins), bins))
    power = np.mean(abs(np.fft.fft(rows * np.blackman(bins))) ** 2, axis=0)
    # A line stands out from a median over its neighbours, and a signal's band does not.
    smooth = np.median([np.roll(power, shift) for shift in range(-7, 8)], axis=0)
    floor, top = np.sort(smooth)[[bins // 64, -5]]
    band = np.flatnonzero(smooth > (floor + top) / 2.2)
    if power.sum() > 3 * smooth.sum() and (top < 2 * floor or len(band) < 16):
        line = "DC" if power.argmax() == 0 else "a single tone"
        return f"The input holds only {line}. Check the frequency, and that the transmitter is on."
    if top >= 2 * floor:
        width_hz = len(band) / bins * tuning.samp_rate_hz / _OCCUPIED
        if abs(width_hz / tuning.bandwidth_hz - 1) > 0.08:
            return (
                f"There is a signal, but it fits a channel of about {width_hz / 1e6:.2g} MHz, not "
                f"{tuning.bandwidth_hz / 1e6:g} MHz. Check the bandwidth and the sample rate."
            )
        turns = np.angle(np.exp(2j * np.pi * band / bins).sum()) / (2 * np.pi)
        if abs(off_hz := turns * tuning.samp_rate_hz - tuning.offset_hz) > tuning.bandwidth_hz / 12:
            return f"There is a signal, but about {off_hz / 1e3:+.0f} kHz off. Tune to its centre."
    elif not search.symbols:
        return "The input looks like noise. Check the frequency, the gain and the sample format."
    if search.symbols:
        return "There is OFDM, but without DVB-T's pilots: it is too weak, or another standard."
    return (
        "There is a signal, but no symbols of DVB-T. Check that the bandwidth and the sample rate "
        "are exact: together they may be off by 200 ppm."
    )
