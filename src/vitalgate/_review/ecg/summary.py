"""The whole recording in figures, and its trends for the report."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalgate._findings import MEASURES, Event
from vitalgate._profiles.ecg import UsualEcg
from vitalgate._review.channelwise import change_from_usual
from vitalgate._review.ecg.hrv import Values, normal_intervals, successive_pairs, variability
from vitalgate._scoring.spans import event_spans, inside

USUAL_QTC = "qtc_fridericia_ms"

_RATE_BEATS = 8
_MOST_POINCARE_POINTS = 4000
_INTERVALS = tuple(name for name in MEASURES if name.endswith("_ms") and name != "rr_ms")
_AMPLITUDES = tuple(name for name in MEASURES if name.endswith("_mv"))
_LEAST_MEASURED_SHARE = 0.4


def describe_rate(rows: NDArray[np.void]) -> dict[str, float | None]:
    """The lowest and highest rates are over eight intervals in a row."""
    rr_ms = rows["rr_ms"].astype(float)
    known = rr_ms[np.isfinite(rr_ms)]
    means = np.empty(0)
    if len(rr_ms) >= _RATE_BEATS:
        means = np.convolve(rr_ms, np.full(_RATE_BEATS, 1 / _RATE_BEATS), "valid")
        means = means[np.isfinite(means)]
    return {
        "mean_hr_bpm": _bpm(known.mean()) if len(known) else None,
        "min_hr_bpm": _bpm(means.max()) if len(means) else None,
        "max_hr_bpm": _bpm(means.min()) if len(means) else None,
    }


def _bpm(rr_ms: float) -> float:
    return round(60_000 / float(rr_ms), 2)


def time_in_af_s(events: Sequence[Event]) -> float:
    return float(np.diff(event_spans(events, "af")).sum())


def describe_burden(
    rows: NDArray[np.void], events: Sequence[Event], readable_s: float
) -> dict[str, Any]:
    counts = {label: int(np.sum(rows["label"] == label.encode())) for label in "NSVQ"}
    return {
        "beat_count": len(rows),
        "beat_classes": counts,
        "burden": {
            "ventricular_percent": _percent(counts["V"], len(rows)),
            "supraventricular_percent": _percent(counts["S"], len(rows)),
            "af_percent": _percent(time_in_af_s(events), readable_s),
        },
    }


def _percent(part: float, whole: float) -> float | None:
    return round(min(100 * part / whole, 100.0), 2) if whole else None


def describe_waves(rows: NDArray[np.void], channel: int) -> dict[str, dict[str, float | None]]:
    """Medians over one lead's normal beats."""
    normal = np.flatnonzero((rows["label"] == b"N") & (rows["channel"] == channel))
    return {
        "intervals": {name: typical(rows[name][normal], 1) for name in _INTERVALS},
        "amplitudes": {name: typical(rows[name][normal], 3) for name in _AMPLITUDES},
    }


def typical(values: NDArray[np.floating], digits: int) -> float | None:
    """The median, or None if so few beats have the value that those may well be errors."""
    known = np.sort(values[np.isfinite(values)])
    if len(known) <= _LEAST_MEASURED_SHARE * len(values):
        return None
    return round(float(known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2, digits)


def describe_change(summary: Mapping[str, Any], usual: UsualEcg) -> dict[str, Any] | None:
    intervals = summary["intervals"]
    now = {**intervals, "hr_bpm": summary["mean_hr_bpm"], "qtc_ms": intervals[USUAL_QTC]}
    return change_from_usual(usual, now) or None


def describe_variability(
    rows: NDArray[np.void], events: Sequence[Event]
) -> tuple[dict[str, Any], Values]:
    """The HRV measures, and an even sample of the pairs of intervals behind them."""
    times_s = np.ascontiguousarray(rows["time_s"])
    not_sinus = inside(times_s, event_spans(events, "af", "vt"))
    nn_ms = normal_intervals(rows, not_sinus)
    measures = variability(times_s, nn_ms, np.isfinite(rows["rr_ms"]))
    if not_sinus.any():
        note = ", and beats in AF or VT do not count"
        measures["absent"] = {name: reason + note for name, reason in measures["absent"].items()}
    pairs = successive_pairs(nn_ms)
    return measures, pairs[:: len(pairs) // _MOST_POINCARE_POINTS + 1].copy()
