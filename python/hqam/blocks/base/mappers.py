"""The scheduling shared by the blocks that turn data into symbols, or symbols into data."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import DTypeLike

from ...constellation import Constellation
from ...modem.arrays import Array, Samples, Words
from .block import CALLED_PRODUCE
from .constellation import WithConstellation
from .packets import PacketDemapping, PacketMapping, checked_key
from .ports import Inlet, Outlet


class _Converter(WithConstellation):
    def _take_over_tags(self, ports: Sequence[Inlet | Outlet], tagged: bool) -> None:
        # The scheduler rounds to the nearest item, and knows only one rate for all ports.
        self._moves_tags = tagged or any(port.item_bits != port.width for port in ports)
        if self._moves_tags:
            self.set_tag_propagation_policy(gr.TPP_DONT)

    def _tags(self, port: int, items: range) -> list[tuple[int, Any]]:
        """Each tag on these input items, with its item's index."""
        if not self._moves_tags:
            return []
        first = self.nitems_read(port)
        tags = self.get_tags_in_range(port, first + items.start, first + items.stop)
        return [(tag.offset - first, tag) for tag in tags]

    def _put_tag(self, port: int, item: int, tag: Any) -> None:
        self.add_item_tag(port, self.nitems_written(port) + item, tag.key, tag.value, tag.srcid)


class Mapper(_Converter):
    """Streams of data in, symbols out."""

    def __init__(
        self,
        constellation: Constellation,
        inlets: list[Inlet],
        low_latency: bool,
        length_tag: str | None = None,
    ) -> None:
        super().__init__(
            [inlet.dtype for inlet in inlets],
            [np.complex64],
            rate=min(Fraction(inlet.item_bits, inlet.width) for inlet in inlets),
            low_latency=low_latency,
        )
        self._inlets = inlets
        self._adopt(constellation)
        key = checked_key(length_tag)
        self._packets = PacketMapping(self, inlets, key) if key else None
        self._take_over_tags(inlets, bool(key))

    def process(self, words: list[Words], symbols: Samples) -> None:
        raise NotImplementedError

    def _begin_stream(self) -> None:
        for inlet in self._inlets:
            inlet.restart()
        if self._packets:
            self._packets.restart()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        if self._packets:
            return self._packets.items_needed()
        return [inlet.items_needed() for inlet in self._inlets]

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        if self._packets:
            return self._packets.work(self, self.process, inputs, outputs[0])
        ports = list(zip(self._inlets, inputs, strict=True))
        count = min(len(outputs[0]), *(inlet.symbols_in(len(items)) for inlet, items in ports))
        for port, inlet in enumerate(self._inlets):
            for item, tag in self._tags(port, inlet.items_starting(count)):
                self._put_tag(0, inlet.symbol_of(item), tag)
        reads = [inlet.read(items, count) for inlet, items in ports]
        self.process([words for words, _ in reads], outputs[0][:count])
        for port, (_, used) in enumerate(reads):
            self.consume(port, used)
        return count


class Demapper(_Converter):
    """Symbols in, streams of data out. Inputs after the first, and outputs too, are optional."""

    def __init__(
        self,
        constellation: Constellation,
        inputs: Sequence[DTypeLike],
        outlets: list[Outlet],
        low_latency: bool,
        length_tag: str | None = None,
    ) -> None:
        super().__init__(
            inputs,
            [outlet.dtype for outlet in outlets],
            rate=max(Fraction(outlet.width, outlet.item_bits) for outlet in outlets),
            low_latency=low_latency,
            optional_inputs=len(inputs) - 1,
            optional_outputs=len(outlets) - 1,
        )
        self._outlets = outlets
        self._backlog: list[Array] = []
        self._adopt(constellation)
        key = checked_key(length_tag)
        self._packets = PacketDemapping(self, outlets, key) if key else None
        self._take_over_tags(outlets, bool(key))

    def process(
        self, constellation: Constellation, inputs: list[Array], port: int, out: Array
    ) -> None:
        """Write what output `port` gets of each symbol."""
        raise NotImplementedError

    def _begin_stream(self) -> None:
        self._backlog = []
        for outlet in self._outlets:
            outlet.restart()
        if self._packets:
            self._packets.restart()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._backlog else 1] * ninputs

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        outlets = self._outlets[: len(outputs)]
        if not self._backlog:
            fitting = min(outlet.symbols_fitting(len(outputs[0])) for outlet in outlets)
            count = min(max(fitting, 1), *map(len, inputs))
            if self._packets:
                process = partial(self.process, self.constellation)
                inputs = [items[:count] for items in inputs]
                self._backlog = self._packets.work(self, process, inputs, len(outputs))
            elif fitting:
                filled = [out[: o.item_of(count)] for o, out in zip(outlets, outputs, strict=True)]
                self._convert(inputs, count, filled)
                return self._produce(filled)
            else:  # There is less room than one symbol takes, so it leaves in pieces.
                self._backlog = [np.empty(outlet.item_of(1), outlet.dtype) for outlet in outlets]
                self._convert(inputs, 1, self._backlog)
        pieces = [items[: len(outputs[0])] for items in self._backlog]
        for out, piece in zip(outputs, pieces, strict=False):
            out[: len(piece)] = piece
        rest = [items[len(outputs[0]) :] for items in self._backlog]
        self._backlog = rest if any(map(len, rest)) else []
        return self._produce(pieces[: len(outputs)])

    def _convert(self, inputs: list[Array], count: int, outputs: list[Array]) -> None:
        constellation = self.constellation
        inputs = [items[:count] for items in inputs]
        tags = self._tags(0, range(count))
        for port, (outlet, out) in enumerate(zip(self._outlets, outputs, strict=False)):
            for symbol, tag in tags:
                self._put_tag(port, outlet.item_of(symbol), tag)
            outlet.write(partial(self.process, constellation, inputs, port), count, out)
        self.consume_each(count)

    def _produce(self, outputs: list[Array]) -> int:
        if not self._moves_tags:
            # The scheduler copies the tags after this call. Items produced now could outrun them.
            return len(outputs[0])
        for port, items in enumerate(outputs):
            self.produce(port, len(items))
        return CALLED_PRODUCE


def unsent_bits(block: Demapper) -> int:
    """How many bits at the stream's end filled no item of the first output; 0 if all are zeros."""
    outlet = block._outlets[0]
    return outlet.held_bits if outlet.holds_ones() else 0
