"""How soon the core raises VT, VF and asystole, and what the review adds to that."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

import vitalgate
from benchmarks.rhythm import reference
from training.rhythm.signals import RATE, leads_mv, run_core
from training.rhythm.tachycardias import BEFORE_S, own_runs
from vitalgate._core import codes
from vitalgate._core.ecg import beats, rate, vf, vt
from vitalgate._profiles.ecg import EcgProfile
from vitalgate._scoring.reference import VF_RHYTHMS
from vitalgate._scoring.spans import merged

PROMPT_S = 10
VENTRICULAR = (codes.VT_START, codes.VF_START)
KINDS = {
    "VT": (("VT",), VENTRICULAR),
    "VF or flutter": (VF_RHYTHMS, VENTRICULAR),
    "Asystole": (("ASYS",), (codes.ASYSTOLE_START,)),
}
"""The annotated rhythms of each kind, and the alarms that answer them."""

_RUNS_A_RECORD = 8


def _records(signal_mv: NDArray[np.floating]) -> NDArray[np.void]:
    limits = EcgProfile()
    alarms = rate.stage(
        limits.bradycardia_bpm, limits.tachycardia_bpm, limits.pause_s, limits.asystole_s
    )
    return run_core(signal_mv, [beats.stage(limits.max_rate_bpm), vf.stage(), alarms, vt.stage()])[
        1
    ]


def _delay_s(
    records: NDArray[np.void], alarms: Sequence[int], start_s: float, end_s: float
) -> float:
    """Until one of the alarms is on; infinite if none is before the end."""
    delay_s = np.inf
    for code in alarms:
        edges_s = records["now"][np.isin(records["code"], (code, code + 1))] / RATE
        passed = int(edges_s.searchsorted(start_s))
        if passed % 2:
            return 0.0
        if passed < len(edges_s) and edges_s[passed] < end_s:
            delay_s = min(delay_s, edges_s[passed] - start_s)
    return delay_s


def recorded_delays_s(database: str, names: Sequence[str]) -> dict[str, list[float]]:
    """For each kind, the delay of every episode of PROMPT_S or more, in the first lead."""
    delays_s: dict[str, list[float]] = {kind: [] for kind in KINDS}
    for name in names:
        records = _records(leads_mv(database, name)[0])
        for kind, (rhythms, alarms) in KINDS.items():
            for start_s, end_s in merged(reference(database, name).spans(*rhythms)):
                if end_s - start_s >= PROMPT_S:
                    delays_s[kind].append(_delay_s(records, alarms, start_s, end_s))
    return delays_s


def _rebuilt_runs(names: Sequence[str], ventricular: bool) -> Iterator[NDArray[np.floating]]:
    return own_runs(names, ventricular, _RUNS_A_RECORD, np.random.default_rng(0))


def rebuilt_delays_s(names: Sequence[str], ventricular: bool) -> NDArray[np.float64]:
    """Of a VT or VF alarm in runs strung from a person's own ventricular or normal beats."""
    runs = _rebuilt_runs(names, ventricular)
    return np.array([_delay_s(_records(run), VENTRICULAR, BEFORE_S, np.inf) for run in runs])


def rebuilt_reported(names: Sequence[str], ventricular: bool) -> NDArray[np.bool_]:
    """Whether the results of the same runs hold VT or VF, however late it was raised."""
    runs = _rebuilt_runs(names, ventricular)
    found = (vitalgate.analyze(run, rate_hz=RATE, unit="mV", ecg=0).events for run in runs)
    return np.array([any(event.label in ("vt", "vf") for event in events) for events in found])
