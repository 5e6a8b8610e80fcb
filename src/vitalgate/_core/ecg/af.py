"""Atrial fibrillation. `python -m training.rhythm.af` fits the weights."""

from pathlib import Path
from typing import Annotated

from vitalgate._core import codes
from vitalgate._core.arithmetic import clamp, count_up
from vitalgate._core.ecg.af_intervals import Intervals, next_interval
from vitalgate._core.ecg.af_traits import History, describe
from vitalgate._core.ecg.evidence import LOG_ODDS, Evidence, add_verdict, change
from vitalgate._core.kernel import kernel
from vitalgate._core.mac import load_layers
from vitalgate._core.stage import Outbox, Stage
from vitalgate._core.structs import I16, Struct, Words
from vitalgate._core.tick import ENDED, FIBRILLATING, IN_AF, RATE_HZ, Tick

_LAYERS = load_layers(Path(__file__).with_name("af_weights.npz"))
_hidden, _verdict = (layer.as_kernel() for layer in _LAYERS)

_SUREST = 3 * LOG_ODDS
_PROOF, _DISPROOF = 70 * LOG_ODDS, 40 * LOG_ODDS
_SUSPICION = 15 * LOG_ODDS
# A strip may end before that much is to be had. It needs this, and a little for each interval.
_LEAST_PROOF = 4 * LOG_ODDS
_PROOF_AN_INTERVAL = LOG_ODDS // 8
_LAG_INTERVALS = 3  # the running means take this long to show a change
_PATIENCE_SAMPLES = 10 * RATE_HZ["ecg"]


class State(Struct):
    unjudged_samples: I16
    last_proof: I16
    evidence: Evidence
    intervals: Intervals
    history: History
    hidden: Annotated[Words, I16, len(_LAYERS[0].weights)]
    verdict: Annotated[Words, I16, 1]


class Settings(Struct):
    pass


@kernel
def step(state: State, settings: Settings, tick: Tick, outbox: Outbox) -> None:
    evidence = state.evidence
    state.unjudged_samples = count_up(state.unjudged_samples)
    rr = next_interval(state.intervals, tick)
    if rr:
        describe(state.history, rr, state.intervals.p_likeness)
        _hidden(state.history.traits, 0, state.hidden, 0)
        _verdict(state.hidden, 0, state.verdict, 0)
        samples = state.unjudged_samples - tick.beat_age if evidence.weight else _LAG_INTERVALS * rr
        add_verdict(evidence, clamp(state.verdict[0], _SUREST), samples)
        state.unjudged_samples = tick.beat_age
        state.last_proof = min(state.last_proof + _PROOF_AN_INTERVAL, _DISPROOF)
        if evidence.weight >= (_DISPROOF if evidence.holds else _PROOF):
            change(evidence, codes.AF_START, evidence.age + tick.beat_age, 0, outbox)
    elif tick.flags & (ENDED | FIBRILLATING) or state.unjudged_samples > _PATIENCE_SAMPLES:
        if evidence.weight >= _LEAST_PROOF + state.last_proof:
            change(evidence, codes.AF_START, evidence.age + state.unjudged_samples, 0, outbox)
        if evidence.holds and not tick.flags & ENDED:
            change(evidence, codes.AF_START, state.unjudged_samples, 0, outbox)
        evidence.weight = 0
    if evidence.holds or evidence.weight >= _SUSPICION:
        tick.flags |= IN_AF


def stage() -> Stage:
    return Stage(step, State, Settings)
