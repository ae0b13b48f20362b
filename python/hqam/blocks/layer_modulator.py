from gnuradio import gr
from numpy.typing import ArrayLike

from .. import _kernels
from ..constellation import Constellation, structure_of
from ..modem import layering
from ..modem.arrays import Samples, Words
from .base.constellation import checked
from .base.mappers import Mapper
from .base.ports import Inlet


class layer_modulator(Mapper, gr.basic_block):
    """Send several streams in one signal, the first on the strongest gains.

    Inputs: one a layer, as "packed", "bits" or "words" of that layer's size. Each symbol takes
    bits from all of them, so the output ends with the first stream that does.
    Output: complex symbols.

    With `length_tag`, the key of a tagged stream, one packet from each layer makes one packet of
    symbols. Zeros fill up the layers that need fewer symbols than the longest.
    """

    def __init__(
        self,
        constellation: Constellation,
        layers: ArrayLike,
        format: str = "packed",
        *,
        length_tag: str | None = None,
        low_latency: bool = False,
    ) -> None:
        self._layers = layering.checked(layers, checked(constellation).bits_per_symbol)
        super().__init__(
            constellation, [Inlet(size, format) for size in self._layers], low_latency, length_tag
        )

    def process(self, words: list[Words], symbols: Samples) -> None:
        c = self.constellation
        _kernels.modulate(
            structure_of(c).ranked_mapping, layering.merged(words, self._layers), symbols
        )
