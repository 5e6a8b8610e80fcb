"""Classify and measure one lead's beats as they settle."""

import numpy as np
from numpy.typing import NDArray

from vitalgate._core import codes
from vitalgate._core.tick import FIBRILLATING, IN_AF, UNREADABLE
from vitalgate._profiles.ecg import EcgProfile
from vitalgate._review.ecg.classes import BeatTraits, classify
from vitalgate._review.ecg.lead import CONFIDENCE, PEAK, Lead
from vitalgate._review.ecg.measures import WaveMeasures
from vitalgate._review.ecg.median_beat import MedianBeat
from vitalgate._review.ecg.stretches import Samples

_LATEST_EARLY_MS = 1500
_ATRIAL_COLUMNS = ("p_on_ms", "p_peak_ms", "p_off_ms", "pr_ms", "pr_segment_ms", "p_mv")


class Examiner:
    def __init__(self, lead: Lead, profile: EcgProfile) -> None:
        self._lead = lead
        self._pause_s = profile.pause_s
        self._traits = BeatTraits()
        self._measures = WaveMeasures(lead.track)
        self.median_beat = MedianBeat(lead.track, profile.highpass_hz)
        self.r_balance = 0
        """Normal beats that point up, less those that point down."""

    def note_records(self) -> None:
        if len(self._lead.records):
            self._measures.feed(self._lead.records)

    def settle(self, until: int) -> tuple[NDArray[np.void], Samples] | None:
        """The rows and R samples of the beats before `until`, less what passed for a beat in VF."""
        lead = self._lead
        count = int(lead.beats[:, PEAK].searchsorted(until))
        if count == 0:
            return None
        trusted = lead.found_flags() & (UNREADABLE | FIBRILLATING) == 0
        peaks, confidence = lead.beats[:, PEAK], lead.beats[:, CONFIDENCE]
        traits = self._traits.describe(
            lead.clean, lead.start, peaks, confidence, trusted, lead.broken(), count
        )
        rows, peaks = lead.release(count, self._pause_s)
        in_af = lead.holds(codes.AF_START, peaks, peaks)
        in_af |= lead.flags_soon_after(peaks) & IN_AF != 0
        labels = classify(traits)
        cannot_be_early = in_af | ~(rows["rr_ms"] < _LATEST_EARLY_MS)
        labels[cannot_be_early & (labels == b"S")] = b"N"
        labels[lead.holds(codes.VT_START, peaks, peaks)] = b"V"
        labels[lead.unreadable(peaks, peaks)] = b"Q"
        rows["label"] = labels
        self._measures.fill(rows, peaks)
        if len(without_p := np.flatnonzero(in_af | (labels == b"V"))):
            for column in _ATRIAL_COLUMNS:
                rows[column][without_p] = np.nan
        if (in_vf := lead.holds(codes.VF_START, peaks, peaks)).any():
            rows, peaks = rows[~in_vf], peaks[~in_vf]
        self.median_beat.add(rows, lead.clean, lead.start)
        self.r_balance -= int(np.sign(lead.bend(peaks[rows["label"] == b"N"])).sum())
        return rows, peaks
