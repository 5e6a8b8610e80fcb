"""Beat classes, AF, VT, VF and HRV, from the first lead and our own detections."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks import alarms, rhythm
from benchmarks.data import DS2, is_held_out, record_names
from benchmarks.figure import Figure
from vitalgate._scoring.spans import event_spans, overlaps
from vitalgate._scoring.tally import Tally

_SUSTAINED_RECORDS = ("207", "223")
_HRV_RECORDS = ("115", "122", "212")  # none has an ectopic beat


def run(peers: bool) -> Iterator[Figure]:
    yield from _classes()
    yield from _atrial()
    yield from _ventricular()
    yield from _delays()
    if peers:
        yield _variability()


def _f1(name: str, tally: Tally, least: int | None = None) -> Figure:
    parts = f"sensitivity {tally.sensitivity:.1f}, precision {tally.precision:.1f}"
    target = (f"≥ {least}", tally.f1 >= least) if least else ()
    return Figure(f"{name}, F1", f"{tally.f1:.1f} ({parts})", *target)


def _pair(name: str, tally: Tally, second: str, least: tuple[int, int]) -> Figure:
    values = (tally.sensitivity, getattr(tally, second))
    met = all(value >= floor for value, floor in zip(values, least, strict=True))
    measured, target = "{:.1f}, {:.1f}".format(*values), "≥ {}, ≥ {}".format(*least)
    return Figure(f"{name}, sensitivity and {second}", measured, target, met)


def _classes() -> Iterator[Figure]:
    for label, least in (("V", 93), ("S", 70)):
        yield _f1(f"{label} beats, mitdb DS2", rhythm.class_tally(DS2, label), least)


def _atrial() -> Iterator[Figure]:
    afdb = rhythm.afdb_tally(record_names("afdb"))
    yield _pair("AF time, afdb beat times (partly fitted on)", afdb, "specificity", (97, 98))
    for side, names in (("all (half fitted on)", record_names("mitdb")), ("DS2", DS2)):
        tally = rhythm.episode_tally("mitdb", names, "af")
        yield _pair(f"AF time, mitdb {side}", tally, "precision", (90, 80))
    strips = [name for name in record_names("cinc2017") if is_held_out("cinc2017", name)]
    for word, tally in rhythm.strip_tallies(strips).items():
        yield _f1(f"'{word}' strips, cinc2017 test side", tally, 80 if word == "af" else None)
    invented = rhythm.p_waves_in_af_percent(strips)
    yield Figure("Beats in those strips' AF events that are given a P", f"{invented:.1f} %")


def _ventricular() -> Iterator[Figure]:
    from training.rhythm import vf

    names = record_names("vfdb")
    unseen = sum(vf.leave_one_out(vf.gather()).values(), Tally())
    yield _f1("VF time, vfdb, leaving one record out", unseen, 90)
    yield _f1("VF time, vfdb, shipped weights", rhythm.episode_tally("vfdb", names, "vf"))
    false = rhythm.false_alarms(record_names("mitdb"))
    yield Figure("False VF or asystole alarms, 24 h of mitdb", str(false), "≤ 2", false <= 2)
    false_vt = sum(
        np.sum(~overlaps(found, rhythm.reference("mitdb", name).spans("VT", "VFL", "[")))
        for name in record_names("mitdb")
        for found in [event_spans(rhythm.analysis("mitdb", name).events, "vt")]
    )
    yield Figure("False VT alarms, 24 h of mitdb", str(false_vt))


def _promptness(name: str, delays_s: Sequence[float]) -> Figure:
    prompt, raised = np.sum(np.less_equal(delays_s, alarms.PROMPT_S)), np.isfinite(delays_s).sum()
    measured = f"{prompt} of {len(delays_s)}; {raised - prompt} later"
    return Figure(
        f"{name} raised by the core within 10 s", measured, "all", prompt == len(delays_s)
    )


def _delays() -> Iterator[Figure]:
    for database, names in (("vfdb", record_names("vfdb")), ("mitdb", _SUSTAINED_RECORDS)):
        for kind, delays_s in alarms.recorded_delays_s(database, names).items():
            if delays_s:
                yield _promptness(f"{kind} in {database} (fitted on),", delays_s)
    yield _promptness("VT rebuilt from DS2's beats,", alarms.rebuilt_delays_s(DS2, True))
    for kind in ("ventricular", "normal"):
        found = alarms.rebuilt_reported(DS2, kind == "ventricular")
        name = f"Runs of DS2's {kind} beats reported as VT or VF, with the review"
        yield Figure(name, f"{found.sum()} of {len(found)}")


def _variability() -> Figure:
    worst = dict.fromkeys(rhythm.NEUROKIT_NAMES, 0.0)
    for name in _HRV_RECORDS:
        ours = rhythm.analysis("mitdb", name).summary["ecg"]["hrv"]
        theirs = rhythm.neurokit_hrv(rhythm.reference("mitdb", name).times_s, 360)
        for key in worst:
            worst[key] = max(worst[key], abs(100 * ours[key] / theirs[key] - 100))
    measured = ", ".join(f"{key} {percent:.1f} %" for key, percent in worst.items())
    return Figure("HRV from the signal against NeuroKit2 on the marks, worst of three", measured)
