"""From the time stamps of an XDF stream to the recorder's clock."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vitalgate._sources.files.timing.jumps import Floats

_JUMP_S = 1.0
_LARGEST_S = 1e12
_MOST_DRIFT = 0.01


@dataclass(frozen=True)
class _Era:
    """From one reset of the sender's clock to the next, where the offset is a straight line."""

    first_s: float
    last_s: float
    offset_s: float = 0.0
    drift: float = 0.0

    def distance_s(self, stamp_s: float) -> float:
        return max(self.first_s - stamp_s, stamp_s - self.last_s, 0)


def on_recorder_clock(
    blocks: Iterable[Floats], measured: Sequence[float], rate_hz: float
) -> Iterator[Floats]:
    """`measured` holds a time, the offset that was measured then, the next time, and so on."""
    eras, last_s = _eras(measured), np.inf
    for stamps_s in _completed(blocks, 1 / rate_hz):
        steps_s = np.diff(stamps_s, prepend=last_s)
        is_jump = (np.abs(steps_s) > _JUMP_S + 1 / rate_hz) & (len(eras) > 1)
        is_first, last_s = last_s == np.inf, stamps_s[-1]
        for start, stop in pairwise([0, *np.flatnonzero(is_jump), len(stamps_s)]):
            if start < stop and is_jump[start]:
                has_reset = steps_s[start] < 0 and not (is_first and start == 0)
                eras = _from_the_era_of(float(stamps_s[start]), eras, has_reset)
            part_s = stamps_s[start:stop]
            part_s += eras[0].offset_s + eras[0].drift * (part_s - eras[0].first_s)
        yield stamps_s


def _completed(blocks: Iterable[Floats], step_s: float) -> Iterator[Floats]:
    """A sample with no stamp comes one step after the sample before it."""
    last_s = 0.0
    for block in blocks:
        stamps_s = np.concatenate([[last_s], block])
        rows = np.arange(len(stamps_s))
        stamped = np.maximum.accumulate(np.where(np.abs(stamps_s) < _LARGEST_S, rows, 0))
        stamps_s = stamps_s[stamped] + (rows - stamped) * step_s
        last_s = stamps_s[-1]
        yield stamps_s[1:]


def _from_the_era_of(stamp_s: float, eras: list[_Era], has_reset: bool) -> list[_Era]:
    """Eras can overlap on the sender's clock. A step back then settles it."""
    distances_s = [era.distance_s(stamp_s) for era in eras[:2]]
    if len(eras) > 1 and (distances_s[1] < distances_s[0] or (has_reset and not distances_s[1])):
        return eras[1:]
    return eras


def _eras(measured: Sequence[float]) -> list[_Era]:
    pairs = np.array(measured).reshape(-1, 2)
    parts = _between_resets(pairs[(np.abs(pairs) < _LARGEST_S).all(axis=1)])
    # One measurement that agrees with neither neighbour is a bad one, and no reset.
    if lasting := [part for part in parts if len(part) > 1]:
        parts = _between_resets(np.concatenate(lasting))
    return [_fitted(*part.T) for part in parts if len(part)] or [_Era(0, 0)]


def _between_resets(pairs: Floats) -> list[Floats]:
    elapsed_s, change_s = np.diff(pairs, axis=0).T
    return np.split(pairs, np.flatnonzero((elapsed_s <= 0) | (np.abs(change_s) > _JUMP_S)) + 1)


def _fitted(times_s: Floats, offsets_s: Floats) -> _Era:
    """By medians, since a measurement that the network held up is far off."""
    half, drift = len(times_s) // 2, 0.0
    if half:
        spans_s = (times_s[half:] - times_s[:-half]).clip(_JUMP_S)
        drifts = (offsets_s[half:] - offsets_s[:-half]) / spans_s
        drift = float(np.median(drifts).clip(-_MOST_DRIFT, _MOST_DRIFT))
    offset_s = float(np.median(offsets_s - drift * (times_s - times_s[0])))
    return _Era(times_s[0], times_s[-1], offset_s, drift)
