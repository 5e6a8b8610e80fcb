"""Bytes that were saved from a serial port."""

import numpy as np
from numpy.testing import assert_array_equal

from tests.files.reading import described, lead_off_of, read, refusal, saved, warned
from vitalgate._wire import chords, frames
from vitalgate._wire.samples import pack_samples

COUNTS = np.random.default_rng(0).integers(0, 1024, (2, 70_000))
CHANNELS = [
    frames.Description(0, 2, "biceps", "emg", 1000, bits=10),
    frames.Description(1, 2, "II", "ecg", 1000, 4, 10, microvolts_per_count=2.0, zero=512),
]


def chords_packets(count):
    return [chords.encode(chords.Packet(at, tuple(COUNTS[:, at]))) for at in range(count)]


def device_frames(ticks):
    """Of 20 ticks each, with the ECG's electrode off in the third, and described late."""
    sent = [pack_samples(CHANNELS, COUNTS, at, 20, 2 * (at == 40)) for at in range(0, ticks, 20)]
    return list(map(frames.encode, [*sent[:4], *CHANNELS, *sent[4:]]))


def test_a_chords_capture_needs_its_rate_unless_the_board_named_itself(tmp_path):
    content = b"".join(chords_packets(600))
    assert "--rate" in refusal(saved(tmp_path, content[3:]))
    source, samples = read(tmp_path, b"UNO-R4\r\n" + content)
    assert described(source) == [("A0", None, 500, None), ("A1", None, 500, None)]
    assert_array_equal(samples, COUNTS[:, :600])
    assert not source.warnings


def test_lost_chords_packets_keep_later_times_true(tmp_path):
    packets = chords_packets(900)
    content = b"".join(packets[:100] + packets[105:400] + packets[600:])
    source, (samples, _) = read(tmp_path, content, rate_hz=250)
    expected = COUNTS[0, :900].astype(float)
    expected[100:105] = expected[400:600] = np.nan
    assert_array_equal(samples, expected)
    assert warned(source, "a loss of over 1.02 s")


def test_frames_give_rates_units_lead_off_and_losses_past_a_turn_of_the_counter(tmp_path):
    sent = device_frames(70_000)
    sent[12], sent[20] = sent[12][:-1], sent[20] * 2
    source, (emg, ecg) = read(tmp_path, b"".join(sent))
    assert described(source) == [("biceps", "emg", 1000, None), ("II", "ecg", 250, "uV")]
    expected = COUNTS[0].astype(float), (COUNTS[1, :17_500] - 512) * 2.0
    expected[0][200:220] = expected[1][50:55] = np.nan
    assert_array_equal(emg, expected[0])
    assert_array_equal(ecg, expected[1])
    assert np.flatnonzero(lead_off_of(source, 1)).tolist() == [10, 11, 12, 13, 14]


def test_frames_that_are_never_described_are_refused(tmp_path):
    assert "described" in refusal(saved(tmp_path, b"".join(device_frames(400)[6:])))
