"""From the inputs of `hqam dvbt-tx` to DVB-T's streams."""

from ...dvbt.format.mode import PACKET_BYTES
from ...dvbt.tx.backlog import Backlog
from ...io.inputs import FileInput, Input
from ...io.transport_input import Aligner
from ..output import note


class Feeder:
    """Keeps one stream's backlog filled, without ever waiting for its input."""

    def __init__(self, source: Input, frame_packets: int) -> None:
        self.source = source
        # More would only add delay. Datagrams wait in the listener's queue, which has a limit.
        self.backlog = Backlog(Aligner(source.name, note), 2 * frame_packets)

    @property
    def hungry(self) -> bool:
        return bool(self.backlog.room) and not self.backlog.ended

    def bytes_sent(self) -> int:
        return self.backlog.packets * PACKET_BYTES

    def refill(self) -> None:
        backlog, source = self.backlog, self.source
        while self.hungry:
            pieces = source.take(backlog.room)
            if pieces:
                backlog.put(b"".join(pieces))
            elif pieces is not None:
                return
            elif isinstance(source, FileInput) and source.bytes_read and source.rewind():
                backlog.rewind()
            else:
                backlog.end()
