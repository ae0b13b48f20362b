"""A block's constellation, which can be replaced while the block runs."""

from collections.abc import Callable
from typing import Any

from ...constellation import Constellation
from .block import Block, handler, setting

_MAKERS: dict[str, Callable[..., Constellation]] = {
    "order": Constellation.qam,
    "i_gains": Constellation,
    "power": Constellation.superposed,
}


def checked(constellation: Any) -> Constellation:
    if not isinstance(constellation, Constellation):
        raise TypeError(
            f"The constellation is {constellation!r}, but must be an hqam.Constellation, such as "
            "hqam.Constellation.qam(64)."
        )
    return constellation


def from_arguments(arguments: Any, labeling: str) -> Constellation:
    """Read a dict of the arguments of `Constellation`, or of its `qam` or `superposed`."""
    for key, make in _MAKERS.items():
        if isinstance(arguments, dict) and key in arguments:
            return make(**{"labeling": labeling, **arguments})
    raise ValueError(
        "A constellation is a dict with order, i_gains and q_gains, or layers and power."
    )


class WithConstellation(Block):
    """Holds one immutable constellation. Work reads it once a call, so never sees half of two."""

    def _adopt(self, constellation: Constellation) -> None:
        self._constellation = constellation
        self._listen("constellation")

    @property
    def constellation(self) -> Constellation:
        return self._constellation

    def set_constellation(self, constellation: Constellation) -> None:
        """Switch, between two symbols, to a constellation with as many bits a symbol."""
        old, new = self._constellation.bits_per_symbol, checked(constellation).bits_per_symbol
        if new != old:
            raise ValueError(
                f"The new constellation has {new} bits a symbol, but this block's ports are made "
                f"for {old}. Make a new block to change the order."
            )
        self._constellation = constellation

    @handler
    def _on_constellation(self, message: Any) -> None:
        self.set_constellation(from_arguments(setting(message), self._constellation.labeling))
