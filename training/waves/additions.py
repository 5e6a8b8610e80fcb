"""What few or none of the marked hearts show: atrial chaos, pacing, U waves and ST shifts."""

import numpy as np
from numpy.random import Generator

from training.waves.strips import Floats, log_uniform


def fibrillatory_waves(random: Generator, times_s: Floats) -> Floats:
    def wander(spread: float) -> Floats:
        steps_s = np.arange(0, times_s[-1] + 0.2, 0.2)
        return np.interp(times_s, steps_s, random.normal(1, spread, len(steps_s)))

    phase = 2 * np.pi * np.cumsum(random.uniform(4, 8) * wander(0.15)) * times_s[1]
    return wander(0.35) * (np.sin(phase) + random.uniform(-0.4, 0.4) * np.sin(2 * phase))


def after_waves(random: Generator, times_s: Floats, new_s: Floats) -> Floats:
    """Now and then a U wave, which is neither T nor P, or a shift of ST. For a QRS of height 1."""
    added = np.zeros(len(times_s))
    if random.random() < 0.2:
        peaks_s = new_s[:, 5:6] + random.uniform(0.06, 0.12)
        bumps = np.exp(-0.5 * ((times_s - peaks_s) / random.uniform(0.03, 0.045)) ** 2)
        added += bumps.sum(axis=0) * random.uniform(-0.01, 0.04)
    if random.random() < 0.15:
        shift = np.tile([0, 1, random.uniform(0.5, 1.2), 0], len(new_s)) * random.normal(0, 0.1)
        added += np.interp(times_s, new_s[:, [1, 2, 3, 4]].ravel(), shift)
    return added


def flutter_waves(random: Generator, times_s: Floats, onsets_s: Floats) -> Floats:
    """A saw-tooth of about 5 Hz, to which every QRS is locked as a P wave would be."""
    waves_a_beat = np.maximum(np.round(np.diff(onsets_s) * random.uniform(4, 5.8)), 2)
    phase = 2 * np.pi * np.interp(times_s, onsets_s, np.append(0, np.cumsum(waves_a_beat)))
    shifts = random.uniform(0, 2 * np.pi, 2)
    return np.sin(phase + shifts[0]) + random.uniform(0, 0.5) * np.sin(2 * phase + shifts[1])


def pacing_spikes(random: Generator, times_s: Floats, onsets_s: Floats) -> Floats:
    """Of about unit height, as a recorder's filters leave them, with the electrode's slow decay."""
    width_s, decay_s = log_uniform(random, 0.002, 0.009), log_uniform(random, 0.015, 0.09)
    since_s = times_s - onsets_s[:, None] - 2 * width_s
    spike = np.exp(-0.5 * (since_s / width_s) ** 2)
    tail = (1 - spike) * (since_s > 0) * np.exp(-np.abs(since_s) / decay_s)
    return (spike + random.uniform(-0.4, 0.7) * tail).sum(axis=0) * random.choice([-1, 1])
