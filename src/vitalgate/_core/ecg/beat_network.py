"""The network that judges a candidate. `python -m training.beats` fits its weights.

Two convolutions and a dense layer read the shape. Two more layers weigh that with the context,
and give the log-odds of a beat and of an unreadable signal.
"""

from pathlib import Path
from typing import Annotated

from vitalgate._core.ecg.beat_memory import CONTEXT
from vitalgate._core.ecg.candidates import WINDOW
from vitalgate._core.kernel import kernel
from vitalgate._core.mac import load_layers
from vitalgate._core.structs import I16, Struct, Words

WEIGHTS_FILE = Path(__file__).with_name("beat_weights.npz")

CHANNELS = 16
FINE_SPAN, FINE_STRIDE = 16, 4
COARSE_SPAN, COARSE_STRIDE = 3, 2
FINE_PLACES = (WINDOW - FINE_SPAN) // FINE_STRIDE + 1
COARSE_PLACES = (FINE_PLACES - COARSE_SPAN) // COARSE_STRIDE + 1
TRAITS = 24
HIDDEN = 32
BEAT, NOISE = 0, 1

_fine, _coarse, _traits, _hidden, _verdict = (x.as_kernel() for x in load_layers(WEIGHTS_FILE))


class Network(Struct):
    upright: Annotated[Words, I16, WINDOW]
    fine: Annotated[Words, I16, FINE_PLACES * CHANNELS]
    coarse: Annotated[Words, I16, COARSE_PLACES * CHANNELS]
    traits_and_context: Annotated[Words, I16, TRAITS + CONTEXT]
    hidden: Annotated[Words, I16, HIDDEN]
    scores: Annotated[Words, I16, 2]


@kernel
def begin_judging(network: Network) -> None:
    for place in range(FINE_PLACES):
        _fine(network.upright, place * FINE_STRIDE, network.fine, place * CHANNELS)


@kernel
def finish_judging(network: Network) -> None:
    for place in range(COARSE_PLACES):
        _coarse(network.fine, place * COARSE_STRIDE * CHANNELS, network.coarse, place * CHANNELS)
    _traits(network.coarse, 0, network.traits_and_context, 0)
    _hidden(network.traits_and_context, 0, network.hidden, 0)
    _verdict(network.hidden, 0, network.scores, 0)
