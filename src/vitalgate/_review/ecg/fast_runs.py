"""Sustained VT that the core has let pass, found by the beats' classes, which come 5 s later."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vitalgate._review.ecg.lead import RATE, SETTLING_SAMPLES

_SUSTAINED_S = 12  # a shorter run is too often an ordinary rhythm that has changed its shape
_STARTING_BPM, _ENDING_BPM = 100, 80
_LONGEST_RR_S = 1.5


class Turn(NamedTuple):
    now: int
    """A sample by which it is known, however the input is cut."""
    time_s: float
    rate_bpm: int | None
    """None at the end of a run."""


def _known_by(time_s: float) -> int:
    return round(time_s * RATE) + SETTLING_SAMPLES + 2


class FastRuns:
    def __init__(self) -> None:
        self._run_s: list[float] = []
        """The newest V beats in a row, over no more than is needed."""
        self._is_raised = False
        self._turns: list[Turn] = []

    def feed(self, rows: NDArray[np.void]) -> None:
        is_v = rows["label"] == b"V"
        telling = np.flatnonzero(is_v | np.append(bool(self._run_s), is_v[:-1]))
        for time_s, goes_on in zip(rows["time_s"][telling].tolist(), is_v[telling], strict=True):
            self._pass_time(time_s)
            if goes_on:
                self._extend(time_s)
            elif not self._is_raised:  # a raised run outlasts a capture or a fusion beat
                self._close(time_s)

    def take_turns(self, now: int) -> list[Turn]:
        """Those before this sample, once the beats that have settled by then are fed."""
        self._pass_time((now - SETTLING_SAMPLES - 1) / RATE)
        due = [turn for turn in self._turns if turn.now < now]
        del self._turns[: len(due)]
        return due

    def _pass_time(self, time_s: float) -> None:
        if self._run_s and time_s > self._run_s[-1] + _LONGEST_RR_S:
            self._close(self._run_s[-1] + _LONGEST_RR_S)

    def _extend(self, time_s: float) -> None:
        run_s = self._run_s
        run_s.append(time_s)
        while len(run_s) > 1 and time_s - run_s[1] >= _SUSTAINED_S:
            del run_s[0]
        if (length_s := time_s - run_s[0]) < _SUSTAINED_S:
            return
        rate_bpm = round(60 * (len(run_s) - 1) / length_s)
        if rate_bpm > _STARTING_BPM and not self._is_raised:
            self._is_raised = True
            self._turns.append(Turn(_known_by(time_s), run_s[0], rate_bpm))
        elif rate_bpm < _ENDING_BPM and self._is_raised:
            self._close(time_s)

    def _close(self, known_s: float) -> None:
        if self._is_raised:
            self._turns.append(Turn(_known_by(known_s), self._run_s[-1], None))
        self._run_s, self._is_raised = [], False
