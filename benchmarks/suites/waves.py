"""Wave boundaries against cardiologists' marks, from one lead and our own detections."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

import vitalgate
from benchmarks.data import DATA, is_held_out, record_names
from benchmarks.figure import Figure
from benchmarks.wave_marks import MARKS, P_PEAK, R, read_marks
from vitalgate._scoring.beats import WINDOW_S, match_beats

Marks = NDArray[np.float64]
Finder = Callable[[Path, int, float, float], Marks]
"""Gives the marks of a record's lead, at least from one time to another."""

SCORED = {
    "p_on": "P onset",
    "p_off": "P end",
    "qrs_on": "QRS onset",
    "qrs_off": "QRS end",
    "t_off": "T end",
}
TARGET_SD_MS = {"ludb": (16, 16, 10, 12, 25), "qtdb": (25, 25, 16, 18, 35)}
TARGET_MEAN_MS, TARGET_FOUND_PERCENT = 10, 95
_LEADS = {"ludb": (1, "ii"), "qtdb": (0, "q1c")}  # index and annotator
_PEER_MARGIN_S = 10


@dataclass(frozen=True)
class Agreement:
    mean_ms: float
    sd_ms: float
    found_percent: float

    def __str__(self) -> str:
        return f"{self.mean_ms:+.1f} ± {self.sd_ms:.1f} ms, {self.found_percent:.1f} % found"


def our_marks(record: Path, lead: int, _start_s: float, _end_s: float) -> Marks:
    names = ["time_s" if mark == "r" else f"{mark}_s" for mark in MARKS]
    beats = vitalgate.analyze(record, ecg=lead).beats
    rows = [[getattr(beat, name, None) for name in names] for beat in beats]
    return np.array(rows, float).reshape(-1, len(MARKS))


def neurokit_marks(record: Path, lead: int, start_s: float, end_s: float) -> Marks:
    """Its default pipeline, on the marked stretch alone because it is slow."""
    import neurokit2

    recording = wfdb.rdrecord(str(record), channels=[lead])
    rate_hz = int(recording.fs)
    first = max(0, math.floor((start_s - _PEER_MARGIN_S) * rate_hz))
    samples = recording.p_signal[first : math.ceil((end_s + _PEER_MARGIN_S) * rate_hz), 0]
    with warnings.catch_warnings(action="ignore"):
        clean = neurokit2.ecg_clean(samples, rate_hz)
        peaks = neurokit2.ecg_peaks(clean, rate_hz)[1]["ECG_R_Peaks"]
        found = neurokit2.ecg_delineate(clean, peaks, rate_hz)[1] | {"ECG_R_Peaks": peaks}
    keys = [f"ECG_{wave}_{part}" for wave in "PRT" for part in ("Onsets", "Peaks", "Offsets")]
    return (np.array([found[key] for key in keys], float).T + first) / rate_hz


def _paired(reference: Marks, marks: Marks) -> Marks:
    paired = np.full_like(reference, np.nan)
    reference_at, found_at = match_beats(reference[:, R], marks[:, R])
    paired[reference_at] = marks[found_at]
    return paired


def compare_readers() -> tuple[Marks, Marks]:
    """The first cardiologist's marks and the second's, in the qtdb records that have both."""
    records = [path.with_suffix("") for path in sorted((DATA / "ecg" / "qtdb").glob("*.q2c"))]
    pairs = [[read_marks(record, reader, 250) for reader in ("q1c", "q2c")] for record in records]
    return np.vstack([first for first, _ in pairs]), np.vstack([_paired(*pair) for pair in pairs])


def compare(database: str, finder: Finder = our_marks) -> tuple[Marks, Marks]:
    """The marked beats of the test side, and beside each what was found for it."""
    lead, annotator = _LEADS[database]
    marked, found = [], []
    for name in record_names(database):
        if is_held_out(database, name):
            record = DATA / "ecg" / database / name
            reference = read_marks(record, annotator, wfdb.rdheader(str(record)).fs)
            marks = finder(record, lead, reference[0, R], reference[-1, R])
            marked.append(reference)
            found.append(_paired(reference, marks))
    return np.vstack(marked), np.vstack(found)


def agreement(marked: Marks, found: Marks, mark: str) -> Agreement:
    """Pooled over beats. A mark that is absent or over 150 ms off counts as not found."""
    column = MARKS.index(mark)
    errors_s = (found - marked)[~np.isnan(marked[:, column]), column]
    near_ms = errors_s[np.abs(errors_s) <= WINDOW_S] * 1000
    return Agreement(near_ms.mean(), near_ms.std(), 100 * len(near_ms) / len(errors_s))


def invented_p_percent(marked: Marks, found: Marks) -> float:
    """Of the beats marked without a P. A record's first is left out: marking starts at its QRS."""
    follows = np.diff(marked[:, R], prepend=np.inf) > 0
    return 100 * float(np.mean(~np.isnan(found[follows & np.isnan(marked[:, P_PEAK]), P_PEAK])))


def run(peers: bool) -> Iterator[Figure]:
    for database, targets_ms in TARGET_SD_MS.items():
        ours = compare(database)
        theirs = compare(database, neurokit_marks) if peers else None
        for (mark, title), sd_ms in zip(SCORED.items(), targets_ms, strict=True):
            result = agreement(*ours, mark)
            yield Figure(
                f"{database} {title}",
                str(result),
                f"within {TARGET_MEAN_MS} ± {sd_ms} ms, ≥ {TARGET_FOUND_PERCENT} %",
                abs(result.mean_ms) <= TARGET_MEAN_MS
                and result.sd_ms <= sd_ms
                and result.found_percent >= TARGET_FOUND_PERCENT,
                f"NeuroKit2 {agreement(*theirs, mark)}" if theirs else "",
            )
        yield Figure(
            f"{database} beats given a P where none is marked",
            f"{invented_p_percent(*ours):.1f} %",
            peers=f"NeuroKit2 {invented_p_percent(*theirs):.1f} %" if theirs else "",
        )
    readers = compare_readers()
    for mark in ("qrs_on", "qrs_off", "t_off"):
        yield Figure(f"qtdb {SCORED[mark]}, second cardiologist", str(agreement(*readers, mark)))
