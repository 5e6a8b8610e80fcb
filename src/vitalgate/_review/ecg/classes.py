"""Name each beat N, S, V or Q. `python -m training.rhythm.classes` fits the weights."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalgate._core.arithmetic import I16_MAX
from vitalgate._core.caching import compiled
from vitalgate._core.mac import Dense, dot, load_layers
from vitalgate._review.ecg.shapes import Families
from vitalgate._review.ecg.timing import Timing

WEIGHTS_FILE = Path(__file__).with_name("class_weights.npz")
LABELS = np.array([b"N", b"S", b"V", b"Q"])

_COUNTS_A_UNIT = 256
_SURE_CONFIDENCE = 96

Whole = NDArray[np.int16]


class BeatTraits:
    """Every trait compares a beat with the same person's others, so none depends on the gain."""

    def __init__(self) -> None:
        self._families = Families()
        self._timing = Timing()
        self._last_doubt = 1.0

    def describe(
        self,
        clean: NDArray[np.int16],
        clean_start: int,
        peaks: NDArray[np.int64],
        confidence: NDArray[np.int64],
        trusted: NDArray[np.bool_],
        broken: NDArray[np.bool_],
        count: int,
    ) -> Whole:
        """A row for each of the first `count` peaks. The next call starts with the one after."""
        shape = self._families.describe(clean, peaks - clean_start, trusted, count)
        doubt = (1 - confidence[:count] / _SURE_CONFIDENCE).clip(0, 1)
        doubts = np.append(self._last_doubt, doubt)
        self._last_doubt = doubts[-1]
        timing = self._timing.describe(peaks, broken, count)
        traits = np.column_stack([shape, timing, doubt, doubts[:-1]])
        return np.ascontiguousarray(np.rint(traits * _COUNTS_A_UNIT), np.int16)


@cache
def _layers() -> list[Dense]:
    return load_layers(WEIGHTS_FILE)


def classify(traits: Whole) -> NDArray[np.bytes_]:
    """In integers, since BLAS would leave idle threads spinning on every core."""
    *hidden, last = _layers()
    for layer in hidden:
        inputs, traits = traits, np.empty((len(traits), len(layer.biases)), np.int16)
        _apply_hidden(layer.weights, layer.biases, layer.shift, inputs, traits)
    return np.asarray(LABELS[(traits @ last.weights.T.astype(np.int32) + last.biases).argmax(1)])


@compiled
def _apply_hidden(weights: Any, biases: Any, shift: int, inputs: Whole, outputs: Whole) -> None:
    """What `Dense.apply` gives, which would take a tenth of a long recording's time."""
    count = inputs.shape[1]
    for row in range(len(inputs)):
        for unit in range(len(biases)):
            total = dot(inputs, row * count, weights, unit * count, count) + biases[unit]
            outputs[row, unit] = max(0, min(total >> shift, I16_MAX))
