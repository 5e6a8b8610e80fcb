"""How a fast beat compares with this person's usual ones, in shape, breadth, size and pace."""

from typing import Annotated

from vitalgate._core.arithmetic import balance, clamp, count_up
from vitalgate._core.kernel import kernel
from vitalgate._core.mac import dot
from vitalgate._core.structs import I16, I32, Struct, Words
from vitalgate._core.tick import RATE_HZ

LONGEST_RR = 3 * RATE_HZ["ecg"]
FAST_RR = 60 * RATE_HZ["ecg"] // 88  # leaves room for jitter around 100 bpm

_RING = 128  # steps of two samples
# A shape is the slopes of the QRS over 16 ms, then those of the QRS, ST and T over 48 ms.
_QRS_POINTS, _QRS_END_STEPS = 20, 11
_WHOLE_POINTS, _WHOLE_END_STEPS = 12, 27
_POINTS = _QRS_POINTS + _WHOLE_POINTS
_EACH = 4
TRAITS = 2 * _EACH + 6

_ALIKE = 200
_ENOUGH_BEATS = 16


class Beats(Struct):
    position: I32
    since_beat: I32
    previous: I32
    rr_mean: I16
    usual_rr: I16
    usual_count: I16
    passed_over: I16
    power: I32
    shape: Annotated[Words, I16, _POINTS]
    usual: Annotated[Words, I16, _POINTS]
    """Unlike the detector's usual beat, it stands still during an episode."""
    traits: Annotated[Words, I16, TRAITS]
    ring: Annotated[Words, I16, _RING]


@kernel
def take_sample(beats: Beats, clean: int) -> None:
    beats.position = (beats.position + 1) & (2 * _RING - 1)
    beats.ring[beats.position >> 1] = (clean + beats.previous) >> 2
    beats.previous = clean
    beats.since_beat = count_up(beats.since_beat)


@kernel
def _take_slopes(beats: Beats, first: int, end: int, place: int, stride: int) -> None:
    ring = beats.ring
    for at in range(first, end):
        slope = ring[place & (_RING - 1)] - ring[(place - 2 * stride) & (_RING - 1)]
        beats.shape[at] = clamp(slope, 2047)
        place -= stride


@kernel
def _spread(shape: Words, first: int, end: int) -> int:
    """Low for one sharp spike, and high if all slopes are of a size."""
    total, largest = 0, 0
    for at in range(first, end):
        total += abs(shape[at])
        largest = max(largest, abs(shape[at]))
    return balance(total, 5 * largest)


@kernel
def _compare(beats: Beats, first: int, end: int, out: int) -> None:
    shape, usual, traits = beats.shape, beats.usual, beats.traits
    power = dot(shape, first, shape, first, end - first) >> 6
    usual_power = dot(usual, first, usual, first, end - first) >> 6
    agreement = power + usual_power + (dot(shape, first, usual, first, end - first) >> 5)
    spread = _spread(shape, first, end)
    traits[out] = spread
    traits[out + 1] = (max(agreement, 0) << 8) // (power + usual_power + 1) - 256
    traits[out + 2] = balance(power, usual_power)
    traits[out + 3] = spread - _spread(usual, first, end)
    traits[2 * _EACH] = balance(power, beats.power)  # the second call's value stands: breadth
    beats.power = 4 * min(power, 1 << 19)


@kernel
def take_beat(beats: Beats, age: int, likeness: int) -> int:
    """Return the interval that this beat ends. If it is under FAST_RR, the traits are new."""
    rr = min(max(beats.since_beat - age, 0), LONGEST_RR)
    beats.since_beat = age
    beats.rr_mean += (min(rr, 2 * FAST_RR) - beats.rr_mean) >> (2 if beats.rr_mean else 0)
    peak = (beats.position - age) >> 1
    _take_slopes(beats, 0, _QRS_POINTS, peak + _QRS_END_STEPS, 1)
    _take_slopes(beats, _QRS_POINTS, _POINTS, peak + _WHOLE_END_STEPS, 3)
    if rr < FAST_RR:
        _compare(beats, 0, _QRS_POINTS, 0)
        _compare(beats, _QRS_POINTS, _POINTS, _EACH)
        traits = beats.traits
        traits[2 * _EACH + 1] = likeness
        traits[2 * _EACH + 2] = beats.rr_mean
        traits[2 * _EACH + 3] = abs(balance(rr, beats.rr_mean))
        traits[2 * _EACH + 4] = balance(beats.rr_mean, beats.usual_rr)
        traits[2 * _EACH + 5] = beats.usual_count << 4
    return rr


@kernel
def get_used_to(beats: Beats, rr: int, likeness: int) -> None:
    """Learn from the newest beat. Few of the fast ones count, since a run may have begun."""
    beats.passed_over += 1
    if rr < FAST_RR and beats.usual_count == _ENOUGH_BEATS and beats.passed_over < _ENOUGH_BEATS:
        return
    beats.passed_over = 0
    if likeness >= _ALIKE:
        # The first beats of a recording are often spoilt, so they are soon forgotten.
        shift = min((beats.usual_count + 1) >> 1, 3)
        beats.usual_count = min(beats.usual_count + 1, _ENOUGH_BEATS)
        beats.usual_rr += (beats.rr_mean - beats.usual_rr) >> shift
        usual = beats.usual
        for at in range(_POINTS):
            usual[at] += (beats.shape[at] - usual[at] + (1 << shift >> 1)) >> shift
