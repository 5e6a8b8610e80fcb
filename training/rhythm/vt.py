"""Fit the judge of ventricular tachycardia."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numba
import numpy as np
from scipy.signal import butter, sosfilt

from benchmarks.rhythm import reference
from training.rhythm import network
from training.rhythm.composed import Donor, donor_of
from training.rhythm.network import Array
from training.rhythm.signals import RATE, bursts, hasten, leads_mv, noise, run_core, training_names
from training.rhythm.tachycardias import (
    FEWEST_VENTRICULAR,
    lead_in,
    one_kind,
    run_of,
    steady_intervals_s,
)
from vitalgate._core.ecg import beats, vf, vt_traits
from vitalgate._core.ecg.vt_traits import (
    FAST_RR,
    TRAITS,
    Beats,
    get_used_to,
    take_beat,
    take_sample,
)
from vitalgate._core.mac import Dense
from vitalgate._core.structs import dtype_of
from vitalgate._core.tick import FIBRILLATING, UNREADABLE
from vitalgate._profiles.ecg import EcgProfile
from vitalgate._scoring.spans import Spans, as_spans, inside
from vitalgate._simulator import Heart, simulate_ecg

WEIGHTS_FILE = Path(vt_traits.__file__).with_name("vt_weights.npz")
HIDDEN = 20
_COMPOSED = 5000
_NONE = as_spans()
_LONE_BEAT_S = 0.15
_RAISED_SAMPLES = 6 * RATE


@dataclass(frozen=True)
class Examples:
    traits: Array
    labels: Array
    weight: float


@numba.njit
def _describe_fast_beats(states: Array, ticks: Array, raised: Array) -> tuple[Array, Array]:
    state, count = states[0], 0
    traits = np.zeros((len(ticks) // 30, TRAITS), np.int16)
    peaks = np.zeros(len(traits), np.int64)
    for now in range(len(ticks)):
        tick = ticks[now]
        take_sample(state, tick.clean)
        if tick.beat_age and not tick.flags & (UNREADABLE | FIBRILLATING):
            rr = take_beat(state, tick.beat_age, tick.beat_likeness)
            if rr < FAST_RR:
                for at in range(TRAITS):
                    traits[count, at] = state.traits[at]
                peaks[count] = now - tick.beat_age
                count += 1
            if not raised[now]:
                get_used_to(state, rr, tick.beat_likeness)
    return traits[:count], peaks[:count]


def _examples(signal_mv: Array, vt: Spans, weight: float = 1.0, unsure: Spans = _NONE) -> Examples:
    ticks, _ = run_core(signal_mv, [beats.stage(EcgProfile().max_rate_bpm), vf.stage()])
    in_vt = inside(np.arange(len(ticks)) / RATE, vt)
    raised = in_vt & np.append(np.zeros(_RAISED_SAMPLES, bool), in_vt)[: len(in_vt)]
    traits, peaks = _describe_fast_beats(np.zeros(1, dtype_of(Beats)), ticks, raised)
    kept = in_vt[peaks] | ~inside(peaks / RATE, unsure)
    return Examples(traits[kept], in_vt[peaks][kept], weight)


def _recorded(random: np.random.Generator) -> Iterator[Examples]:
    for name in training_names("mitdb"):
        truth, leads = reference("mitdb", name), leads_mv("mitdb", name)
        vt = truth.spans("VT", "VFL")
        # A lone ventricular or paced beat is neither here nor there.
        lone = truth.times_s[truth.labels != b"N", None] + [-_LONE_BEAT_S, _LONE_BEAT_S]
        lone = lone[truth.labels[truth.labels != b"N"] != b"S"]
        for lead in leads:
            yield _examples(lead, vt, 3.0, lone)
            size, speed = np.std(np.diff(lead)) * random.uniform(1, 8), random.uniform(1, 1.5)
            noisy = hasten(lead + size * noise(len(lead), random), speed)
            yield _examples(noisy, vt / speed, 1.0, lone / speed)
    for name in training_names("vfdb"):
        truth = reference("vfdb", name)
        for lead in leads_mv("vfdb", name):
            unsure = truth.spans("VF", "VFIB", "HGEA", "B", "VER", "NOISE")
            yield _examples(lead, truth.spans("VT", "VFL"), 3.0, unsure)
    for name in training_names("cinc2017"):
        yield _examples(leads_mv("cinc2017", name)[0], _NONE, 5.0)


def _ventricular_run(host: Donor, other: Donor, random: np.random.Generator) -> Array:
    shapes = host.ventricular
    if len(shapes) < FEWEST_VENTRICULAR or random.random() < 0.5:
        gain = np.ptp(host.normal, axis=1).mean() / np.ptp(other.ventricular, axis=1).mean()
        shapes = other.ventricular * gain * np.exp(random.uniform(-0.6, 0.7))
        shapes = shapes * random.choice([-1, 1])
    rr_s = steady_intervals_s(random.uniform(98, 270), random.choice([0.01, 0.03, 0.08]), random)
    if random.random() > 0.12:
        return run_of(one_kind(shapes, random), rr_s, random)
    # Bidirectional: two shapes take turns, and often two intervals.
    rr_s = steady_intervals_s(random.uniform(98, 180), 0.04, random)
    rr_s *= 1 + random.uniform(0, 0.25) * (-1) ** np.arange(len(rr_s))
    kinds = np.vstack([one_kind(shapes, random)[:1], one_kind(shapes, random)[:1]])
    return run_of(kinds * [[1], [random.choice([-1, 1])]], rr_s, random, in_turn=True)


def _atrial_run(shapes: Array, random: np.random.Generator) -> Array:
    """Sinus tachycardia, which sets in slowly, a sudden atrial one, or fast AF."""
    kind = random.integers(3)
    rr_s = steady_intervals_s(random.uniform(100, 210), (0.01, 0.02, 0.2)[kind], random)
    if kind == 0:
        rr_s += (0.7 - rr_s.mean()) * np.exp(-np.arange(len(rr_s)) / random.uniform(3, 20))
    gain = np.exp(random.normal(0, 0.2))
    return gain * run_of(shapes, rr_s.clip(0.26), random, with_p=kind == 0)


def _as_recorded(signal: Array, size: float, random: np.random.Generator) -> Array:
    signal = signal + size * np.exp(random.uniform(-5, -1.6)) * noise(len(signal), random)
    if random.random() < 0.2:
        signal += size * bursts(len(signal), random)
    if random.random() < 0.4:
        band_hz = (random.uniform(0.5, 2), random.uniform(20, 45))
        signal = sosfilt(butter(2, band_hz, "band", fs=RATE, output="sos"), signal)
    return signal


def _donors(random: np.random.Generator) -> Iterator[tuple[Array, Donor]]:
    """Both leads of each record and mixtures of them, with paced beats as ventricular."""
    for name in training_names("mitdb"):
        truth, leads = reference("mitdb", name), leads_mv("mitdb", name)
        paced = replace(truth, labels=np.where(truth.labels == b"Q", b"V", truth.labels))
        for lead in (*leads, *(random.normal(0, 0.7, (2, 2)) @ leads)):
            yield lead, donor_of(lead, paced)


def _composed(random: np.random.Generator) -> Iterator[Examples]:
    donors = list(_donors(random))
    hosts = [entry for entry in donors if len(entry[1].normal) > 500]
    others = [donor for _, donor in donors if len(donor.ventricular) >= FEWEST_VENTRICULAR]
    for number in range(_COMPOSED):
        lead, host = hosts[random.integers(len(hosts))]
        is_vt = number % 2 == 0
        other = others[random.integers(len(others))]
        before, recent = lead_in(lead, host, random)
        run = _ventricular_run(host, other, random) if is_vt else _atrial_run(recent, random)
        if random.random() < (0.05 if is_vt else 0.25):  # the recording starts in the run
            before = before[:0]
        after = _atrial_run(recent, random)[: 10 * RATE] if number % 6 == 0 else before[:0]
        signal = _as_recorded(np.concatenate([before, run, after]), np.ptp(host.normal[0]), random)
        start_s, end_s = len(before) / RATE, (len(before) + len(run)) / RATE
        vt = as_spans([(start_s, end_s)] * is_vt)
        yield _examples(signal, vt, 1.0, as_spans([(0, start_s)]))


def _simulated(random: np.random.Generator) -> Iterator[Examples]:
    for seed in range(240):
        rhythm = ("vt", "sinus", "af")[seed % 3]
        fast = Heart(rhythm, random.uniform(105, 230 if rhythm == "sinus" else 200))
        start_s = random.choice([0, 20])
        story = [(0, Heart()), (start_s, fast)] if start_s else fast
        vt = as_spans([(start_s, np.inf)] * (rhythm == "vt"))
        yield _examples(simulate_ecg(45, RATE, story, seed).samples, vt)


def gather() -> list[Examples]:
    random = np.random.default_rng(0)
    return [examples for make in (_recorded, _composed, _simulated) for examples in make(random)]


def fit(examples: list[Examples]) -> list[Dense]:
    traits = np.concatenate([part.traits for part in examples])
    labels = np.concatenate([part.labels for part in examples])
    weights = np.concatenate([np.full(len(part.labels), part.weight) for part in examples])
    return network.quantise(network.fit(traits, labels, weights, (HIDDEN,), epochs=30, decay=0.01))


if __name__ == "__main__":
    network.save(fit(gather()), WEIGHTS_FILE)
