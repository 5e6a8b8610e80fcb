"""Judge a short recording as a whole. `python -m training.rhythm.strips` fits the weights.

The core must decide beat by beat. Once a strip has ended, all of it can be weighed at once.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vitalgate._core.ecg.evidence import LOG_ODDS
from vitalgate._core.mac import Dense, load_layers
from vitalgate._review.ecg.lead import RATE
from vitalgate._review.ecg.strip_traits import FEWEST_BEATS, describe_strip

WEIGHTS_FILE = Path(__file__).with_name("strip_weights.npz")
LOOKS = ("neither", "af", "unreadable")

_SHORTEST_S = 5
_EPISODE_ODDS = 0.75 * LOG_ODDS  # for AF if the core found it throughout, and against if nowhere


def can_be_judged(clean: NDArray[np.int16], rows: NDArray[np.void]) -> bool:
    enough_beats = len(rows) >= FEWEST_BEATS and bool(np.isfinite(rows["rr_ms"]).any())
    return enough_beats and len(clean) >= _SHORTEST_S * RATE


@cache
def _shipped_layers() -> list[Dense]:
    return load_layers(WEIGHTS_FILE)


def choose_look(layers: Sequence[Dense], traits: NDArray[np.integer], af_share: float) -> str:
    for layer in layers:
        traits = layer.apply(traits)
    return LOOKS[int(np.argmax(traits + np.array([0, _EPISODE_ODDS * (2 * af_share - 1), 0])))]


def judge_strip(
    clean: NDArray[np.int16], rows: NDArray[np.void], readable_s: float, af_s: float
) -> str | None:
    """One of LOOKS, or None if there is too little to go by."""
    if readable_s == 0 or not can_be_judged(clean, rows):
        return None
    traits = describe_strip(clean, rows, readable_s * RATE / len(clean))
    return choose_look(_shipped_layers(), traits, min(af_s / readable_s, 1))
