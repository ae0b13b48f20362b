"""The troubles of a real band, on top of `Channel`. Times and frequencies are in symbols."""

from dataclasses import dataclass, replace

import numpy as np
from gnuradio.hqam import Constellation
from scipy import fft

from support.air import capacity, receive, transmit
from support.channel import Channel

QAM64 = Constellation.qam(64)


@dataclass(frozen=True)
class Band:
    """Levels are in dB against the signal's power, and frequencies count from its carrier."""

    channel: Channel = Channel(28)  # noqa: RUF009 (It is frozen.)
    echoes: tuple = ()  # of (level, delay, Doppler). With any Doppler, an echo fades as Rayleigh's.
    tones: tuple = ()  # of (level, frequency)
    neighbour: tuple = ()  # its level, and its nearer edge
    bursts: tuple = ()  # their level, their length, and how often they come

    def __call__(self, sent, rng):
        sps, power = self.channel.rx_sps, np.mean(abs(sent) ** 2)
        y = self.channel(self._with_echoes(np.pad(sent, (64, 128)), rng), rng).astype(complex)
        times = np.arange(len(y)) / sps

        def at(frequency):
            return np.exp(2j * np.pi * ((frequency + self.channel.carrier) * times + rng.random()))

        for level, frequency in self.tones:
            y += (power * 10 ** (level / 10)) ** 0.5 * at(frequency)
        if self.neighbour:
            level, edge = self.neighbour
            centre = edge + np.sign(edge) * 0.625
            y += (power * 10 ** (level / 10)) ** 0.5 * _other_signal(len(y), sps, rng) * at(centre)
        if self.bursts:
            level, length, period = self.bursts
            hit = (times + rng.uniform(0, period)) % period < length
            noise = rng.standard_normal(2 * hit.sum()).view(complex)
            y[hit] += (
                power * 10 ** (level / 10) * sps / 2
            ) ** 0.5 * noise  # That level is in the band.
        return y.astype(np.complex64)

    def _with_echoes(self, x, rng):
        y, times = x.astype(complex), np.arange(len(x)) / 2
        for level, delay, doppler in self.echoes:
            size = fft.next_fast_len(len(x))
            late = fft.ifft(fft.fft(x, size) * np.exp(-4j * np.pi * delay * fft.fftfreq(size)))
            paths, coarse = 16 if doppler else 1, np.arange(0, times[-1] + 20, 10)
            shifts = doppler * np.cos(rng.uniform(0, 2 * np.pi, paths))
            gain = np.exp(2j * np.pi * (np.outer(coarse, shifts) + rng.random(paths))).sum(axis=1)
            y += (
                (10 ** (level / 10) / paths) ** 0.5
                * np.interp(times, coarse, gain)
                * late[: len(x)]
            )
        return y


def _other_signal(count, sps, rng):
    """Noise of power 1 with the spectrum of a signal like ours."""
    size = fft.next_fast_len(count)
    slope = ((0.625 - abs(fft.fftfreq(size) * sps)) / 0.25).clip(0, 1)
    y = fft.ifft(rng.standard_normal(2 * size).view(complex) * np.sin(np.pi / 2 * slope))[:count]
    return y / np.sqrt(np.mean(abs(y) ** 2))


def share_right(
    band, rng, frames=3, c=QAM64, layers=(6,), fec="ldpc-2/3", sps=None, search="carrier"
):
    """The share of the first layer's bytes that arrive. The receiver is told `sps`."""
    data = [rng.bytes(frames * capacity(bits, fec)) for bits in layers]
    samples = band(transmit(c, data, layers, fec), rng)
    cuts = np.sort(rng.integers(len(samples), size=rng.choice([0, frames, 20 * frames])))
    [got], report = receive(samples, sps=sps or band.channel.rx_sps, search=search, cuts=cuts)
    right = report["layers"][0]["bytes"] - report["layers"][0]["missing_bytes"]
    assert sum(np.frombuffer(got, "u1") == np.frombuffer(data[0][: len(got)], "u1")) >= right
    return right / len(data[0])


def _radio(rng, sps, **more):
    # Radios that share a reference have no offset, and some errors then look alike.
    apart = rng.random() < 0.7
    near = {"carrier": apart * rng.uniform(-0.1, 0.1), "clock_ppm": apart * rng.uniform(-50, 50)}
    return Channel(
        28, rx_sps=sps, delay=rng.uniform(0, 300), phase=rng.uniform(0, 7), **near | more
    )


def _sign(rng):
    return rng.choice([-1, 1])


def _tones(rng, more_db, sps):
    places = rng.uniform(-1, 1, 3) * rng.choice([0.625, 1, sps / 2 - 0.1], 3)
    return tuple((more_db + 30 * (abs(place) > 0.625), place) for place in places)


# Each makes a random case, and the options for `share_right`. A `size` of 1 is what the manual
# promises. Levels then change by 20 log10(size) dB, and the rest in proportion.
def carrier(rng, size=1):
    sps = rng.choice([2, 4, 8])
    off = {
        "carrier": rng.uniform(-1, 1) * (sps / 2 - 0.625),
        "clock_ppm": 2e4 * size * rng.uniform(-1, 1),
    }
    return Band(_radio(rng, sps, **off)), {}


def any_rate(rng, size=1):
    sps = 2 * 8 ** rng.random()
    return Band(_radio(rng, sps, carrier=rng.uniform(-1, 1) * (sps / 2 - 0.625))), {
        "sps": 2,
        "search": "all",
    }


def weak_search(rng, size=1):
    band, _ = (carrier if (known := rng.random() < 0.5) else any_rate)(rng)
    options = {"c": Constellation.qam(4), "layers": (2,), "fec": "ldpc-1/3"}
    band = replace(band, channel=replace(band.channel, esn0_db=5 - 20 * np.log10(size)))
    return band, options | ({} if known else {"sps": 2, "search": "all"})


def tones(rng, size=1):
    sps = rng.choice([2, 4])
    return Band(_radio(rng, sps), tones=_tones(rng, 20 * np.log10(size), sps)), {}


def neighbour(rng, size=1):
    return Band(_radio(rng, 5), neighbour=(30 + 20 * np.log10(size), 0.8 * _sign(rng))), {}


def echo(rng, size=1):
    delay = rng.choice([-8, 32, rng.uniform(-8, 32), rng.uniform(-8, 32)])
    return Band(_radio(rng, 2), echoes=((-6 + 20 * np.log10(size), delay, 0),)), {}


def fading(rng, size=1):
    return Band(_radio(rng, 2), echoes=((-10, rng.uniform(0.5, 32), 2e-4 * size),)), {}


def bursts(rng, size=1):
    return Band(_radio(rng, 2), bursts=(6, 200 * size, 10_000)), {}


def everything(rng, size=1):
    more_db = 20 * np.log10(size) - 6
    radio = _radio(rng, 6, carrier=rng.uniform(-0.5, 0.5), clock_ppm=1e4 * rng.uniform(-1, 1))
    paths = ((more_db - 6, rng.uniform(-4, 16), 0), (more_db - 10, rng.uniform(0.5, 16), 1e-4))
    band = Band(
        radio,
        paths,
        _tones(rng, more_db, 6),
        (more_db + 30, 0.8 * _sign(rng)),
        (more_db + 6, 100, 10_000),
    )
    told = {"sps": 2, "search": "all"} if rng.random() < 0.3 else {}
    return band, {"c": Constellation.qam(64, alpha=2), "layers": (2, 4), **told}


CASES = (carrier, any_rate, weak_search, tones, neighbour, echo, fading, bursts, everything)


def trial(case, seed, size=1, frames=3, **options):
    rng = np.random.default_rng(seed)
    band, own = case(rng, size)
    return share_right(band, rng, frames, **own | options)
