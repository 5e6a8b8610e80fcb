"""Each device's sample against an independent reading of it, and the traps of each layout."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.files.reading import (
    ECG_MV,
    described,
    lead_off_of,
    lines,
    read,
    refusal,
    samples_of,
    saved,
    warned,
)
from tests.support.needs import recording
from vitalgate._sources.files import open_recording
from vitalgate._wire import thinkgear

COUNTS = np.rint(ECG_MV * 200 + 512)

# The rate and unit of the first channel, the lines above the rows, and the signals' columns.
TABLES = {
    "openbci/gui-old.txt": (250, "eeg", "uV", 6, range(1, 9)),
    "openbci/gui-v6.txt": (250, "eeg", "uV", 5, range(1, 9)),
    "openvibe/input-signal.csv": (512, None, None, 1, range(2, 6)),
    "openvibe/testCSVSignalWindowsEndlines.csv": (32, None, None, 1, [2]),
    "delsys/trigno.csv": (1259.259, "emg", "V", 18, range(1, 28, 2)),
    "arduino/microsecond-stamps.csv": (256.3, "ecg", None, 1, [1]),
    "labview/long_single_header_multi_ch.lvm": (1 / 0.000977, None, None, 22, [1, 2, 3]),
    "labview/multi_time_column.lvm": (51_200, None, "V", 23, [1, 3]),
    "labview/short.lvm": (25_600, None, None, 23, [1, 2]),
    "labview/with_comments.lvm": (1, None, None, 23, [1, 2, 3]),
}


@pytest.mark.parametrize("name", TABLES)
def test_every_sample_table_equals_pandas(name):
    rate_hz, kind, unit, above, columns = TABLES[name]
    path = recording(f"formats/{name}")
    expected = pd.read_csv(
        path, sep="\t" if path.suffix == ".lvm" else ",", decimal="," if "short" in name else ".",
        skiprows=above, header=None, usecols=columns, encoding="latin-1",
    )  # fmt: skip
    source = open_recording(path)
    assert described(source)[0][1:] == (kind, pytest.approx(rate_hz, rel=3e-4), unit)
    for samples, column in zip(samples_of(source), columns, strict=True):
        assert_allclose(samples, expected[column].dropna(), rtol=1e-12)


def test_delsys_motion_channels_keep_their_own_rate():
    source = open_recording(recording("formats/delsys/trigno.csv"))
    assert described(source)[1] == ("Mini sensor 10: ACC.X 10", None, 148.1481, None)
    assert warned(source, "fewer rows than its header promises")


@pytest.mark.parametrize(
    ("name", "label", "rate_hz", "bits", "span_mv"),
    [("bitalino", "A2", 1000, 10, 3300 / 1100), ("plux", "CH1", 200, 16, 3000 / 1019)],
)
def test_opensignals_counts_become_millivolts(name, label, rate_hz, bits, span_mv):
    path = recording(f"formats/opensignals/{name}-ecg.txt")
    source = open_recording(path)
    assert described(source) == [(label, "ecg", rate_hz, "mV")]
    assert source.channels[0].limits[0] == pytest.approx(-span_mv / 2)
    expected = (np.loadtxt(path)[:, -1] / 2**bits - 0.5) * span_mv
    assert_allclose(samples_of(source)[0], expected, atol=1e-12)


def test_opensignals_with_two_devices_and_converted_values(tmp_path):
    device = {"device": "biosignalsplux", "sampling rate": 250, "column": ["nSeq", "DI", "CH1"]}
    device |= {"label": ["CH1"], "resolution": [16]}
    devices = {
        "b": device | {"sensor": ["EMG"], "position": 1},
        "a": device | {"sensor": ["ECG"], "position": 0},
    }
    content = f"# OpenSignals Text File Format\n# {json.dumps(devices)}\n# EndOfHeader\n"
    content += lines(range(2000), ECG_MV, -ECG_MV, row="{0}\t0\t{1}\t{0}\t0\t{2}\t")
    source, samples = read(tmp_path, content)
    assert [channel.kind for channel in source.channels] == ["ecg", "emg"]
    assert_array_equal(samples, [ECG_MV, -ECG_MV])


@pytest.mark.parametrize("lost", [3, 256, 600])
def test_openbci_rows_that_were_lost_are_a_gap_even_a_whole_turn_of_the_index(tmp_path, lost):
    path = recording("formats/openbci/gui-old.txt")
    rows = path.read_text().splitlines(keepends=True)
    _, samples = read(tmp_path, "".join(rows[: 6 + 1000] + rows[6 + 1000 + lost :]))
    expected = samples_of(open_recording(path), [0])[0]
    expected[1000 : 1000 + lost] = np.nan
    assert_array_equal(samples[0], expected)


def test_labview_segments_are_joined_unless_their_rate_differs(tmp_path):
    content = recording("formats/labview/short.lvm").read_text()
    segment = "\n" + content[content.index("Channels") :]
    source, (first, _) = read(tmp_path, content + segment)
    assert len(first) == 20
    assert_array_equal(first[:10], first[10:])
    assert warned(source, "joined")
    assert "differ in rate" in refusal(saved(tmp_path, content + segment.replace("E-5", "E-4")))


@pytest.mark.parametrize(
    ("rate_line", "rate_hz", "row"),
    [
        ("Sample Rate,512 hertz\n\n\nLead,Lead I\nUnit,µV", 512, "{}.{:03}"),
        ("Sample Rate,512 hertz\n\n\nLead,Lead I\nUnit,µV", 512, "{},{:03}"),
        ('Messrate,"511,422 Hertz"\n\nAbleitung,Ableitung I\nEinheit,µV', 511.422, '"{},{:03}"'),
    ],
)
def test_apple_watch_in_any_language_leaves_the_person_out(tmp_path, rate_line, rate_hz, row):
    whole, thousandths = np.rint(ECG_MV * 900).astype(int), np.arange(2000) % 997
    content = f'Name,Jo Doe\nDate of Birth,"Jan 31, 1970"\nDevice,"Watch6,2"\n{rate_line}\n\n'
    source, (samples,) = read(tmp_path, content + lines(whole, thousandths, row=row))
    assert (described(source), source.warnings) == ([("Lead I", "ecg", rate_hz, "uV")], [])
    assert_allclose(samples, whole + np.where(whole < 0, -1, 1) * thousandths / 1000)


def test_the_thinkgear_capture_equals_a_plain_search_for_raw_packets():
    path = recording("formats/thinkgear/capture.bin")
    packets = path.read_bytes().split(b"\xaa\xaa\x04\x80\x02")[1:]
    counts = [int.from_bytes(packet[:2], "big", signed=True) for packet in packets]
    source = open_recording(path)
    assert (described(source), len(counts)) == ([("EEG", "eeg", 512, "uV")], 37_091)
    assert_allclose(samples_of(source)[0], np.multiply(counts, 0.2197), rtol=2e-4)


def test_thinkgear_damage_is_a_gap_and_no_contact_is_lead_off(tmp_path):
    raw = thinkgear.encode(thinkgear.Packet(raw=(16,)))
    off, on = (thinkgear.encode(thinkgear.Packet(poor_signal=value)) for value in (200, 0))
    source, (samples,) = read(tmp_path, raw * 5 + raw[:-1] + b"\0" + raw + off + raw * 3 + on + raw)
    assert np.flatnonzero(np.isnan(samples)).tolist() == [5]
    assert np.flatnonzero(lead_off_of(source)).tolist() == [7, 8, 9]


LOGS = {
    "labels": "ECG:{0:.0f},EMG:{1:.0f}",
    "equals signs": "ECG = {0:.0f}\tEMG = {1:.0f}",
    "a line each": ">ECG:{0:.0f}\r\n>EMG:{1:.0f}",
    "python bytes": "b'ECG:{0:.0f} EMG:{1:.0f}\\r\\n'",
}


@pytest.mark.parametrize("row", LOGS.values(), ids=LOGS)
def test_a_serial_log_is_read_by_its_labels(tmp_path, row):
    rows = lines(COUNTS, COUNTS[::-1], row=row).encode()
    content = b"\xff\xfd12\nStarting...\n" + rows + b"BPM:72\n" + b"!\n" * 50 + rows + b"ECG:5"
    assert "--rate" in refusal(saved(tmp_path, content))
    source, (ecg, emg) = read(tmp_path, content, rate_hz=190)
    assert [channel.kind for channel in source.channels] == ["ecg", "emg"]
    assert_array_equal(ecg, np.concatenate([COUNTS, np.full(50, np.nan), COUNTS]))
    assert_array_equal(emg[:2000], COUNTS[::-1])
    assert lead_off_of(source).sum() == 50


def test_the_serial_monitors_lumpy_stamps_give_the_rate(tmp_path):
    stamps_s = np.ceil(np.arange(2000) / 190 / 0.033) * 0.033
    source, (samples,) = read(tmp_path, lines(stamps_s, COUNTS, row="14:02:{:06.3f} -> {:.0f}"))
    assert source.channels[0].rate_hz == pytest.approx(190, rel=1e-3)
    assert_array_equal(samples, COUNTS)
