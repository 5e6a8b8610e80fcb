"""No row at the top of a table is lost in silence, and no title becomes one."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.files.reading import ECG_MV, TIMES_S, lines, read, warned

ONE = lines(ECG_MV, row="{}")
TWO = lines(ECG_MV, -ECG_MV)
TIMED = lines(TIMES_S + 0.004, ECG_MV)


@pytest.mark.parametrize(
    "content", ["0.1x2\n" + ONE, "ÿ5#2\n" + ONE, "0.1.2,0.5\n" + TWO, "0.000,ERR\n" + TIMED]
)
def test_an_unreadable_first_row_is_a_lost_sample(tmp_path, content):
    source, (samples, *_) = read(tmp_path, content, rate_hz=250)
    assert_array_equal(samples, [np.nan, *ECG_MV])
    assert source.channels[0].name == "0"
    assert warned(source, "line 1: ")


@pytest.mark.parametrize("content", ["45\n" + TWO, "0.5\n0.25\nready\n" + ONE, "ERR,0.5\n" + TWO])
def test_a_row_that_is_left_out_at_the_top_is_warned_of(tmp_path, content):
    source, (samples, *_) = read(tmp_path, content, rate_hz=250)
    assert_array_equal(samples, ECG_MV)
    assert warned(source, "line 1")


def test_a_wide_first_row_that_starts_with_a_word_is_warned_of(tmp_path):
    rows = "".join(f"{at * at % 7},1,0,{at * at % 500}\n" for at in range(99))
    assert warned(read(tmp_path, "ERR,1,0,496\n" + rows, rate_hz=250)[0], "line 1: ")


@pytest.mark.parametrize("title", ["2026-03-04", "04.03.2026", "12 lead", "A0", "250 Hz", "ch1"])
def test_a_title_with_digits_is_no_row(tmp_path, title):
    source, (samples,) = read(tmp_path, f"{title}\n{ONE}", rate_hz=250)
    assert_array_equal(samples, ECG_MV)
    assert not source.warnings


@pytest.mark.parametrize("content", ["ECG\n-\n" + ONE, "value\n[-]\n" + ONE, "a,b\n-,-\n" + TWO])
def test_dashes_under_the_heading_are_a_row_of_units(tmp_path, content):
    assert_array_equal(read(tmp_path, content, rate_hz=250)[1][0], ECG_MV)


def test_a_dash_is_a_lost_sample_where_others_are_too(tmp_path):
    _, (samples,) = read(tmp_path, f"ECG\n-\n{ONE}-\n0.125\n", rate_hz=250)
    assert_array_equal(samples, [np.nan, *ECG_MV, np.nan, 0.125])


@pytest.mark.parametrize("row", [",,{},{}", ",,,{},{},,", ",{},,,{}", ";;{};;{}"])
def test_empty_columns_do_not_hide_the_heading(tmp_path, row):
    heading = row.format("time (s)", "ECG (mV)")
    source, (samples,) = read(tmp_path, f"{heading}\n{lines(TIMES_S, ECG_MV, row=row)}")
    assert_array_equal(samples, ECG_MV)
    assert (source.channels[0].kind, source.channels[0].unit, source.warnings) == ("ecg", "mV", [])


@pytest.mark.parametrize("heading", ["ECG (mV)", "ECG of Jo Doe (mV)"])
def test_a_lone_column_after_empty_ones_has_its_heading_and_no_name(tmp_path, heading):
    source, _ = read(tmp_path, f",,{heading}\n{lines(ECG_MV, row=',,{}')}", rate_hz=250)
    assert [(each.name, each.unit) for each in source.channels] == [("ECG (mV)", "mV")]
