"""Name the likely cause when data does not come through."""

from functools import lru_cache
from typing import Any

import numpy as np

from ...analysis import thresholds
from ..format import header, rates
from .front_end import FrontEnd
from .stages import Stages

# The BER before decoding at which each code starts to lose blocks.
_RAW_BER = {"none": 1e-5, "1/2": 0.05, "2/3": 0.023, "3/4": 0.013, "5/6": 0.006}
HOLES = "The signal is good but has holes: a late start, a fade, dropped samples or interference."
_CLIPPING = 1e-3
_BINS = 256


def problem(stages: Stages, latest: header.Header | None, report: dict[str, Any]) -> str | None:
    """One or two sentences, or None if all is well."""
    front_end = stages.front_end
    wanted = [(index, layer) for index, layer in enumerate(report["layers"]) if layer]
    if latest and not any(layer["missing_bytes"] or not layer["bits"] for _, layer in wanted):
        return None
    if stages.dropped_headers:
        return f"Headers were dropped. {stages.why_dropped}"
    if front_end.clipping > _CLIPPING:
        return f"{front_end.clipping:.1%} of the input is clipped. Lower the gain."
    if latest is None:
        return _no_frames(front_end, stages.bad_headers > 0)
    for index, layer in wanted:
        if index >= len(latest.shares):
            return f"The signal has no layer {index + 1}."
        if layer["fec"] == "unknown":
            return f"Layer {index + 1} uses a code that only a later release can read."
        if not layer["missing_bytes"]:
            continue
        sizes = tuple(share.bits for share in latest.shares)
        if (needed := _needed_db(latest.shape, sizes, index, layer["fec"])) > report["snr_db"] - 1:
            return (
                f"Layer {index + 1} needs an SNR of about {needed:.0f} dB, and has "
                f"{report['snr_db']:.1f} dB. Raise the level, or use a sturdier mode."
            )
    return HOLES


@lru_cache(maxsize=16)
def _needed_db(shape: header.Shape, sizes: tuple[int, ...], index: int, fec: str) -> float:
    c = header.constellation_of(shape)
    if rates.is_ldpc(fec):
        return thresholds.threshold_db(c, sizes, index, rates.value_of(fec))
    return float(c.required_esn0_db(_RAW_BER[fec], sizes)[index])


def _no_frames(front_end: FrontEnd, preambles: bool) -> str:
    if front_end.not_valid > 0.02 * front_end.samples:
        return "Many samples are NaN or huge, so they are probably not floats. Check their format."
    samples = front_end.snapshot
    if len(samples) < 16 * _BINS:
        return "The input is too short to hold a frame."
    if not front_end.peak:
        return "The input is all zeros. Check the source."
    rows = samples[: len(samples) // _BINS * _BINS].reshape(-1, _BINS)
    power = np.mean(abs(np.fft.fft(rows * np.blackman(_BINS))) ** 2, axis=0)
    # A line stands out from a median over its neighbours, and a signal's band does not.
    smooth = np.median([np.roll(power, shift) for shift in range(-7, 8)], axis=0)
    floor, top = np.percentile(smooth, [10, 97])
    band = smooth > (floor + top) / 2.2
    if power.sum() > 3 * smooth.sum() and (top < 2.5 * floor or band.sum() < 16):
        line = "DC" if power.argmax() == 0 else "a single tone"
        return f"The input holds only {line}. Check the frequency, and that the transmitter is on."
    weak = "There are frames, but too weak or distorted to read. Raise the signal's level."
    if top < 2.5 * floor:
        if preambles:
            return weak
        return "The input looks like noise. Check the frequency, the gain and the sample format."
    sps = _BINS / band.sum()
    centre = np.angle(np.exp(2j * np.pi * np.flatnonzero(band) / _BINS).sum()) / (2 * np.pi)
    if abs(sps / front_end.sps - 1) > 0.12 and not preambles:
        return (
            f"There is a signal, but it looks like about {sps:.1f} samples a symbol, not "
            f"{front_end.sps:.4g}. Check the symbol rate."
        )
    if abs(offset := centre * front_end.sps - front_end.offset) > 0.13:
        return f"There is a signal, but {offset:+.2f} symbol rates off. Tune to within 0.1."
    if preambles:
        return weak
    return "There is a signal, but no frames. Check that the symbol rate is exactly the sender's."
