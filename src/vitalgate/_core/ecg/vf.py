"""Ventricular fibrillation and flutter. `python -m training.rhythm.vf` fits the weights."""

from pathlib import Path
from typing import Annotated

from vitalgate._core import codes
from vitalgate._core.arithmetic import I16_MAX, count_up
from vitalgate._core.ecg.evidence import Evidence, change
from vitalgate._core.ecg.vf_traits import (
    FRAME_SAMPLES,
    LAST_TURN,
    Swings,
    describe,
    is_still,
    take_sample,
)
from vitalgate._core.ecg.vf_verdicts import ALIKE, IMPOSSIBLE, weigh_frame
from vitalgate._core.kernel import kernel
from vitalgate._core.mac import load_layers
from vitalgate._core.stage import Outbox, Stage
from vitalgate._core.structs import I16, Struct, Words
from vitalgate._core.tick import BUSY, DEAD, DOUBTFUL, FIBRILLATING, NOISY, Tick

_LAYERS = load_layers(Path(__file__).with_name("vf_weights.npz"))
_hidden, _verdict = (layer.as_kernel() for layer in _LAYERS)

_RECOVERY_BEATS = 8


class State(Struct):
    beats_awaited: I16
    """Before the heart is taken to have recovered from fibrillation."""
    still: I16
    possible: I16
    dead_samples: I16
    since_alike_beat: I16
    evidence: Evidence
    swings: Swings
    hidden: Annotated[Words, I16, len(_LAYERS[0].weights)]
    verdict: Annotated[Words, I16, 1]


class Settings(Struct):
    pass


@kernel
def _watch_aftermath(state: State, tick: Tick, place: int) -> None:
    """The beat detector has tuned itself to fibrillation, and takes a stopped heart for noise."""
    if place == LAST_TURN + 1:
        state.still = 1 if is_still(state.swings) else 0
    if tick.beat_age:
        state.beats_awaited -= 1
    elif state.still:
        tick.flags &= ~(NOISY | DOUBTFUL)


@kernel
def step(state: State, settings: Settings, tick: Tick, outbox: Outbox) -> None:
    if tick.beat_likeness > ALIKE:
        state.since_alike_beat = 0
    place = take_sample(state.swings, tick.clean)
    if place <= LAST_TURN:
        tick.flags |= BUSY
        if place == 0 or state.possible:
            state.possible = 1 if describe(state.swings, place) else 0
        if place == LAST_TURN:
            state.verdict[0] = IMPOSSIBLE
            if state.possible and state.dead_samples < FRAME_SAMPLES:
                _hidden(state.swings.traits, 0, state.hidden, 0)
                _verdict(state.hidden, 0, state.verdict, 0)
            weigh_frame(state.evidence, state.verdict[0], state.since_alike_beat, outbox)
            state.since_alike_beat = min(state.since_alike_beat + FRAME_SAMPLES, I16_MAX)
    state.dead_samples = count_up(state.dead_samples) if tick.flags & DEAD else 0
    if state.evidence.holds:
        tick.flags |= FIBRILLATING
        state.beats_awaited = _RECOVERY_BEATS
        state.still = 0
        if state.dead_samples >= FRAME_SAMPLES:
            change(state.evidence, codes.VF_START, state.dead_samples - 1, 0, outbox)
    elif state.beats_awaited:
        _watch_aftermath(state, tick, place)


def stage() -> Stage:
    return Stage(step, State, Settings)
