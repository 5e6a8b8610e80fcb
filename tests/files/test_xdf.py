"""XDF, against pyxdf and against files whose true times are known."""

import struct

import numpy as np
import pytest
import pyxdf
from numpy.testing import assert_array_equal

from tests.files.reading import ECG_MV, described, read, samples_of, warned
from tests.support.needs import recording
from vitalgate._sources.files import open_recording


@pytest.mark.parametrize(
    ("name", "stream"), [("minimal", "SendDataC"), ("empty_streams", "Data stream")]
)
def test_xdf_signal_streams_equal_pyxdf(name, stream):
    path = recording(f"formats/xdf/{name}.xdf")
    (expected,) = (s for s in pyxdf.load_xdf(path)[0] if s["info"]["name"][0].startswith(stream))
    source = open_recording(path)
    assert source.channels[0].rate_hz == float(expected["info"]["nominal_srate"][0])
    assert_array_equal(samples_of(source), expected["time_series"].T)


def test_an_xdf_clock_reset_is_a_gap_of_its_true_length():
    path = recording("formats/xdf/clock_resets.xdf")
    stream = pyxdf.load_xdf(path)[0][1]
    source = open_recording(path)
    rate_hz, is_lost = source.channels[0].rate_hz, np.isnan(samples_of(source, [0])[0])
    assert rate_hz == pytest.approx(stream["info"]["effective_srate"], rel=1e-3)
    assert is_lost.sum() / rate_hz == pytest.approx(np.diff(stream["time_stamps"]).max(), abs=0.5)
    assert warned(source, "the header gives 100 Hz")


def chunk(tag, stream, content):
    return struct.pack("<BIHI", 4, len(content) + 6, tag, stream) + content


def header(stream, kind="ECG", rate_hz=250, channels=1, stored="double64"):
    text = (
        f"<info><name>Jo Doe</name><type>{kind}</type><channel_count>{channels}</channel_count>"
        f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{stored}</channel_format><desc>"
        "<channels><channel><unit>microvolts</unit></channel></channels></desc></info>"
    )
    return chunk(2, stream, text.encode())


def samples_chunk(stream, values, stamps_s):
    """Only the first samples are stamped, if the stamps are fewer."""
    stamps = [struct.pack("<Bd", 8, stamp_s) for stamp_s in stamps_s]
    stamps += [b"\0"] * (len(values) - len(stamps))
    rows = b"".join(stamp + row.tobytes() for stamp, row in zip(stamps, values, strict=True))
    return chunk(3, stream, struct.pack("<BI", 4, len(values)) + rows)


def offsets(stream, times_s, offsets_s):
    pairs = np.broadcast(times_s, offsets_s)
    return b"".join(chunk(4, stream, struct.pack("<dd", *pair)) for pair in pairs)


def test_streams_share_the_recorders_clock_and_a_lying_chunk_is_left_out(tmp_path):
    content = b"XDF:" + header(1) + header(2, "EMG", 1000)
    content += samples_chunk(1, ECG_MV, 100 + np.arange(len(ECG_MV)) / 250)
    content += samples_chunk(2, ECG_MV, [52]) + offsets(
        2, range(45, 75, 5), [50, 50, 9, 50, 50.2, 50]
    )
    source, (ecg, emg) = read(tmp_path, content + chunk(3, 1, struct.pack("<BQ", 8, 10**15)))
    assert described(source) == [("ECG 1", "ecg", 250, "uV"), ("EMG 1", "emg", 1000, "uV")]
    assert_array_equal(ecg, ECG_MV)
    assert_array_equal(emg, np.concatenate([np.full(2000, np.nan), ECG_MV]))
    assert warned(source, "damaged or cut off")


def test_a_sender_that_restarts_with_the_same_stamps_leaves_a_gap(tmp_path):
    session = samples_chunk(1, ECG_MV, [10])
    content = header(1) + session + offsets(1, [9, 14, 19], 0) + session + offsets(1, [9, 14], 20)
    _, (ecg,) = read(tmp_path, b"XDF:" + content)
    assert_array_equal(ecg, np.concatenate([ECG_MV, np.full(12 * 250, np.nan), ECG_MV]))


@pytest.mark.parametrize("chunk_samples", [70, 40_000])
def test_the_size_of_the_chunks_changes_nothing(tmp_path, chunk_samples):
    values = np.random.default_rng(0).normal(size=(40_000, 5)).astype("<f4")
    chunks = (
        samples_chunk(1, values[at : at + chunk_samples], [at / 250, (at + 1) / 250])
        for at in range(0, len(values), chunk_samples)
    )
    content = b"XDF:" + header(1, channels=5, stored="float32") + b"".join(chunks)
    source, samples = read(tmp_path, content)
    assert_array_equal(samples, values.T)
    assert (source.channels[0].rate_hz, source.warnings) == (250, [])
