"""Tables in the layouts of other programs, and with headings in other languages."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.files.reading import ECG_MV, TIMES_S, lines, read, warned

ROWS = lines(TIMES_S, ECG_MV).splitlines(keepends=True)
TIMED = "".join(ROWS)
LAYOUTS = {
    "BIOPAC's row of lengths": "4 msec/sample\nsec,ECG (mV),\n,2000,\n" + TIMED,
    "a step among the units": "'time','ECG'\n'0.004 sec','mV'\n" + TIMED,
    "tuples": "time,ECG (mV)\n" + lines(TIMES_S, ECG_MV, row="({:.3f}, {})"),
    "events on rows of their own": "time,ECG (mV),event\n"
    + "".join(row + f"{row[:5]},,blink\n" * (at % 300 == 7) for at, row in enumerate(ROWS)),
    "Russian": ('"Время, с","ЭКГ, мВ"\n' + TIMED).encode("cp1251"),
    "Chinese": ("时间(秒),心电(毫伏)\n" + TIMED).encode("gbk"),
    "Korean": ("시간(초),심전도(mV)\n" + TIMED).encode("cp949"),
    "Greek": ("Χρόνος (s),ΗΚΓ (mV)\n" + TIMED).encode("cp1253"),
    "German": "Zeit in Sekunden,Ableitung II in Millivolt\n" + TIMED,
    "Spanish": "Tiempo (s),DIII (mV)\n" + TIMED,
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_another_layout_reads_as_the_clean_table(tmp_path, name):
    source, (samples,) = read(tmp_path, LAYOUTS[name])
    (channel,) = source.channels
    assert (channel.kind, channel.rate_hz, channel.unit, source.warnings) == ("ecg", 250, "mV", [])
    assert_array_equal(samples, ECG_MV)


def test_a_count_below_a_column_is_no_sample(tmp_path):
    source, (samples,) = read(tmp_path, lines(ECG_MV, row="{}") + "2000 samples\n", rate_hz=250)
    assert_array_equal(samples, [*ECG_MV, np.nan])
    assert warned(source, "line 2,001")


def test_a_row_with_no_time_is_warned_of(tmp_path):
    source, _ = read(tmp_path, f"time,ecg\n{TIMED},0.050\n")
    assert warned(source, "line 2,002: rows with no time")


@pytest.mark.parametrize(("last", "kept"), [("ecg:513", [513]), ("ecg:51", [])])
def test_the_last_line_of_a_log_is_kept_unless_it_is_cut(tmp_path, last, kept):
    source, (samples,) = read(tmp_path, "ecg:512\necg:498\n" * 20 + last, rate_hz=250)
    assert_array_equal(samples, [512, 498] * 20 + kept)
    assert warned(source, "cut off") == (not kept)
