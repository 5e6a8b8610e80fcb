"""Find the table in a text: where its rows start, how they are written, and their headings."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from vitalgate._errors import InputError
from vitalgate._sources.files.limits import (
    MAX_CHANNELS,
    MAX_HEADER_LINES,
    check_channel_count,
)
from vitalgate._sources.files.recording import Warn
from vitalgate._sources.files.text import cells, dates, dialect, headings
from vitalgate._sources.files.text.cells import Content
from vitalgate._sources.files.text.decoding import Text
from vitalgate._sources.files.text.first_row import first_row, no_table
from vitalgate._sources.files.text.heading_row import find_headings
from vitalgate._sources.labels import kind_from_label

_WHOLE_LINE = ";"  # a delimiter that the rows of a single column are known not to hold
_OTHER_COLUMNS = 8
_INTERLEAVING = re.compile(
    r"(channel|chan|ch|lead|sensor|variable|signal|kanal|canal)[ _]?(id|name)?"
)


@dataclass(frozen=True)
class Column:
    index: int
    content: Content
    decimal_mark: str
    heading: str = ""
    unit_text: str = ""
    """From a row of units."""
    stamp_parts: tuple[int, ...] = ()
    """For a clock: the column of its date if it has one, its own, and that of its AM or PM."""


@dataclass(frozen=True)
class Table:
    text: Text
    delimiter: str
    first_line: int
    """Of the rows, from 0."""
    columns: tuple[Column, ...]
    preamble: tuple[str, ...]
    """Every line above the rows."""


def find_table(text: Text, warn: Warn) -> Table:
    text, delimiter = _with_delimiter(text)
    rows = [cells.split(row, delimiter) for row in dialect.sample_rows(text.head)]
    width = _usual_width(rows, text.head)
    by_column = [[row[at] for row in rows if at < len(row) and row[at]] for at in range(width)]
    contents = [_content(column) for column in by_column]
    _refuse_units_in_cells(by_column)
    if "number" not in contents:
        raise no_table(text.head)
    first_line = first_row(text.head, delimiter, contents, rows, warn)
    preamble = [line for line in text.head[:first_line] if line.strip(' \t,;|"')]
    names, units = find_headings(preamble, delimiter, by_column, warn)
    numbers = [c if kind == "number" else [] for c, kind in zip(by_column, contents, strict=True)]
    marks = dialect.decimal_marks(numbers, warn)
    columns = tuple(
        Column(
            at,
            content or "blank",
            mark or marks[0],
            name or "",
            unit_text or "",
            _stamp_parts(at, by_column) if content == "clock" else (),
        )
        for at, (content, mark, name, unit_text) in enumerate(
            zip_longest(contents, marks, names, units)
        )
    )
    _refuse_interleaved(columns, by_column)
    return Table(text, delimiter, first_line, columns, tuple(preamble))


def _with_delimiter(text: Text) -> tuple[Text, str]:
    rows = dialect.sample_rows(text.head)
    if dialect.most(rows, lambda row: re.fullmatch(r'"[^"]*"', row)):
        # A spreadsheet that took each line for one cell saves it in quotes.
        text = text.edited(lambda block: re.sub(rb'(?m)^"([^"\n]+)"$', rb"\1", block))
        rows = dialect.sample_rows(text.head)
    if dialect.most(rows, lambda row: re.fullmatch(r"\([^(),]+,( [^()]+)?\)", row)):
        # Python prints a tuple so, and the Mu editor plots it.
        text = text.edited(lambda block: re.sub(rb"(?m)^\((.*)\)$", rb"\1", block))
        rows = dialect.sample_rows(text.head)
    delimiter = dialect.find_delimiter(rows)
    if delimiter == "," and dialect.has_spaced_commas(rows):
        return text.edited(lambda block: block.replace(b", ", b";")), ";"
    if delimiter == "," and dialect.is_one_column(rows, _last_line_of_words(text.head)):
        return text, _WHOLE_LINE
    return text, delimiter


def _last_line_of_words(lines: Sequence[str]) -> str:
    last = ""
    for line in lines[:MAX_HEADER_LINES]:
        if re.fullmatch(r"\s*[-+]?\d+,\d+\s*", line):
            break
        last = line if re.search(r"[^\W\d]", line) else last
    return last


def _usual_width(rows: Sequence[list[str]], lines: Sequence[str]) -> int:
    """Up to the last column that is often filled."""
    widths = sorted(len(cells.without_trailing_blanks(row)) for row in rows)
    width = widths[len(widths) * 9 // 10 - (len(widths) > 2)] if widths else 0
    if width > 32 and len(rows) < 4 and not any(map(cells.is_clock, rows[-1])):
        raise InputError(
            f"its few rows of {width:,} values look like a channel each; "
            "save it with one column for each channel"
        )
    if width > MAX_CHANNELS + _OTHER_COLUMNS:
        # A time column may stand before each channel.
        names = (re.split(r"[,;|\t]", line, maxsplit=3) for line in lines[:MAX_HEADER_LINES])
        is_paired = any(len(row) > 3 and headings.hints_time(row[2][:80]) for row in names)
        if not is_paired or width > 2 * MAX_CHANNELS + _OTHER_COLUMNS:
            check_channel_count(width)
    return width


def _content(column: Sequence[str]) -> Content:
    if not column:
        return "blank"
    if dialect.most(column, cells.is_clock):
        return "text" if all(map(dates.is_date, column)) else "clock"
    return "number" if dialect.most(column, cells.is_sample) else "text"


def _stamp_parts(clock: int, by_column: Sequence[Sequence[str]]) -> tuple[int, ...]:
    def holding(test: Callable[[str], bool], *places: int) -> list[int]:
        inside = (at for at in places if 0 <= at < len(by_column))
        return [at for at in inside if dialect.most(by_column[at][:9], test)][:1]

    date = holding(dates.is_date, clock - 1, clock + 1)
    return *date, clock, *holding(dates.is_half_day, clock + 1)


def _refuse_units_in_cells(by_column: Sequence[Sequence[str]]) -> None:
    for at, column in enumerate(by_column):
        if dialect.most(column, headings.is_quantity):
            raise InputError(
                f"column {at + 1} has a unit in each cell, as in '{column[0][:20]}'; "
                "put the unit in the heading, and only numbers below it"
            )


def _refuse_interleaved(columns: Sequence[Column], by_column: Sequence[Sequence[str]]) -> None:
    for column, values in zip(columns, by_column, strict=False):
        changes = sum(a != b for a, b in pairwise(values))
        is_few = len(set(values)) * 8 < len(values) and changes * 2 > len(values)
        is_named = column.content == "text" and dialect.most(values, kind_from_label)
        is_headed = _INTERLEAVING.fullmatch(column.heading.casefold()) and (
            column.content == "text" or list(values[:2]) in (["0", "1"], ["1", "2"])
        )
        if is_few and (is_named or is_headed):
            raise InputError(
                f"its rows take turns between channels, named in column {column.index + 1}; "
                "save it with one column for each channel"
            )
