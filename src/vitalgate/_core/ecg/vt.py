"""Sustained ventricular tachycardia. `python -m training.rhythm.vt` fits the weights."""

from pathlib import Path
from typing import Annotated

from vitalgate._core import codes
from vitalgate._core.ecg.evidence import Evidence, add_verdict, change
from vitalgate._core.ecg.vt_traits import (
    FAST_RR,
    LONGEST_RR,
    Beats,
    get_used_to,
    take_beat,
    take_sample,
)
from vitalgate._core.kernel import kernel
from vitalgate._core.mac import load_layers
from vitalgate._core.stage import Outbox, Stage
from vitalgate._core.structs import I16, Struct, Words
from vitalgate._core.tick import FIBRILLATING, RATE_HZ, UNREADABLE, Tick

_LAYERS = load_layers(Path(__file__).with_name("vt_weights.npz"))
_hidden, _verdict = (layer.as_kernel() for layer in _LAYERS)

_SAMPLES_A_MINUTE = 60 * RATE_HZ["ecg"]
_SLOWEST_RR = _SAMPLES_A_MINUTE // 100
# Evidence is counted in samples. A beat judged with this certainty counts its whole interval.
_SURE_BITS = 7
_SURE = 1 << _SURE_BITS
_PROOF_SAMPLES = 5 * RATE_HZ["ecg"]


class State(Struct):
    evidence: Evidence
    beats: Beats
    hidden: Annotated[Words, I16, len(_LAYERS[0].weights)]
    verdict: Annotated[Words, I16, 1]


class Settings(Struct):
    pass


@kernel
def _weigh_beat(state: State, tick: Tick) -> None:
    beats, evidence = state.beats, state.evidence
    rr = take_beat(beats, tick.beat_age, tick.beat_likeness)
    verdict = -2 * _SURE  # twice the most in favour, so that couplets add up to nothing
    if rr < FAST_RR:
        _hidden(beats.traits, 0, state.hidden, 0)
        _verdict(state.hidden, 0, state.verdict, 0)
        verdict = max(-2 * _SURE, min(state.verdict[0], _SURE))
    add_verdict(evidence, verdict * rr >> _SURE_BITS, rr)
    if not evidence.holds:
        get_used_to(beats, rr, tick.beat_likeness)
    evidence.weight = min(evidence.weight, _PROOF_SAMPLES)


@kernel
def step(state: State, settings: Settings, tick: Tick, outbox: Outbox) -> None:
    beats, evidence = state.beats, state.evidence
    take_sample(beats, tick.clean)
    if tick.beat_age and not tick.flags & (UNREADABLE | FIBRILLATING):
        _weigh_beat(state, tick)
        if evidence.weight < _PROOF_SAMPLES:
            return
        if beats.rr_mean >= _SLOWEST_RR and not evidence.holds:
            return
    elif beats.since_beat < LONGEST_RR or not evidence.holds:
        return
    age = (evidence.age if evidence.weight else 0) + beats.since_beat
    bpm = 0 if evidence.holds else _SAMPLES_A_MINUTE // max(beats.rr_mean, 1)
    change(evidence, codes.VT_START, age, bpm, outbox)


def stage() -> Stage:
    return Stage(step, State, Settings)
