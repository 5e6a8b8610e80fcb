"""New hearts made from the marked beats of ludb.

The set has few people, nearly all at rest. So each lead is split into its atrial and ventricular
parts, whose waves are stretched, scaled and laid out again at another rate.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import wfdb
from numpy.random import Generator

from benchmarks.data import DATA
from benchmarks.wave_marks import P_OFF, P_ON, QRS_OFF, QRS_ON, T_OFF, T_ON, read_marks
from training.waves.additions import after_waves, fibrillatory_waves, flutter_waves, pacing_spikes
from training.waves.strips import RATE_HZ, Floats, Strip, log_uniform

_LUDB_HZ = 500
_BEATS = 9
# Single-lead monitors mostly see something like these.
_LEAD_ODDS = {"i": 2.0, "ii": 4.0, "avr": 1.5, "avf": 1.5, "v5": 1.5}


@dataclass(frozen=True)
class Lead:
    signals: Floats
    """All twelve leads of the record."""
    column: int
    odds: float
    knots_s: Floats
    """A row is a cycle: QRS on, R, QRS off, T on, peak, off, then the next P on, peak, off, QRS."""
    has_t: Floats
    has_p: Floats


def _agreed(marks_s: Floats, all_marks_s: Floats) -> Floats:
    """Move marks half way to those of the other leads, since a faint start is easily missed."""
    agreed_s = marks_s.copy()
    for row, marks in zip(agreed_s, marks_s, strict=True):
        for column in (P_ON, P_OFF, QRS_ON, QRS_OFF, T_OFF):
            near_s = all_marks_s[np.abs(all_marks_s[:, column] - marks[column]) < 0.06, column]
            if len(near_s):
                row[column] = (marks[column] + np.median(near_s)) / 2
    return agreed_s


def read_leads(name: str) -> Iterator[Lead]:
    path = DATA / "ecg" / "ludb" / name
    record = wfdb.rdrecord(str(path), physical=False)  # the leads share one digital scale
    signals = record.d_signal.astype(float)
    marked_s = [read_marks(path, lead, _LUDB_HZ) for lead in record.sig_name]
    for column, lead in enumerate(record.sig_name):
        marks_s = _agreed(marked_s[column], np.vstack(marked_s))
        knots_s = np.hstack([marks_s[:-1, QRS_ON:], marks_s[1:, : QRS_ON + 1]])
        has_t, has_p = (np.isfinite(knots_s[:, at : at + 3]).all(axis=1) for at in (3, 6))
        rest_s = knots_s[:, 9:] - knots_s[:, 2:3]
        knots_s[~has_t, 3:6] = (knots_s[:, 2:3] + rest_s * [0.15, 0.3, 0.4])[~has_t]
        knots_s[~has_p, 6:9] = (knots_s[:, 9:] - [0.003, 0.002, 0.001])[~has_p]
        rr_s = knots_s[:, 9] - knots_s[:, 0]
        good = (np.diff(knots_s) >= 0).all(axis=1)
        if good.sum() >= 2:
            good &= rr_s < 1.7 * np.median(rr_s[good])  # else a beat between was left unmarked
            odds = _LEAD_ODDS.get(lead, 1.0)
            yield Lead(signals, column, odds, knots_s[good], has_t[good], has_p[good])


def _split(random: Generator, lead: Lead) -> tuple[Floats, Floats]:
    """The ventricular and the atrial part, both at zero where cycles join."""
    samples = lead.signals[:, lead.column]
    if random.random() < 0.35:
        other = lead.signals[:, random.integers(12)]
        samples = samples + other * random.uniform(-0.6, 0.6) * samples.std() / other.std()
    at = np.arange(len(samples))
    joints = np.unique(np.round(lead.knots_s[:, [0, 9]] * _LUDB_HZ).astype(int))
    samples = samples - np.interp(at, joints, samples[joints])
    outside_p = np.ones(len(samples), bool)
    for start, end in np.round(lead.knots_s[:, [6, 9]] * _LUDB_HZ).astype(int):
        outside_p[start + 1 : end] = False
    ventricular = np.interp(at, at[outside_p], samples[outside_p])
    return ventricular, samples - ventricular


def _draw_rr(random: Generator, own_s: Floats, irregular: bool) -> Floats:
    pace = log_uniform(random, 0.33, 1.8) / np.median(own_s)
    if random.random() < 0.55:
        pace = np.exp(random.normal(0, 0.12))
    rr_s = own_s * pace * np.exp(random.normal(0, 0.22 if irregular else 0.02, len(own_s)))
    return np.maximum(rr_s * np.where(random.random(len(own_s)) < 0.04, 0.7, 1), 0.3)


def _stretch(random: Generator, knots_s: Floats, rr_s: Floats, paced: bool) -> Floats:
    """New lengths for the spans between the knots. That from T to P is left to the layout."""
    spans_s = np.diff(knots_s)
    pace = np.median(rr_s) / np.median(spans_s.sum(axis=1))
    spans_s[:, :2] *= np.exp(random.normal(0, 0.09))
    if paced or random.random() < 0.18:
        width_s = random.uniform(0.15, 0.22) if paced else random.uniform(0.11, 0.21)
        spans_s[:, :2] *= max(1, width_s / np.median(spans_s[:, :2].sum(axis=1)))
    spans_s[:, 2:5] *= pace ** (0.5 if pace < 1 else 0.33) * np.exp(random.normal(0, 0.08))
    spans_s[:, 2:5] *= np.exp(random.normal(0, 0.12, 3))
    if random.random() < 0.15:
        spans_s[:, 2:5] *= random.uniform([1, 1, 1], [2.2, 1.6, 1.6])
    room_s = rr_s - spans_s[:, :2].sum(axis=1) - 0.02
    spans_s[:, 2:5] *= np.clip(room_s / spans_s[:, 2:5].sum(axis=1), 0.3, 1)[:, None]
    spans_s[:, 6:8] *= np.exp(random.normal(0, 0.15)) * min(pace, 1) ** 0.2
    spans_s[:, 8] *= np.exp(random.normal(0, 0.25)) * min(pace, 1) ** 0.5
    conduction = random.random()
    if conduction < 0.18 and np.median(rr_s) > 0.5:
        longest_s = min(0.26, 0.3 * np.median(rr_s))
        spans_s[:, 8] = random.uniform(0.06, longest_s, len(rr_s) if conduction < 0.04 else None)
    elif conduction > 0.94:
        spans_s[:, 8] = random.uniform(0.004, 0.03)
    if random.random() < 0.08:  # the brief P of a child, or of a focus low in the atrium
        spans_s[:, 6:] *= random.uniform(0.5, 0.8)
    return np.maximum(spans_s, 0.001)


def _lay_out(spans_s: Floats, rr_s: Floats) -> Floats:
    """Ventricular knots run on from a QRS, and atrial ones back from the next, so P may ride T."""
    rr_s = np.maximum(rr_s, spans_s[:, :5].sum(axis=1) + 0.01)
    rr_s = np.maximum(rr_s, spans_s[:, 6:].sum(axis=1) + 0.15)
    ends_s = np.cumsum(rr_s)[:, None]
    starts_s = ends_s - rr_s[:, None]
    forward_s = starts_s + np.cumsum(spans_s[:, :5], axis=1)
    backward_s = ends_s - np.cumsum(spans_s[:, :5:-1], axis=1)[:, ::-1]
    return np.hstack([starts_s, forward_s, backward_s, ends_s - 1e-6])


def _warp(part: Floats, times_s: Floats, new_s: Floats, old_s: Floats, gains: Floats) -> Floats:
    at = np.interp(times_s, new_s.ravel(), old_s.ravel()) * _LUDB_HZ
    gain = np.interp(times_s, new_s.ravel(), np.broadcast_to(gains, new_s.shape).ravel())
    return np.interp(at, np.arange(len(part)), part) * gain


def remake(random: Generator, lead: Lead) -> Strip:
    ventricular, atrial = _split(random, lead)
    cycles = (random.integers(len(lead.knots_s)) + np.arange(_BEATS + 1)) % len(lead.knots_s)
    old_s = lead.knots_s[cycles]
    fibrillating = random.random() < 0.11
    rr_s = _draw_rr(random, old_s[:, 9] - old_s[:, 0], fibrillating or random.random() < 0.05)
    paced = random.random() < 0.1 and np.median(rr_s) > 0.55
    fluttering = not fibrillating and random.random() < 0.04
    new_s = _lay_out(_stretch(random, old_s, rr_s, paced), rr_s)
    times_s = np.arange(0, new_s[-1, -1], 1 / _LUDB_HZ)

    dropped_share = random.choice([0, 0.25, 1], p=[0.6, 0, 0.4] if paced else [0.87, 0.1, 0.03])
    dropped_share = 1 if fibrillating or fluttering else dropped_share
    has_p = lead.has_p[cycles] & (random.random(len(cycles)) >= dropped_share)
    p_gain, t_gain = np.exp(random.normal(0, 0.35, 2)) * np.where(random.random(2) < 0.12, -1, 1)
    t_gain *= 3 if random.random() < 0.04 else 1
    gains = np.array([1, 1, 1, t_gain, t_gain, t_gain, 1])
    knots = [0, 1, 2, 3, 4, 5, 9]
    samples = _warp(ventricular, times_s, new_s[:, knots], old_s[:, knots], gains)
    size = np.ptp(samples)
    samples += _warp(atrial, times_s, new_s[:, 6:], old_s[:, 6:], p_gain * has_p[:, None])
    samples += size * after_waves(random, times_s, new_s)
    if fibrillating:
        samples += size * log_uniform(random, 0.01, 0.08) * fibrillatory_waves(random, times_s)
    onsets_s = np.append(new_s[:, 0], new_s[-1, -1])
    if fluttering:
        samples += size * log_uniform(random, 0.03, 0.18) * flutter_waves(random, times_s, onsets_s)
    if paced:
        samples += size * log_uniform(random, 0.2, 3) * pacing_spikes(random, times_s, onsets_s)

    marks_s = np.hstack([new_s[:-1, 6:9], new_s[1:, :6]])
    present = np.ones((_BEATS, 3))
    present[:, 0] = has_p[:-1]
    present[~lead.has_t[cycles[1:]], 2] = np.nan
    marks_s[present[:, 0] != 1, P_ON : P_OFF + 1] = np.nan
    marks_s[present[:, 2] != 1, T_ON : T_OFF + 1] = np.nan
    # The strip starts after its first QRS, which has no P to learn from.
    start = round((new_s[0, 2] + random.random() * (new_s[0, 9] - new_s[0, 2] - 0.05)) * _LUDB_HZ)
    samples = np.convolve(samples, [0.25, 0.5, 0.25], "same")[start :: _LUDB_HZ // RATE_HZ]
    return Strip(samples, marks_s - start / _LUDB_HZ, present)
