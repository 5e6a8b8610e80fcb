"""Name each beat N, S, V or Q. `python -m training.rhythm.classes` fits the weights."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vitalgate._core.mac import load_layers
from vitalgate._review.ecg.shapes import Families
from vitalgate._review.ecg.timing import Timing

WEIGHTS_FILE = Path(__file__).with_name("class_weights.npz")
LABELS = np.array([b"N", b"S", b"V", b"Q"])

_COUNTS_A_UNIT = 256
_SURE_CONFIDENCE = 96

Whole = NDArray[np.float64]
"""Whole numbers, whose products sum to the same in any order, and so in batches of any size."""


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
        return np.asarray(np.rint(traits * _COUNTS_A_UNIT), np.float64)


@cache
def _layers() -> list[tuple[Whole, Whole]]:
    return [
        (layer.weights.T / 2**layer.shift, layer.biases / 2**layer.shift)
        for layer in load_layers(WEIGHTS_FILE)
    ]


def classify(traits: Whole) -> NDArray[np.bytes_]:
    *hidden, (last_weights, last_biases) = _layers()
    for weights, biases in hidden:
        traits = np.floor(np.maximum(traits @ weights + biases, 0))
    return np.asarray(LABELS[(traits @ last_weights + last_biases).argmax(axis=1)])
