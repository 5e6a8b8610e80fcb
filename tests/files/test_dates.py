"""A gap keeps its true length however the date and the hour are written."""

import datetime

import numpy as np
import openpyxl
import pytest

from tests.files.reading import read, samples_of, warned
from vitalgate._sources.files import open_recording

RATE_HZ = 20
EVENING = datetime.datetime(2026, 2, 28, 23, 59, 50)
STYLES = [
    "%d/%m/%Y %H:%M:%S.%f",
    "%m/%d/%Y %I:%M:%S.%f %p",
    "%d.%m.%y %H:%M:%S.%f",
    "%d-%b-%Y %H:%M:%S.%f",
    '"%B %d, %Y %I:%M:%S.%f %p"',
    "%a %b %d %H:%M:%S.%f %Y",
    "%Y%m%dT%H:%M:%S.%fZ",
    "%Y-%m-%d %I:%M:%S.%f%p",
    "%d/%m/%Y,%H:%M:%S.%f",
    "%m/%d/%y,%I:%M:%S.%f,%p",
]


def stamps(gap_s, start=EVENING):
    """Twenty seconds that pass midnight, the gap, and twenty more."""
    times_s = np.arange(800) / RATE_HZ + np.repeat([0, gap_s], 400)
    return [start + datetime.timedelta(seconds=time_s) for time_s in times_s]


def table(cells):
    return "".join(f"{cell},{at * at % 17}\n" for at, cell in enumerate(cells))


def assert_gap(source, samples, gap_s):
    assert (source.channels[0].rate_hz, source.warnings) == (RATE_HZ, [])
    assert np.isnan(samples).sum() == gap_s * RATE_HZ == len(samples) - 800


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("gap_s", [0, 86_400, 37 * 3600])
def test_a_gap_keeps_its_days_and_half_days(tmp_path, style, gap_s):
    source, (samples,) = read(tmp_path, table(stamp.strftime(style) for stamp in stamps(gap_s)))
    assert_gap(source, samples, gap_s)


def test_the_start_of_summer_time_is_no_gap(tmp_path):
    zones = [datetime.timezone(datetime.timedelta(hours=hours)) for hours in (1, 2)]
    start = EVENING.replace(tzinfo=datetime.UTC)
    local = (stamp.astimezone(zones[at > 300]) for at, stamp in enumerate(stamps(0, start)))
    source, (samples,) = read(tmp_path, table(stamp.isoformat() for stamp in local))
    assert_gap(source, samples, 0)


def test_a_workbook_may_have_a_column_of_dates_and_one_of_times(tmp_path):
    book = openpyxl.Workbook()
    for at, stamp in enumerate(stamps(100_000)):
        book.active.append([stamp.date(), stamp.time(), at * at % 17])
    book.save(tmp_path / "r.xlsx")
    source = open_recording(tmp_path / "r.xlsx")
    assert_gap(source, samples_of(source)[0], 100_000)


def test_a_date_that_changes_and_cannot_be_read_is_warned_of(tmp_path):
    cells = (stamp.strftime("day %j %H:%M:%S.%f") for stamp in stamps(90_000))
    source, _ = read(tmp_path, table(cells))
    assert warned(source, "whole days")
