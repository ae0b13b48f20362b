"""Judge from a recording's content whether it has the encoding that its name or header gives."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from ...modem.arrays import Array, Samples
from . import evidence
from .encodings import RAW
from .evidence import Layout

# For symbols of a known constellation: how far most lie from its points, in units of the points'
# spacing. It is told whether they were integers, and whether they may have any size.
Misfit = Callable[[Samples, bool, bool], float]

_ROW = 16  # bytes; whole samples in every encoding
_BLOCK, _BLOCKS = 2048, 8
_LEAST = 1024  # bytes of evidence against a name
_GIVE_UP = 1 << 26  # bytes that showed nothing
_FITS, _FITS_ROUGHLY, _FITS_IN_8_BITS = 0.2, 0.3, 0.4  # Values at random have 0.56.
_CANDIDATES = [
    *(Layout(name) for name in RAW if name != "cs32"),
    *(Layout(name, missing) for name in ("cs16", "cf32") for missing in range(1, RAW[name].width)),
]


def _without_silence(data: bytes) -> Array:
    data = data if len(data) >= _ROW else (data * _ROW)[:_ROW]
    rows = np.frombuffer(data, "<u8", len(data) // _ROW * 2).reshape(-1, 2)
    changed = np.r_[True, (rows[1:, 0] != rows[:-1, 0]) | (rows[1:, 1] != rows[:-1, 1])]
    return rows[changed & (rows[:, 0] | rows[:, 1] != 0)].view(np.uint8).ravel()


def _symbols(data: Array, layout: Layout) -> Samples:
    encoding = RAW[layout.format]
    stored = data[-layout.missing % encoding.size :]
    samples = np.empty(len(stored) // encoding.size, np.complex64)
    encoding.decode(stored[: len(samples) * encoding.size], samples)
    return samples if encoding.integers else samples[samples != 0]


class Judge:
    """Looks at a recording piece by piece, from its start, until it has a verdict."""

    def __init__(
        self, named: str, given: bool, was_cf32: bool, size: int | None, misfit: Misfit | None
    ) -> None:
        """`given` says that the user chose `named`, and `was_cf32` that a release wrote cf32 under
        the file's name. `size` is the recording's bytes, if known.
        """
        self.named, self._given, self._size, self._misfit = named, given, size, misfit
        self._was_cf32 = was_cf32 and not given and named != "cf32"
        self._pending = b""
        self._seen = self._due = 0  # bytes, not counting silence
        self.verdict: Layout | None = None
        self.rival: str | None = None  # a format that fits as well as the verdict

    @property
    def done(self) -> bool:
        return bool(self.verdict) or self._seen > _GIVE_UP

    @property
    def puzzled(self) -> bool:
        """Whether there was enough to see, and it bore out nothing."""
        seen = self._seen + len(_without_silence(self._pending))
        return not self.verdict and not self._given and seen >= _LEAST

    def look(self, piece: bytes) -> None:
        self._pending += piece
        data, enough = _without_silence(self._pending), len(self._pending) >= 4 * _BLOCK
        if len(data) and self._seen >= self._due:
            with np.errstate(all="ignore"):
                self.verdict = self._decide(data)
            if enough:  # Looking ever more rarely bounds the time spent.
                self._due = self._seen * 5 // 4
        if enough:
            self._seen += len(data)
            self._pending = self._pending[len(self._pending) // _ROW * _ROW :]

    def _decide(self, data: Array) -> Layout | None:
        if self._misfit and (found := self._by_constellation(data[: 4 * _BLOCK], self._misfit)):
            return self._paired(found, data) if found.missing else found
        if self._was_cf32 and evidence.likely_cf32(data, self.named):
            return Layout("cf32")
        if len(data) < _LEAST:
            return None
        blocks = data[: len(data) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
        chosen = blocks[:: -(-len(blocks) // _BLOCKS)] if len(blocks) else [data]
        votes = Counter(filter(None, (evidence.layout_of(each, self.named) for each in chosen)))
        if Layout(self.named) in votes:
            return self._paired(Layout(self.named), data)
        if len(votes) != 1:
            return None
        [(found, count)], named = votes.items(), RAW[self.named]
        width = RAW[found.format].width
        if self.named.endswith("_be") and width == named.width:
            return Layout(self.named)  # Nobody declares that by mistake.
        if self._misfit and named.width == 1 and width == 2:
            return None  # In noise, a Q of many levels that spans all 8 bits is like a low byte.
        # Named floats have had every chance by now. Named integers may only have shown nothing.
        needed = max(2, len(chosen) // 2 * (width > named.width)) if named.integers else 1
        if count < min(needed, len(chosen)):
            return None
        if f"{found.format}_be" in RAW and found.missing == width - 1:
            big = evidence.big_endian(data, width)
            if big is None:
                big = self._size % width == 0 if self._size else not self._given
            if big:
                return Layout(f"{found.format}_be")
        return self._paired(found, data)

    def _paired(self, layout: Layout, data: Array) -> Layout:
        """Tell I from Q. A file that has lost its start most likely ends with a whole sample."""
        encoding = RAW[layout.format]
        other = layout._replace(missing=layout.missing + encoding.width)
        if self._size and (self._size + other.missing) % encoding.size:
            return layout
        if self._size and layout.missing:
            return other
        if self._size or layout.missing:
            parts = evidence.values(data[-layout.missing % encoding.size :], Layout(layout.format))
            return other if evidence.starts_with_q(parts) else layout
        return layout

    def _by_constellation(self, data: Array, measure: Misfit) -> Layout | None:
        """Bare symbols have too few values for statistics, but must lie on their points."""

        def misfit(layout: Layout, any_size: bool = False) -> float:
            samples, integers = _symbols(data, layout), RAW[layout.format].integers
            error = measure(samples, integers, any_size) if len(samples) else np.inf
            return float(np.nan_to_num(error, nan=np.inf))

        def convinces(layout: Layout) -> bool:
            """A few different symbols can land on points by chance, but seldom all around."""
            samples = _symbols(data, layout)
            centred = abs(samples.mean()) < 0.2 * np.mean(abs(samples))
            return bool(centred and misfit(layout, any_size=True) < _FITS_IN_8_BITS)

        named, floats, width = Layout(self.named), Layout("cf32"), RAW[self.named].width
        exact = misfit(named)
        if self._was_cf32:
            scaled = misfit(floats, any_size=True)
            flawless = scaled < 1e-4 and len(np.unique(data.view("<u4"))) > 1
            likely = exact >= _FITS and (scaled < _FITS or evidence.likely_cf32(data, self.named))
            if misfit(floats) < _FITS or flawless or likely:
                return floats
        errors = {each: misfit(each) for each in _CANDIDATES if len(data) >= _LEAST // 4}
        ranked = sorted(errors, key=errors.__getitem__)
        ranked = [each for each in ranked if errors[each] < _FITS_IN_8_BITS]
        if RAW[self.named].integers or evidence.could_be_floats(evidence.values(data, named)):
            ranked = list(filter(convinces, ranked))
        best = next((each for each in ranked if errors[each] < _FITS), None)
        # At another size than the user gave, decisions by sign alone are still right.
        error = min(exact, misfit(named, any_size=True))
        # Two bytes of I and Q also fit as one wider value, whose top byte is the Q.
        narrow = next((each for each in ranked if RAW[each.format].width == 1), None)
        if narrow and evidence.independent_bytes(data):
            best = narrow
            if width > 1 and RAW[self.named].integers and errors[best] < 3 * error + 0.02:
                return best
        if error >= _FITS_ROUGHLY:
            return best
        if best and RAW[best.format].width != width and errors[best] < error / 10:
            return best
        if best and best.format != self.named and exact > 0.1 and errors[best] < exact / 3:
            self.rival = best.format
        return named
