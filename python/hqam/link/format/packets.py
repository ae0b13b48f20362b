"""Packets on a layer's stream of bytes, framed as in SLIP, so that a gap costs only those in it."""

MAX_BYTES = 1 << 20
# The share of a layer that framing leaves to packets of 1,316 random bytes, as video has them.
EFFICIENCY = 0.99
_END, _ESCAPE = b"\xc0", b"\xdb"
# Starts each packet, so that an empty one is not taken for the space between two.
_MARK = b"\x00"


def framed(packet: bytes) -> bytes:
    if len(packet) > MAX_BYTES:
        raise ValueError(f"A PDU has {len(packet)} bytes, but the most is {MAX_BYTES}. Split it.")
    return _END + _MARK + packet.replace(_ESCAPE, b"\xdb\xdd").replace(_END, b"\xdb\xdc") + _END


class Deframer:
    def __init__(self) -> None:
        self._open: bytearray | None = None  # None until a packet's start has been seen

    def feed(self, data: bytes, after_gap: bool) -> list[bytes]:
        if after_gap or len(self._open or b"") > 2 * MAX_BYTES + 1:
            self._open = None
        *closed, rest = data.split(_END)
        packets = []
        for piece in closed:
            if self._open is not None and (whole := bytes(self._open) + piece).startswith(_MARK):
                packets.append(whole[1:].replace(b"\xdb\xdc", _END).replace(b"\xdb\xdd", _ESCAPE))
            self._open = bytearray()
        if self._open is not None:
            self._open += rest
        return packets
