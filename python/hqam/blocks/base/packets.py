"""Tagged streams, in which a tag on each packet's first item gives its length.

A packet passes in pieces, as it comes, so it may be longer than any buffer.
"""

import re
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pmt

from ...modem.arrays import Array, Samples, Words
from .block import Block
from .ports import Inlet, Outlet

# Between the layer blocks, a tag's source id starts with its layer. Its key and value stay.
_LAYER_MARK = re.compile(r"layer (\d+):(.*)", re.DOTALL)
# A tag's symbol, the tag, its output or None for all, and its own source id.
_Routed = tuple[int, Any, int | None, Any]


def checked_key(length_tag: Any) -> str:
    """Empty for an untagged stream, as in GNU Radio's own blocks."""
    if not isinstance(length_tag, str | None):
        raise TypeError(
            f'length_tag is {length_tag!r}, but must be the key of a tag, such as "packet_len".'
        )
    return length_tag or ""


def _layer_bits_key(key: str) -> Any:
    """Of the tag that tells each layer's data from its padding."""
    return pmt.intern(f"{key}_layer_bits")


def _marked(source: Any, port: int) -> Any:
    return pmt.intern(f"layer {port + 1}:{source if pmt.is_symbol(source) else ''}")


def _unmarked(source: Any) -> tuple[int | None, Any]:
    if pmt.is_symbol(source) and (mark := _LAYER_MARK.fullmatch(str(source))):
        return int(mark[1]) - 1, pmt.intern(mark[2]) if mark[2] else pmt.PMT_F
    return None, source


class _Input:
    """Walks through the packets of one input.

    Attributes:
        used: The items that this call has dealt with.
        left: The items of the open packet that are still to be used.
    """

    def __init__(self, block: Block, port: int, key: str) -> None:
        self._port, self._key = port, pmt.intern(key)
        self._name = f"input {port}" if len(block._in_types) > 1 else "the input"
        self._last_length = self.left = 0
        self._may_skip = False

    def restart(self) -> None:
        # The buffers are new, so the stream may go on in the middle of a packet.
        self._may_skip, self.left = self._last_length > 0, 0

    def load(self, block: Block, count: int) -> None:
        """Start a call, with `count` items."""
        self.used, self._count = 0, count
        self._first = first = block.nitems_read(self._port)
        self._lengths: dict[int, Any] = {}
        self._others: deque[tuple[int, Any]] = deque()
        tags = block.get_tags_in_range(self._port, first, first + count)
        for tag in sorted(tags, key=lambda tag: tag.offset):
            if pmt.eq(tag.key, self._key):
                self._lengths[tag.offset - first] = tag
            else:
                self._others.append((tag.offset - first, tag))
        if self._may_skip:
            self.used, self._may_skip = min(self._lengths, default=count), not self._lengths
            deque(self.tags(0), maxlen=0)

    @property
    def available(self) -> int:
        return self._count - self.used

    def open_packet(self) -> Any:
        """Return its length tag."""
        where = f"item {self._first + self.used} of {self._name}"
        if (tag := self._lengths.get(self.used)) is None:
            keys = sorted({f'"{each.key}"' for at, each in self._others if at == self.used})
            if self._last_length:
                remedy = (
                    f"The tag before it said {self._last_length} items. A block that changes the "
                    "rate must correct that, as Tagged Stream Multiply Length does."
                )
            elif keys:
                remedy = f"It has {', '.join(keys)}: give length_tag the right key."
            else:
                remedy = "Tag the stream, as Stream to Tagged Stream does, or leave length_tag out."
            raise ValueError(
                f'A packet must start at {where}, which has no tag "{self._key}". {remedy}'
            )
        value = tag.value
        length = pmt.to_python(value) if pmt.is_integer(value) or pmt.is_uint64(value) else 0
        if not 0 < length < 2**56:
            raise ValueError(
                f'The tag "{self._key}" on {where} is {value}, but must be an integer above 0, '
                "as from pmt.from_long."
            )
        self._last_length = self.left = length
        return tag

    def tags(self, count: int) -> Iterator[tuple[int, Any]]:
        """Give up the other tags on the next `count` items, each with its item's index."""
        while self._others and self._others[0][0] < self.used + count:
            at, tag = self._others.popleft()
            yield at - self.used, tag

    def advance(self, count: int) -> None:
        self.used += count
        self.left -= count


class PacketMapping:
    """A packet from each inlet makes one packet of symbols, as long as the longest needs."""

    def __init__(self, block: Block, inlets: list[Inlet], key: str) -> None:
        self._ports = [(inlet, _Input(block, port, key)) for port, inlet in enumerate(inlets)]
        self._bits_key = _layer_bits_key(key) if len(inlets) > 1 else None
        self._symbols_left = 0

    def restart(self) -> None:
        self._symbols_left = 0
        for _, stream in self._ports:
            stream.restart()

    def items_needed(self) -> list[int]:
        if not self._symbols_left:
            return [1] * len(self._ports)
        return [min(inlet.items_needed(), stream.left) for inlet, stream in self._ports]

    def work(
        self,
        block: Block,
        process: Callable[[list[Words], Samples], None],
        inputs: list[Array],
        out: Samples,
    ) -> int:
        for (inlet, stream), items in zip(self._ports, inputs, strict=True):
            stream.load(block, min(len(items), len(out) * inlet.width // inlet.item_bits + 2))
        made, written = 0, block.nitems_written(0)
        while made < len(out) and (self._symbols_left or self._open(block, written + made)):
            count = min(len(out) - made, self._symbols_left)
            for inlet, stream in self._ports:
                if stream.available < stream.left:
                    count = min(count, inlet.symbols_in(stream.available))
            if count <= 0:
                break
            words = [
                self._read(block, port, items, count, written + made)
                for port, items in enumerate(inputs)
            ]
            process(words, out[made : made + count])
            made += count
            self._symbols_left -= count
        for port, (_, stream) in enumerate(self._ports):
            block.consume(port, stream.used)
        return made

    def _open(self, block: Block, at: int) -> bool:
        if not all(stream.available for _, stream in self._ports):
            return False
        tag, *_ = [stream.open_packet() for _, stream in self._ports]
        bits = [stream.left * inlet.item_bits for inlet, stream in self._ports]
        for (inlet, _), count in zip(self._ports, bits, strict=True):
            inlet.restart()
            self._symbols_left = max(self._symbols_left, -(-count // inlet.width))
        block.add_item_tag(0, at, tag.key, pmt.from_long(self._symbols_left), tag.srcid)
        if self._bits_key is not None:
            block.add_item_tag(0, at, self._bits_key, pmt.to_pmt(tuple(bits)))
        return True

    def _read(self, block: Block, port: int, items: Array, symbols: int, at: int) -> Words:
        inlet, stream = self._ports[port]
        needed = inlet.items_starting(symbols).stop
        piece = items[stream.used : stream.used + min(needed, stream.left)]
        for item, tag in stream.tags(len(piece)):
            # An item that was begun in the last call has passed its tags on already.
            if (symbol := inlet.symbol_of(item)) >= 0:
                source = _marked(tag.srcid, port) if len(self._ports) > 1 else tag.srcid
                block.add_item_tag(0, at + symbol, tag.key, tag.value, source)
        if len(piece) < needed:
            piece = np.concatenate([piece, np.zeros(needed - len(piece), piece.dtype)])
        words, used = inlet.read(piece, symbols)
        stream.advance(min(used, stream.left))
        return words


class PacketDemapping:
    """A packet of symbols makes one packet on each outlet, of the whole items that it holds."""

    def __init__(self, block: Block, outlets: list[Outlet], key: str) -> None:
        self._outlets, self._stream = outlets, _Input(block, 0, key)
        self._bits_key = _layer_bits_key(key) if len(outlets) > 1 else None
        self._items_left = [0] * len(outlets)

    def restart(self) -> None:
        self._stream.restart()

    def work(
        self,
        block: Block,
        process: Callable[[list[Array], int, Array], None],
        inputs: list[Array],
        ports: int,
    ) -> list[Array]:
        """Consume and tag all of `inputs`. Return the items for the first `ports` outputs."""
        stream, outlets = self._stream, self._outlets[:ports]
        stream.load(block, len(inputs[0]))
        outputs = [np.empty(each.item_of(len(inputs[0])) + 1, each.dtype) for each in outlets]
        made, written = [0] * ports, [block.nitems_written(port) for port in range(ports)]
        while stream.available:
            length_tag = None if stream.left else stream.open_packet()
            count = min(stream.available, stream.left)
            tags = self._sorted_out(list(stream.tags(count)), length_tag is not None)
            piece = [items[stream.used : stream.used + count] for items in inputs]
            for port, outlet in enumerate(outlets):
                if not (left := self._items_left[port]):
                    continue
                at = written[port] + made[port]
                if length_tag is not None:
                    value = pmt.from_long(left)
                    block.add_item_tag(port, at, length_tag.key, value, length_tag.srcid)
                for symbol, tag, layer, source in tags:
                    if layer in (None, port) and (item := outlet.item_of(symbol)) < left:
                        block.add_item_tag(port, at + item, tag.key, tag.value, source)
                out = outputs[port][made[port] :][: outlet.item_of(count)]
                outlet.write(partial(process, piece, port), count, out)
                made[port] += min(len(out), left)
                self._items_left[port] -= min(len(out), left)
            stream.advance(count)
        block.consume_each(stream.used)
        return [items[:count] for items, count in zip(outputs, made, strict=True)]

    def _sorted_out(self, tags: list[tuple[int, Any]], opening: bool) -> list[_Routed]:
        """The tags to pass on. If a packet is `opening`, this also sizes its outputs."""
        passed: list[_Routed] = []
        layer_bits = None
        for symbol, tag in tags:
            if self._bits_key is None:
                passed.append((symbol, tag, None, tag.srcid))
            elif not pmt.eq(tag.key, self._bits_key):
                passed.append((symbol, tag, *_unmarked(tag.srcid)))
            elif symbol == 0:
                layer_bits = pmt.to_python(tag.value)
        if opening:
            self._size_packet(self._stream.left, layer_bits)
        return passed

    def _size_packet(self, symbols: int, layer_bits: Any) -> None:
        for outlet in self._outlets:
            outlet.restart()
        self._items_left = [outlet.item_of(symbols) for outlet in self._outlets]
        # The tag may be from a modulator with other layers, or have strayed from another packet.
        if isinstance(layer_bits, tuple) and len(layer_bits) == len(self._outlets):
            pairs = list(zip(self._outlets, layer_bits, strict=True))
            if max(-(-bits // outlet.width) for outlet, bits in pairs) == symbols:
                sent = [-(-bits // outlet.item_bits) for outlet, bits in pairs]
                self._items_left = list(map(min, self._items_left, sent))
