"""Ordinary inputs that break other ECG tools."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import resample_poly

import vitalgate
from tests.support.holter import CARDIAC, RATE_HZ, analyse, holter, labels, outside, spans, times
from vitalgate._simulator import Heart, simulate_ecg


def at(seconds):
    return round(seconds * RATE_HZ)


@pytest.mark.parametrize("name", ["100", "103", "119", "212"])
def test_an_inverted_record_gives_the_same_beats_and_is_reported(name):
    samples, _ = holter(name)
    upright, inverted = analyse(samples), analyse(-samples)
    assert times(inverted) == approx(times(upright), abs=0.01)
    assert [each.summary["ecg"]["inverted"] for each in (upright, inverted)] == [False, True]
    assert any("invert" in warning for warning in inverted.warnings)


@pytest.mark.parametrize("bpm", [50, 100])
def test_tall_t_waves_are_not_beats(bpm):
    made = simulate_ecg(60, 360, Heart(bpm=bpm, r_mv=1.0, t_mv=1.5))
    assert times(analyse(made.samples)) == approx(made.r_times_s, abs=0.01)


@pytest.mark.parametrize("sigma_s", [0.03, 0.045, 0.06])
@pytest.mark.parametrize("bpm", [50, 100])
def test_tall_t_waves_of_a_textbook_shape_are_not_beats(bpm, sigma_s):
    r_s = np.arange(0.5, 59.4, 60 / bpm)
    since_s = np.arange(at(60))[:, None] / RATE_HZ - r_s
    waves = [(0.12, -0.17, 0.025), (-0.1, -0.028, 0.008), (1, 0, 0.01), (-0.2, 0.028, 0.008)]
    waves.append((1.5, 0.27 * (60 / bpm) ** 0.5, sigma_s))
    samples = sum(mv * np.exp(-(((since_s - mid) / wide) ** 2) / 2) for mv, mid, wide in waves)
    assert times(analyse(samples.sum(axis=1))) == approx(r_s, abs=0.01)


@pytest.mark.parametrize("lost_s", [1 / RATE_HZ, 5])
def test_lost_samples_are_a_gap_that_no_interval_spans(lost_s):
    samples, _ = holter(seconds=120)
    whole = analyse(samples)
    samples[at(30.6) : at(30.6 + lost_s)] = np.nan
    found = analyse(samples)
    assert times(found) == approx(outside(times(whole), 30.6, 30.6 + lost_s), abs=0.002)
    assert spans(found, "gap") == [approx((30.6, 30.6 + lost_s), abs=0.001)]
    assert next(beat for beat in found.beats if beat.time_s > 30.6).rr_ms is None
    hrv = [each.summary["ecg"]["hrv"]["rmssd_ms"] for each in (found, whole)]
    assert hrv[0] == approx(hrv[1], rel=0.1)
    assert not labels(found) & CARDIAC


def test_deleted_rows_are_a_gap(tmp_path):
    samples, _ = holter()
    rows = np.column_stack([np.arange(len(samples)) / RATE_HZ, samples])
    kept = np.delete(rows, slice(at(30.6), at(35.6)), axis=0)
    np.savetxt(tmp_path / "cut.csv", kept, "%.6f", ",", header="time,ECG (mV)", comments="")
    found = vitalgate.analyze(tmp_path / "cut.csv")
    assert times(found) == approx(outside(times(analyse(samples)), 30.6, 35.6), abs=0.002)
    assert spans(found, "gap") == [approx((30.6, 35.6), abs=0.01)]


def test_a_constant_is_flat_and_has_no_rate():
    found = analyse(np.full(at(60), 0.4))
    assert not found.beats and labels(found) == {"flat"}
    assert spans(found, "flat") == [approx((0, 60), abs=0.1)]
    assert found.summary["ecg"]["mean_hr_bpm"] is None
    assert found.summary["ecg"]["rhythm"] == "unreadable"


@pytest.mark.parametrize("level", [0.0, -0.3, 3.0])
@pytest.mark.parametrize("start_s", [0, 30.6])
def test_a_constant_stretch_is_flat_and_no_asystole(start_s, level):
    samples, reference_s = holter(seconds=120)
    samples[at(start_s) : at(start_s + 60)] = level
    found = analyse(samples)
    assert times(found) == approx(outside(reference_s, start_s, start_s + 60), abs=0.02)
    assert spans(found, "flat") == [approx((start_s, start_s + 60), abs=0.1)]
    assert found.summary["ecg"]["mean_hr_bpm"] == approx(74, abs=2)
    assert not labels(found) & CARDIAC


@pytest.mark.parametrize("seconds", [0, 1, 2.5, 10])
def test_a_short_strip_gives_its_beats_and_says_what_is_absent(seconds):
    samples, reference_s = holter()
    found = analyse(samples[: at(seconds)])
    assert times(found) == approx(reference_s[reference_s < seconds], abs=0.01)
    hrv = found.summary["ecg"]["hrv"]
    assert hrv["lf_ms2"] is None and hrv["absent"]["lf_ms2"]


@pytest.mark.parametrize("name", ["100", "103", "117", "121", "212", "234"])
def test_beats_at_both_edges_are_found(name):
    samples, reference_s = holter(name)
    first_s, last_s = reference_s[5] - 0.1, reference_s[15] + 0.1
    found = analyse(samples[at(first_s) : at(last_s)])
    assert times(found) == approx(reference_s[5:16] - first_s, abs=0.06)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("start_s", [0, 30])
def test_beats_resume_after_a_burst_of_noise(start_s, seed):
    samples, reference_s = holter()
    samples[at(start_s) : at(start_s + 2)] += np.random.default_rng(seed).normal(0, 60, at(2))
    found = analyse(samples)
    kept = [outside(each, start_s - 0.3, start_s + 5) for each in (times(found), reference_s)]
    assert kept[0] == approx(kept[1], abs=0.02)
    [(onset_s, end_s)] = spans(found, "artifact")
    assert onset_s == approx(start_s, abs=0.6) and start_s + 1.5 < end_s < start_s + 5
    assert not labels(found) & CARDIAC


@pytest.mark.parametrize("gain", [0.2, 5])
@pytest.mark.parametrize("name", ["100", "103"])
def test_beats_resume_after_a_step_in_gain(name, gain):
    samples, reference_s = holter(name)
    samples[at(30) :] *= gain
    found = analyse(samples)
    assert outside(times(found), 29.8, 33) == approx(outside(reference_s, 29.8, 33), abs=0.02)
    assert not labels(found) & CARDIAC


@pytest.mark.parametrize("noise_mv", [1, 10])
def test_an_hour_of_noise_in_eight_is_unusable_and_no_heart_event(noise_mv):
    samples, reference_s = holter("103", 1800)
    samples = np.tile(samples, 16)
    samples[at(10_800) : at(14_400)] = np.random.default_rng(0).normal(0, noise_mv, at(3600))
    found = analyse(samples)
    marked = np.clip(spans(found, "artifact"), 10_800, 14_400)
    assert np.ptp(marked, axis=1).sum() > 0.99 * 3600
    assert len(times(found)) - len(outside(times(found), 10_801, 14_399)) < 10
    assert len(found.beats) == approx(14 * len(reference_s), abs=20)
    assert not [e for e in found.events if e.label in CARDIAC and 10_795 < e.onset_s < 14_405]


@pytest.mark.parametrize("rate_hz", [128, 250, 360, 1000])
def test_marks_lie_on_the_r_peaks(rate_hz):
    made = simulate_ecg(30, rate_hz)
    assert times(analyse(made.samples, rate_hz)) == approx(made.r_times_s, abs=0.003)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_changes_no_beat_and_is_reported(mains_hz):
    samples, _ = holter()
    hum = 3.6 * np.sin(2 * np.pi * (mains_hz + 0.03) * np.arange(len(samples)) / RATE_HZ + 1)
    found = analyse(samples + hum)
    assert times(found) == approx(times(analyse(samples)), abs=0.01)
    assert found.summary["channels"][0]["hum_hz"] == mains_hz
    alone = analyse(hum)
    assert not alone.beats and not labels(alone) & CARDIAC


@pytest.mark.parametrize("rate_hz", [50, 100, 250, 1000])
def test_the_sampling_rate_changes_neither_rate_nor_variability(rate_hz):
    samples, _ = holter("103", 300)
    original = analyse(samples).summary["ecg"]
    found = analyse(resample_poly(samples, rate_hz, RATE_HZ, padtype="line"), rate_hz)
    assert found.summary["ecg"]["mean_hr_bpm"] == approx(original["mean_hr_bpm"], abs=0.1)
    for measure in ("sdnn_ms", "rmssd_ms"):
        assert found.summary["ecg"]["hrv"][measure] == approx(original["hrv"][measure], abs=1.5)
    if rate_hz != 100:
        assert any("Hz" in warning for warning in found.warnings) == (rate_hz == 50)


@pytest.mark.parametrize(("scale", "unit"), [(1e-3, "V"), (1e3, "uV")])
def test_the_unit_changes_nothing(scale, unit):
    samples, _ = holter()
    assert analyse(samples * scale, unit=unit).beats == analyse(samples).beats


@pytest.mark.parametrize(("scale", "offset"), [(200, 1024), (1e-7, 0), (3e5, 8e6)])
def test_counts_give_beats_and_no_amplitudes(scale, offset):
    samples, reference_s = holter()
    found = analyse(samples * scale + offset, unit=None)
    assert times(found) == approx(reference_s, abs=0.01)
    assert {beat.r_mv for beat in found.beats} == {None}
    assert any("--unit" in warning for warning in found.warnings)


@pytest.mark.parametrize(("scale", "true_unit"), [(1e3, "uV"), (1e-3, "V")])
def test_a_unit_that_is_1000_times_off_is_doubted_and_can_be_overridden(tmp_path, scale, true_unit):
    samples, reference_s = holter()
    path = tmp_path / "wrong.csv"
    np.savetxt(path, samples * scale, "%.8f", header="ECG (mV)", comments="")
    doubted = vitalgate.analyze(path, rate_hz=RATE_HZ)
    assert times(doubted) == approx(reference_s, abs=0.01)
    assert any("implausible" in warning for warning in doubted.warnings)
    assert {beat.r_mv for beat in doubted.beats} == {None}
    mended = vitalgate.analyze(path, rate_hz=RATE_HZ, unit=true_unit)
    assert [beat.r_mv for beat in mended.beats] == [beat.r_mv for beat in analyse(samples).beats]


@pytest.mark.parametrize(("lead", "inverted"), [("V", None), ("V1", None), ("V6", True)])
def test_a_chest_lead_that_may_point_down_is_not_called_inverted(lead, inverted):
    found = vitalgate.analyze({lead: -holter()[0]}, rate_hz=360, unit="mV")
    assert found.summary["ecg"]["inverted"] is inverted
