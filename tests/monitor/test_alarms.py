from dataclasses import replace

import numpy as np
import pytest

from tests.monitor.rig import Scripted, Stepped, in_steps, only
from vitalgate._monitor.alarms import SILENCE_S, Alarms, Cause
from vitalgate._profiles.model import Profile
from vitalgate._simulator import Patient
from vitalgate._sources.live import LinkStatus

ASYSTOLE, FAST, LEAD_OFF = (Cause(x, "ECG") for x in ("asystole", "tachycardia", "lead_off"))


def standing(alarms):
    return [(each["label"], each["active"], each["acknowledged"]) for each in alarms.describe()]


def test_a_lethal_alarm_outlasts_its_cause_until_it_is_acknowledged():
    alarms = Alarms()
    assert alarms.update([FAST, ASYSTOLE, Cause("blink", "EEG")]) == [FAST, ASYSTOLE]
    assert standing(alarms) == [("asystole", True, False), ("tachycardia", True, False)]
    alarms.update([])
    assert standing(alarms) == [("asystole", False, False)]
    alarms.acknowledge(2)
    alarms.update([])
    assert standing(alarms) == []


def test_acknowledging_spares_an_alarm_that_the_viewer_has_not_seen():
    alarms = Alarms()
    alarms.update([LEAD_OFF])
    alarms.update([LEAD_OFF, FAST])
    alarms.acknowledge(1)
    assert standing(alarms) == [("tachycardia", True, False), ("lead_off", True, True)]


def test_silence_runs_out_and_a_new_lethal_alarm_ends_it():
    alarms = Alarms()
    alarms.silence(100)
    alarms.update([FAST])
    assert [alarms.silent_for_s(100 + s) for s in (20, SILENCE_S)] == [SILENCE_S - 20, 0]
    alarms.update([FAST, ASYSTOLE])
    assert alarms.silent_for_s(120) == 0


class Bedside:
    def __init__(self, scenario, **settings):
        self.patient = Patient(scenario)
        self.source = Scripted(self.patient.channels[:1])
        self.monitor = Stepped(self.source, **settings)
        self.raised = set()

    def watch(self, seconds, change=lambda chunk: chunk):
        """Returns the ECG's quality and vitals at the end."""
        alarms = Alarms()
        for chunks in in_steps(self.patient, seconds, 0.5):
            self.monitor.play(self.source, map(change, only(chunks, 0)))
            self.raised |= {x.label for x in alarms.update(self.monitor.session.take_causes())}
        return self.monitor.session.watch.describe_now()["channels"][0]


@pytest.mark.parametrize(
    ("change", "quality", "raised"),
    [
        (lambda c: replace(c, samples=c.samples * 0, lead_off=True), "lead_off", {"lead_off"}),
        (lambda c: replace(c, samples=c.samples * 0 + 5), "clipped", {"clipped"}),
        (lambda c: replace(c, samples=c.samples * 0), "flat", {"flat"}),
        (lambda c: replace(c, samples=c.samples * np.nan), "gap", set()),
    ],
)
def test_a_dead_signal_is_technical_and_blank_and_never_asystole(change, quality, raised):
    bedside = Bedside("normal")
    assert bedside.watch(12)["vitals"]["hr_bpm"] == pytest.approx(72, abs=5)
    assert bedside.watch(12, change) == {"quality": quality, "vitals": {}}
    assert bedside.watch(8)["vitals"]["hr_bpm"] == pytest.approx(72, abs=5)
    assert bedside.raised == raised


@pytest.mark.parametrize("scenario", ["asystole", "vf", "pause"])
def test_a_dangerous_rhythm_raises_its_alarm(scenario):
    bedside = Bedside(scenario)
    bedside.watch(30)
    assert scenario in bedside.raised


def test_the_intervals_of_earlier_beats_are_not_shown_beside_ventricular_tachycardia():
    bedside = Bedside("vt")
    assert "qrs_ms" in bedside.watch(10)["vitals"]
    vitals = bedside.watch(8)["vitals"]
    assert vitals["rhythm"] == "vt"
    assert "qrs_ms" not in vitals


@pytest.mark.parametrize(("limit_bpm", "is_raised"), [(100, True), (150, False)])
def test_limits_come_from_the_profile(limit_bpm, is_raised):
    bedside = Bedside("tachycardia", profile=Profile(ecg={"tachycardia_bpm": limit_bpm}))
    bedside.watch(12)
    assert ("tachycardia" in bedside.raised) == is_raised


def test_a_silent_device_clears_the_numbers_before_any_gap_has_come():
    bedside = Bedside("normal")
    assert bedside.watch(10)["vitals"]
    bedside.source.status = LinkStatus("silent", "serial:0 sends nothing")
    bedside.monitor.step()
    assert bedside.watch(0) == {"quality": "silent", "vitals": {}}
    assert Cause("silent", "serial:0", "serial:0 sends nothing") in (
        bedside.monitor.session.take_causes()
    )


@pytest.mark.parametrize(
    ("scenario", "shown"), [("normal", "normal"), ("bigeminy", "premature_beats")]
)
def test_the_rhythm_is_not_shown_as_normal_among_premature_beats(scenario, shown):
    assert Bedside(scenario).watch(30)["vitals"]["rhythm"] == shown
