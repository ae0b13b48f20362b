"""A frame as the receiver has it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...constellation import structure_of
from ...modem.arrays import Array, Samples
from ..format import coding, header, rates
from .detector import Preamble
from .synchronizer import Recovered


class Capture(NamedTuple):
    """A frame's samples, at two a symbol, and what its header has made known."""

    samples: Samples  # good only until the receiver takes in more
    preamble: Preamble
    header: header.Header
    positions: Array
    known: Samples


@dataclass
class Troubles:
    """What the remedies have found in a frame."""

    bursts: float = 0  # the share of its symbols that are hit
    dropouts: float = 0  # the share that are missing
    fading: bool = False  # Its level rises and falls gradually.


@dataclass
class Frame:
    capture: Capture
    recovered: Recovered
    payload: coding.Payload  # the best so far
    sample: float  # of the input, at which it starts
    cut_off: bool = False  # by the end of the input
    troubles: Troubles = field(default_factory=Troubles)
    better: Iterator[coding.Payload] = field(default_factory=lambda: iter(()))
    lost_layers: list[int] = field(default_factory=list)  # of those decoded so far

    @property
    def header(self) -> header.Header:
        return self.capture.header

    def blocks(self, layer: int) -> list[coding.Block]:
        """Decode one layer. Only while blocks fail are the remedies asked for a better payload."""
        share = self.header.shares[layer]
        if share.fec == rates.UNKNOWN or not share.length:
            return []
        codec = coding.codec(layer, share.fec, self.header.number, share.position, share.length)
        structure = structure_of(header.constellation_of(self.header.shape))
        bits = header.bits_of_layers(self.header)[layer]
        blocks = codec.decode(structure, bits, self.payload)
        while not all(block.good for block in blocks):
            if not (payload := next(self.better, None)):
                self.lost_layers.append(layer)
                break
            self.payload = payload
            again = codec.decode(structure, bits, payload)
            blocks = [old if old.good else new for old, new in zip(blocks, again, strict=True)]
        return blocks
