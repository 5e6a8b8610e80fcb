"""Three small convolutional networks, which place the onset, peak and end of QRS, P and T.

Each scores 28 bins of time for each mark. The mark is the mean of the bins, weighted by the
softmax of their scores, so it is finer than a bin. The evidence for the wave is the three best
scores plus a fourth summed over all bins, by which ripples elsewhere can speak against it.
`python -m training.waves` fits the weights.
"""

from pathlib import Path
from typing import Annotated

import numpy as np

from vitalgate._core.ecg.waves_window import (
    BINS,
    CONTEXT_SHIFT,
    FRAME_WORDS,
    QRS,
    SCORES,
    STEP_MS,
    UNIT,
    P,
    Window,
)
from vitalgate._core.kernel import kernel
from vitalgate._core.mac import load_layers
from vitalgate._core.structs import I16, Struct, Words

WEIGHTS_FILE = Path(__file__).with_name("waves_weights.npz")
LAYERS = 4
_MARKS = 3
# By layer: the frames that it makes, and the words in a frame of its input and output.
_FRAMES = np.array([20, 18, 16, 14], np.int16)
_WORDS = np.array([FRAME_WORDS, 14, 12, 14, 2 * SCORES], np.int16)

_SOFTMAX_SHIFT = 5
_SOFTMAX_STEPS = 48
_SOFTMAX = np.round(1024 * np.exp(-(np.arange(_SOFTMAX_STEPS) << _SOFTMAX_SHIFT) / UNIT))
_SOFTMAX = _SOFTMAX.astype(np.int16)
_SOFTMAX[-1] = 0

_qrs_0, _qrs_1, _qrs_2, _qrs_3, _p_0, _p_1, _p_2, _p_3, _t_0, _t_1, _t_2, _t_3 = (
    layer.as_kernel() for layer in load_layers(WEIGHTS_FILE, LAYERS)
)


class Network(Struct):
    hidden: Annotated[Words, I16, 20 * 14]
    marks_ms: Annotated[Words, I16, _MARKS]
    """Onset, peak and end, from the R peak."""


@kernel
def apply_layer(network: Network, window: Window, wave: int, layer: int) -> None:
    """Layers write to `hidden` and back to the view in turn."""
    view = window.inputs
    hidden = network.hidden
    source = 0
    target = 0
    for _ in range(_FRAMES[layer]):
        if wave == QRS:
            if layer == 0:
                _qrs_0(view, source, hidden, target)
            elif layer == 1:
                _qrs_1(hidden, source, view, target)
            elif layer == 2:
                _qrs_2(view, source, hidden, target)
            else:
                _qrs_3(hidden, source, view, target)
        elif wave == P:
            if layer == 0:
                _p_0(view, source, hidden, target)
            elif layer == 1:
                _p_1(hidden, source, view, target)
            elif layer == 2:
                _p_2(view, source, hidden, target)
            else:
                _p_3(hidden, source, view, target)
        elif layer == 0:
            _t_0(view, source, hidden, target)
        elif layer == 1:
            _t_1(hidden, source, view, target)
        elif layer == 2:
            _t_2(view, source, hidden, target)
        else:
            _t_3(hidden, source, view, target)
        source += _WORDS[layer]
        target += _WORDS[layer + 1]


@kernel
def place_marks(network: Network, window: Window, wave: int) -> int:
    """Turn the last layer's scores into marks, and return the log-odds that the wave is there."""
    scores = window.inputs
    evidence = 0
    for at in range(_MARKS, BINS * SCORES, SCORES):
        evidence += scores[at]
    evidence >>= CONTEXT_SHIFT
    for mark in range(_MARKS):
        best = scores[mark]
        for at in range(mark, BINS * SCORES, SCORES):
            best = max(best, scores[at])
        evidence += best
        total = 0
        moment = 0
        for position in range(BINS):
            shortfall = best - scores[position * SCORES + mark] >> _SOFTMAX_SHIFT
            weight: int = _SOFTMAX[min(shortfall, _SOFTMAX_STEPS - 1)]
            total += weight
            moment += weight * position
        offset_ms = (moment * 2 * STEP_MS[wave] + (total >> 1)) // total
        network.marks_ms[mark] = window.first_bin_ms + offset_ms
    return evidence
