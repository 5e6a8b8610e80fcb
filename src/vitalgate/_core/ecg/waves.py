"""The onset, peak and end of each beat's P, QRS and T, and their heights.

A beat is measured when the next is found, or once its T wave must be over. The work is spread over
16 ticks: one to load the beat, then for each wave one to make its view and one for each layer.
"""

from typing import Annotated

import numpy as np

from vitalgate._core import codes
from vitalgate._core.arithmetic import I16_MAX, clamp, count_up
from vitalgate._core.ecg.rules import BEAT_AGE, QRS_MS, message
from vitalgate._core.ecg.waves_network import LAYERS, Network, apply_layer, place_marks
from vitalgate._core.ecg.waves_window import (
    AFTER,
    BEFORE,
    NEXT_QRS_SAMPLES,
    QRS,
    RING,
    UNIT,
    P,
    T,
    Window,
    bound,
    index_of,
    leak_for,
    load,
    look,
)
from vitalgate._core.kernel import kernel
from vitalgate._core.stage import Outbox, Stage, emit
from vitalgate._core.structs import I16, I32, Struct, Words
from vitalgate._core.tick import BUSY, FIBRILLATING, IN_AF, NOISY, UNREADABLE, Tick

_WAIT_SAMPLES = AFTER + 110  # by then, any next beat inside the window has been found
MOST_BUSY_SAMPLES = 8  # that other stages can take from the measuring of one beat
LATEST_SAMPLES = _WAIT_SAMPLES + 1 + 3 * (LAYERS + 1) + MOST_BUSY_SAMPLES
"""The longest time from an R peak to its last record."""

_ST_SAMPLES = 15  # 60 ms
_SHORTEST_WAVE_MS = 24
_SURE = 2 * UNIT

# By wave, then onset, peak and end. The peak of the QRS is the beat's own time.
_MARK_CODES = np.array(
    [
        *(codes.QRS_ON, 0, codes.QRS_OFF),
        *(codes.P_ON, codes.P_PEAK, codes.P_OFF),
        *(codes.T_ON, codes.T_PEAK, codes.T_OFF),
    ],
    np.int16,
)


class State(Struct):
    ring: Annotated[Words, I16, RING]
    # As neighbours of 16 bits, the counters of every tick would stall the host's store buffer.
    head: I32
    run_samples: I32  # since the newest readable stretch began
    unreadable_samples: I32  # since it ended
    newest_age: I32  # of the newest beat
    newest_rr: I16
    waiting: I16  # the newest beat is still to be measured
    age: I16  # of the beat being measured
    steps_left: I16  # for its present wave; 0 when idle
    wave: I16
    pr_level: I16
    usual_p_evidence: I16
    window: Window
    network: Network


class Settings(Struct):
    leak: I16


@kernel
def _level(window: Window, at: int) -> int:
    shapes = window.shapes
    return shapes[at - 1] + 2 * shapes[at] + shapes[at + 1] + 2 >> 2


@kernel
def _report_height(state: State, code: int, height: int, outbox: Outbox) -> None:
    emit(outbox, code, state.age, clamp(height, I16_MAX))


@kernel
def _report_deflections(state: State, outbox: Outbox) -> None:
    """Q is a dip before the first rise, R the highest rise, and S the deepest dip after one."""
    window = state.window
    smallest = abs(window.shapes[BEFORE] - state.pr_level) >> 5
    q_height = 0
    r_height = 0
    s_height = 0
    for at in range(index_of(window.qrs_on_ms), index_of(window.qrs_off_ms)):
        height = window.shapes[at] - state.pr_level
        if height > smallest:
            r_height = max(r_height, height)
        elif height < -smallest:
            if r_height:
                s_height = min(s_height, height)
            else:
                q_height = min(q_height, height)
    if q_height:
        _report_height(state, codes.Q_HEIGHT, q_height, outbox)
    if r_height:
        _report_height(state, codes.R_HEIGHT, r_height, outbox)
    if s_height:
        _report_height(state, codes.S_HEIGHT, s_height, outbox)


@kernel
def _is_whole(window: Window, wave: int, on_ms: int, off_ms: int) -> bool:
    """Whether the wave lies inside the beat's own samples, and a QRS around its peak."""
    if wave == QRS and (on_ms >= 0 or off_ms <= 0):
        return False
    return (
        off_ms - on_ms >= _SHORTEST_WAVE_MS
        and index_of(on_ms) > window.first + 1
        and index_of(off_ms) < window.last
    )


@kernel
def _report_wave(state: State, tick: Tick, outbox: Outbox) -> int:
    """Send a wave's records if it is there. Return its interval for the rule table, or 0."""
    window = state.window
    marks_ms = state.network.marks_ms
    wave = state.wave
    evidence = place_marks(state.network, window, wave)
    if wave == P:
        if tick.flags & IN_AF:
            return 0
        if window.average_at:
            # P waves come and go in runs, so the like beats before settle a doubtful case.
            usual = state.usual_p_evidence
            state.usual_p_evidence = 3 * usual + clamp(evidence, _SURE) >> 2
            evidence += usual
        marks_ms[2] = min(marks_ms[2], window.qrs_on_ms)
    on_ms = marks_ms[0]
    off_ms = marks_ms[2]
    if not (evidence > 0 and _is_whole(window, wave, on_ms, off_ms)):
        return 0
    marks_ms[1] = max(on_ms + 4, min(off_ms - 4, marks_ms[1]))
    for mark in range(3):
        code: int = _MARK_CODES[3 * wave + mark]
        if code:
            emit(outbox, code, state.age, marks_ms[mark])
    if wave == QRS:
        window.qrs_on_ms = on_ms
        window.qrs_off_ms = off_ms
        state.pr_level = _level(window, index_of(on_ms) - 1)
        _report_deflections(state, outbox)
        code = codes.ST_LEVEL
        at = index_of(off_ms) + _ST_SAMPLES
        interval_ms = off_ms - on_ms
    elif wave == P:
        code = codes.P_HEIGHT
        at = index_of(marks_ms[1])
        interval_ms = window.qrs_on_ms - on_ms
    else:
        code = codes.T_HEIGHT
        at = index_of(marks_ms[1])
        interval_ms = off_ms - window.qrs_on_ms
    if at < window.last:
        _report_height(state, code, _level(window, at) - state.pr_level, outbox)
    return interval_ms


@kernel
def _work(state: State, settings: Settings, tick: Tick, outbox: Outbox) -> None:
    state.age += 1
    if tick.flags & BUSY:
        return
    layer = LAYERS - state.steps_left
    state.steps_left -= 1
    if layer < -1:
        load(state.window, state.ring, state.head - state.age, settings.leak)
        return
    if layer < 0:
        look(state.window, state.wave)
        return
    apply_layer(state.network, state.window, state.wave, layer)
    if state.steps_left == 0:
        interval_ms = _report_wave(state, tick, outbox)
        tick.spare = message(QRS_MS + state.wave, interval_ms)
        # P and T are sought from the bounds of the QRS, so without them the beat is done.
        if state.wave != T and (interval_ms or state.wave != QRS):
            state.wave += 1
            state.steps_left = LAYERS + 1


@kernel
def _begin(state: State, tick: Tick) -> None:
    age = state.newest_age
    state.waiting = 0
    state.steps_left = 0
    tick.spare = message(BEAT_AGE, age)
    readable_before = state.run_samples - 1 - age
    room_after = age - max(state.unreadable_samples, tick.beat_age + NEXT_QRS_SAMPLES)
    # Noise and fibrillation are flagged late, so they are taken to reach back over this beat.
    if min(readable_before, room_after) > 0 and not tick.flags & (NOISY | FIBRILLATING):
        bound(state.window, state.newest_rr, readable_before, room_after)
        state.age = age
        state.wave = QRS
        state.steps_left = LAYERS + 2  # the first loads the beat


@kernel
def step(state: State, settings: Settings, tick: Tick, outbox: Outbox) -> None:
    state.head = state.head + 1 & RING - 1
    state.ring[state.head] = tick.clean
    if tick.flags & (UNREADABLE | FIBRILLATING):
        state.unreadable_samples = count_up(state.unreadable_samples)
    elif state.unreadable_samples:
        state.unreadable_samples = 0
        state.run_samples = 0
    state.run_samples = count_up(state.run_samples)
    state.newest_age = count_up(state.newest_age)

    tick.spare = 0
    if state.waiting and (tick.beat_age or state.newest_age >= _WAIT_SAMPLES):
        _begin(state, tick)
    elif state.steps_left:
        _work(state, settings, tick, outbox)
    if tick.beat_age:
        state.newest_rr = max(state.newest_age - tick.beat_age, 0)
        state.newest_age = tick.beat_age
        state.waiting = 1


def stage(highpass_hz: float) -> Stage:
    """`highpass_hz` is the corner that conditioning was given."""
    return Stage(step, State, Settings, {"leak": leak_for(highpass_hz)})
