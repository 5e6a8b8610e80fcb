import numpy as np
import pytest

import vitalgate
from tests.support.checked import harsh_ticks, run_checked
from tests.waves.bench import analyse, errors_ms
from vitalgate._core.ecg import fir
from vitalgate._core.stage import TICK, SoftwareCore
from vitalgate._simulator import simulate_ecg


def gains_db(mains, low_hz, high_hz):
    """Measured on the integer stage, with a tone at every half hertz."""
    gains = []
    for tone_hz in np.arange(low_hz, high_hz + 0.1, 0.5):
        ticks = np.zeros(1000, TICK)
        ticks["clean"] = tone = np.round(
            30000 * np.cos(2 * np.pi * tone_hz * np.arange(1000) / 250)
        )
        SoftwareCore([fir.stage(mains)]).process(ticks)
        gains.append(max(ticks["clean"][500:].std(), 0.1) / tone[500:].std())
    return 20 * np.log10(gains)


@pytest.mark.parametrize(
    ("mains", "low_hz", "high_hz"), [(50, 45, 55), (60, 55, 65), ("auto", 45, 65)]
)
def test_the_stop_band_follows_the_mains(mains, low_hz, high_hz):
    assert gains_db(mains, low_hz, high_hz).max() < -48
    assert np.abs(gains_db(mains, 0.5, low_hz - 9)).max() < 0.1
    assert np.abs(gains_db(mains, high_hz + 9, 100)).max() < 0.1
    assert gains_db(mains, 109, 125).max() < -50
    assert gains_db(mains, 113, 125).max() < -60


def test_without_mains_there_is_no_stop_band():
    assert np.abs(gains_db("off", 0.5, 100)).max() < 0.1


def test_the_delay_is_taken_off_every_time(tmp_path):
    profile = tmp_path / "fir.toml"
    profile.write_text('[ecg]\nfir = "hamming"\n')
    truth = simulate_ecg(20)
    assert np.abs(errors_ms(truth, analyse(truth.samples, profile=profile)).mean(axis=0)).max() < 12

    truth.samples[2000:3500] = 0.0
    filtered, plain = (
        [event for event in analyse(truth.samples, profile=chosen).events if event.label == "flat"]
        for chosen in (profile, None)
    )
    assert len(plain) == 1
    assert filtered == plain


def test_harsh_input_overflows_nothing():
    ticks = harsh_ticks(1500, seed=1)
    ticks["clean"] = np.clip(ticks["sample"], -32767, 32767)
    stage = fir.stage("auto")
    ticks["clean"][:191] = 32767 * np.sign(stage.values["taps"])
    checked, _ = run_checked([stage], ticks)
    SoftwareCore([stage]).process(ticks)
    assert np.array_equal(checked, ticks)


def test_find_beats_uses_the_filters_too(tmp_path):
    profile = tmp_path / "fir.toml"
    profile.write_text('[ecg]\nfir = "hamming"\n')
    samples = simulate_ecg(20).samples + 3 * np.sin(2 * np.pi * 115 / 250 * np.arange(5000))
    found_s = vitalgate.find_beats(samples, rate_hz=250, unit="mV", profile=profile)
    analysed_s = [beat.time_s for beat in analyse(samples, profile=profile).beats]
    assert len(analysed_s) > 20
    assert found_s == pytest.approx(analysed_s, abs=0.0021)
