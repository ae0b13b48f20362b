"""DVB-T without flowgraphs, and channels for it that are written apart from the receiver."""

import csv
import warnings
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from gnuradio.hqam.dvbt.format.mode import Mode, Shape
from gnuradio.hqam.dvbt.rx.receiver import Receiver
from gnuradio.hqam.dvbt.tx.backlog import Backlog
from gnuradio.hqam.dvbt.tx.transmitter import Transmitter
from gnuradio.hqam.io.transport_input import Aligner
from scipy import fft, signal

from support.running import shared_data

RATE_HZ = 64e6 / 7  # of an 8 MHz channel
NULL = b"\x47\x1f\xff\x10" + b"\xff" * 184


def mode_of(qam=16, fec="1/2", alpha=1, mode="2k", guard="1/32"):
    return Mode.checked(qam, alpha, fec, Shape.named(mode, guard))


def packets(count, seed=0):
    """Rows of random packets without the error bit, each with its number in bytes 4 to 7."""
    rows = np.random.default_rng(seed).integers(0, 256, (count, 188), np.uint8)
    rows[:, :4] = 0x47, 1, seed % 256, 0x10
    rows[:, 4:8] = np.arange(count, dtype=">u4").view(np.uint8).reshape(-1, 4)
    return rows


def numbers(rows):
    return np.ascontiguousarray(rows[:, 4:8]).view(">u4").ravel().astype(int)


def streams_for(mode, super_frames=1, seed=0):
    """As many packets as so many super-frames carry whole."""
    counts = [68 * mode.period_bytes(each) // 204 for each in range(len(mode.fec))]
    return [packets(super_frames * count - 12, seed + n) for n, count in enumerate(counts)]


def without_nulls(rows):
    return rows[np.any(rows != np.frombuffer(NULL, np.uint8), axis=1)]


def assert_genuine(got, sent):
    """Each packet is one that was sent, and they are in order."""
    got = without_nulls(got)
    assert np.all(np.diff(numbers(got)) > 0)
    assert np.array_equal(got, sent[numbers(got)])


def transmitter_of(mode, *rates, **options):
    return Transmitter(
        mode, [Backlog(Aligner("It", warnings.warn)) for _ in mode.fec], *rates, **options
    )


def drain(transmitter, on_frame=None):
    pieces, out = [], np.empty(1 << 20, np.complex64)
    while (count := transmitter.read(out)) is not None:
        pieces.append(out[:count].copy())
        if on_frame:
            on_frame(transmitter.modulator)
    return np.concatenate(pieces)


def transmit(mode, streams, samp_rate_hz=None, bandwidth_hz=8e6, on_frame=None, **options):
    transmitter = transmitter_of(mode, bandwidth_hz, samp_rate_hz, **options)
    for backlog, rows in zip(transmitter.backlogs, streams, strict=True):
        backlog.put(rows.tobytes())
        backlog.end()
    return drain(transmitter, on_frame)


def receive(samples, streams=1, samp_rate_hz=None, bandwidth_hz=8e6, piece=1 << 30, **options):
    """Each stream's packets, and the report."""
    got = [[np.empty((0, 188), np.uint8)] for _ in range(streams)]
    receiver = Receiver(bandwidth_hz, samp_rate_hz, [each.append for each in got], **options)
    samples = np.ascontiguousarray(samples, np.complex64)
    for start in range(0, len(samples), piece):
        receiver.feed(samples[start : start + piece])
    receiver.flush()
    return [np.concatenate(each) for each in got], receiver.status.report()


def table(name):
    with open(shared_data("dvbt") / name) as file:
        return list(csv.DictReader(file))


def annex_b(name):
    """The paths of F1 or P1."""
    rows = table("annex_b_paths.csv")
    gains = [float(row["rho"]) * np.exp(-1j * float(row["theta_rad"])) for row in rows]
    delays = [float(row["tau_us"]) * 1e-6 * RATE_HZ for row in rows]
    if name == "F1":
        gains, delays = [np.sqrt(10) * np.linalg.norm(gains), *gains], [0, *delays]
    return tuple((gain, delay, 0) for gain, delay in zip(gains, delays, strict=True))


def echo(delay, phase=0, doppler_hz=0):
    """Two equal paths, with opposite Doppler shifts."""
    return (1, 0, doppler_hz), (np.exp(1j * phase), delay, -doppler_hz)


@dataclass(frozen=True)
class Air:
    """Impairments of an 8 MHz signal at the standard's rate, in the order that it meets them."""

    cn_db: float = np.inf  # the power received, pilots included, over the noise on the carriers
    paths: tuple = ()  # each one's gain, delay in samples, and Doppler shift in Hz
    samp_rate_hz: float = RATE_HZ
    clock_ppm: float = 0  # by how much the receiver's clock is fast
    carrier_hz: float = 0
    dc_db: float = -np.inf
    bits: int | None = None  # with the signal 14 dB below full scale

    def __call__(self, sent, seed=0):
        return self.with_noise(self.before_noise(sent), seed)

    def before_noise(self, sent):
        y = self._echoed(sent) if self.paths else sent
        if self.samp_rate_hz != RATE_HZ or self.clock_ppm:
            y = _resampled(y, self.samp_rate_hz / RATE_HZ * (1 + self.clock_ppm * 1e-6))
        return y * _tone(self.carrier_hz / self.samp_rate_hz, len(y)) if self.carrier_hz else y

    def with_noise(self, y, seed=0):
        rng = np.random.default_rng(seed)
        # The first symbols can have a high peak, and the last samples be silent.
        power = np.mean(abs(y[len(y) // 8 : -len(y) // 8]) ** 2, dtype=float)
        variance = power / 10 ** (self.cn_db / 10) * self.samp_rate_hz / RATE_HZ * 2048 / 1705
        noise = rng.standard_normal(2 * len(y), np.float32).view(np.complex64)
        y = (y + noise * float(variance / 2) ** 0.5) * (0.2 / float(power + variance) ** 0.5)
        y += 0.2 * 10 ** (self.dc_db / 20) * np.exp(1j)
        if self.bits:
            top = 2 ** (self.bits - 1)
            y = (np.round(y.view(np.float32) * top).clip(-top, top - 1) / top).view(np.complex64)
        return y

    def _echoed(self, sent):
        size = fft.next_fast_len(len(sent) + 4096)
        spectrum, y = fft.fft(sent, size), 0
        for doppler_hz in {path[2] for path in self.paths}:
            # Each path is a long sinc, so their sum is one filter.
            times = np.arange(-64, 4000)
            taps = sum(
                gain * np.sinc(times - delay) * np.exp(-(((times - delay) / 20) ** 2))
                for gain, delay, shift_hz in self.paths
                if shift_hz == doppler_hz
            )
            part = fft.ifft(spectrum * fft.fft(taps.astype(np.complex64), size))[64:]
            y = y + (part * _tone(doppler_hz / RATE_HZ, len(part)) if doppler_hz else part)
        return y


def _resampled(y, ratio):
    """Exactly, through a spectrum whose length both rates divide."""
    ratio = Fraction(ratio).limit_denominator(10**6)
    size = (len(y) // ratio.denominator + 1) * ratio.denominator
    resampled = signal.resample(np.pad(y, (0, size - len(y))), int(size * ratio))
    return resampled[: int((len(y) + 100) * ratio)].astype(np.complex64)


def _tone(frequency, count):
    return np.exp(2j * np.pi * frequency * np.arange(count)).astype(np.complex64)


def viterbi_ber(samples, sent, stream=0, samp_rate_hz=None):
    """From a signal's first packet to its last. One that never comes out counts as half wrong."""
    got, report = receive(samples, stream + 1, samp_rate_hz, keep_bad=True)
    got, counts = got[stream], report["streams"][stream]
    if len(got) < len(sent):
        return 0.5 * (1 - len(got) / len(sent))
    # Reed-Solomon counts the errors of the packets that it repairs, and says 9 for each other one.
    repaired = counts["ber_after_viterbi"] * len(got) * 1632 - 9 * counts["lost_packets"]
    wrong = got[: len(sent)] ^ sent
    wrong[:, 1] &= 0x7F
    return (repaired / 1632 + np.unpackbits(wrong).sum() / 1504) / len(got)


def annex_a_mode(row, **shape):
    """A mode for a row of Annex A, and the number of the row's stream."""
    qam = {"QPSK": 4, "16-QAM": 16, "64-QAM": 64}[row["constellation"]]
    fec = {"single": "{}", "HP": "{},1/2", "LP": "1/2,{}"}[row["stream"]].format(row["rate"])
    return mode_of(qam, fec, int(row["alpha"]) or 1, **shape), int(row["stream"] == "LP")
