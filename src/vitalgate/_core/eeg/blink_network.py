"""The network that tells a blink by its shape. `python -m training.blinks` fits it."""

from pathlib import Path
from typing import Annotated

from vitalgate._core.kernel import kernel
from vitalgate._core.mac import load_layers
from vitalgate._core.structs import I16, Struct, Words

WEIGHTS_FILE = Path(__file__).with_name("blink_weights.npz")
WIDTHS = (24, 16, 1)
LOG_ODDS = 64  # the verdict's steps to one unit

_first, _second, _last = (layer.as_kernel() for layer in load_layers(WEIGHTS_FILE))


class Network(Struct):
    first: Annotated[Words, I16, WIDTHS[0]]
    second: Annotated[Words, I16, WIDTHS[1]]


@kernel
def verdict(network: Network, inputs: Words) -> int:
    """The log-odds of a blink."""
    _first(inputs, 0, network.first, 0)
    _second(network.first, 0, network.second, 0)
    _last(network.second, 0, network.first, 0)
    return network.first[0]
