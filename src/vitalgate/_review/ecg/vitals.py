"""Readings for the live display. They go under the first lead's name, whichever is in use."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from vitalgate._core import codes
from vitalgate._core.tick import UNREADABLE
from vitalgate._review.ecg.lead import Lead
from vitalgate._review.ecg.summary import USUAL_QTC, typical
from vitalgate._review.ledger import Ledger
from vitalgate._review.model import Track

_SHOWN_INTERVALS = {"pr_ms": "pr_ms", "qrs_ms": "qrs_ms", "qtc_ms": USUAL_QTC}
_RECENT_BEATS = 9
_ECTOPIC_BEATS, _AMONG_BEATS = 2, 12
_BY_URGENCY = ("vf", "asystole", "vt", "af", "tachycardia", "bradycardia")


class Vitals:
    def __init__(self, tracks: Sequence[Track], ledger: Ledger) -> None:
        self._channel = tracks[0].name
        self._ledger = ledger
        self._rates_bpm: list[float | None] = [None] * len(tracks)
        self._recent_ms = np.empty((len(_SHOWN_INTERVALS), 0), np.float32)
        self._labels = b""

    def note_beats(self, rows: NDArray[np.void]) -> None:
        self._labels = (self._labels + rows["label"][-_AMONG_BEATS:].tobytes())[-_AMONG_BEATS:]
        normal = np.flatnonzero(rows["label"] == b"N")[-_RECENT_BEATS:]
        if len(normal):
            new = [rows[column][normal] for column in _SHOWN_INTERVALS.values()]
            self._recent_ms = np.concatenate([self._recent_ms, new], axis=1)[:, -_RECENT_BEATS:]
            time_s = float(rows["time_s"][normal[-1]])
            for name, values in zip(_SHOWN_INTERVALS, self._recent_ms, strict=True):
                self._ledger.set_vital(self._channel, name, time_s, typical(values, 0))

    def update(
        self, leads: Sequence[Lead], in_use: int, episodes: Collection[str], time_s: float
    ) -> None:
        for index, lead in enumerate(leads):
            if len(lead.records) and len(
                told := np.flatnonzero(lead.records["code"] == codes.RATE)
            ):
                rate_bpm = float(lead.records["value"][told[-1]])
                self._rates_bpm[index] = rate_bpm if rate_bpm >= 0 else None
        lead, known_bpm = leads[in_use], self._rates_bpm[in_use]
        is_ectopic = sum(map(self._labels.count, b"SV")) >= _ECTOPIC_BEATS
        beating = "premature_beats" if is_ectopic else "normal"
        usual = "unreadable" if lead.flags[-1] & UNREADABLE else beating if known_bpm else None
        rhythm = next((label for label in _BY_URGENCY if label in episodes), usual)
        self._ledger.set_vital(self._channel, "hr_bpm", time_s, known_bpm)
        self._ledger.set_vital(self._channel, "rhythm", time_s, rhythm)
        self._ledger.set_vital(self._channel, "lead", time_s, lead.track.name)
