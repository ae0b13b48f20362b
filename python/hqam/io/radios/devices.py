"""Open a radio through gr-soapy or gr-uhd, and check each setting against what it can do."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

KINDS = ("hackrf", "soapy", "usrp")
# Zeros push the signal's end out. A HackRF sends only whole buffers, and its driver drops those
# still queued, up to 15, when it closes. Any SoapySDR device may be one, unless it runs slower.
_HACKRF_BUFFER, _HACKRF_MIN_RATE_HZ = 131_072, 1e6
_USRP_PADDING = 20_000
_RX_GAIN_SHARE = 0.3  # of the range, where none is given

Ranges = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Request:
    kind: str
    transmit: bool
    freq_hz: float
    samp_rate_hz: float
    gain_db: float | None
    antenna: str | None
    device_args: str


class Radio(NamedTuple):
    block: Any
    samp_rate_hz: float  # what the hardware made of the request
    gain_db: float
    padding: int


def _within(value: float, ranges: Ranges, name: str, unit: str) -> float:
    if ranges and not any(low <= value <= high for low, high in ranges):
        spans = [f"{low:.10g}" + (f" to {high:.10g}" if high > low else "") for low, high in ranges]
        listed = ", ".join(spans if len(spans) < 7 else [*spans[:3], "...", spans[-1]])
        raise ValueError(f"The radio has no {name} of {value:.10g} {unit}. It takes {listed}.")
    return value


def _gain(request: Request, low: float, high: float) -> float:
    if request.gain_db is not None:
        return _within(request.gain_db, [(low, high)], "gain", "dB")
    return low if request.transmit else round(low + _RX_GAIN_SHARE * (high - low))


def _antenna(name: str, known: Sequence[str]) -> str:
    if name not in known:
        raise ValueError(f"The radio has no antenna {name!r}. It has {', '.join(known)}.")
    return name


def _soapy(request: Request) -> Radio:
    from gnuradio import soapy

    def spans(ranges: Any) -> Ranges:
        return [(each.minimum(), each.maximum()) for each in ranges]

    driver = "driver=hackrf" if request.kind == "hackrf" else ""
    make = soapy.sink if request.transmit else soapy.source
    block = make(driver, "fc32", 1, request.device_args, "", [""], [""])
    gain = _gain(request, *spans([block.get_gain_range(0)])[0])
    block.set_gain(0, gain)
    rates = spans(block.get_sample_rate_range(0))
    block.set_sample_rate(0, _within(request.samp_rate_hz, rates, "sample rate", "Hz"))
    frequencies = spans(block.get_frequency_range(0))
    block.set_frequency(0, _within(request.freq_hz, frequencies, "frequency", "Hz"))
    if request.antenna:
        block.set_antenna(0, _antenna(request.antenna, block.list_antennas(0)))
    rate = block.get_sample_rate(0)
    return Radio(block, rate, gain, _HACKRF_BUFFER * (17 if rate >= _HACKRF_MIN_RATE_HZ else 2))


def _usrp(request: Request) -> Radio:
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    if request.transmit:
        block = uhd.usrp_sink(request.device_args, stream, "")
    else:
        block = uhd.usrp_source(request.device_args, stream)
    gains, frequencies = block.get_gain_range(0), block.get_freq_range(0)
    gain = _gain(request, gains.start(), gains.stop())
    block.set_gain(gain, 0)
    block.set_samp_rate(request.samp_rate_hz)
    _within(request.freq_hz, [(frequencies.start(), frequencies.stop())], "frequency", "Hz")
    block.set_center_freq(uhd.tune_request(request.freq_hz), 0)
    if request.antenna:
        block.set_antenna(_antenna(request.antenna, block.get_antennas(0)), 0)
    return Radio(block, block.get_samp_rate(), gain, _USRP_PADDING)


def open_radio(request: Request) -> Radio:
    # The drivers' greetings would bury the one line that matters.
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "error")
    os.environ.setdefault("SOAPY_SDR_LOG_LEVEL", "CRITICAL")
    try:
        return (_usrp if request.kind == "usrp" else _soapy)(request)
    except (RuntimeError, LookupError) as error:
        name, check = {
            "hackrf": ("HackRF", "hackrf_info, and install soapysdr-module-hackrf"),
            "soapy": ("SoapySDR device", "SoapySDRUtil --find"),
            "usrp": ("USRP", "uhd_find_devices"),
        }[request.kind]
        said = " ".join(str(error).split())
        raise OSError(f"No {name} could be opened ({said}). Check it with {check}.") from None
