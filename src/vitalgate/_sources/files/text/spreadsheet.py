"""The table in an Excel workbook, as tab-separated text."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, islice
from pathlib import Path

from vitalgate._errors import InputError
from vitalgate._sources.files.limits import MAX_SHEET_BYTES
from vitalgate._sources.files.recording import Warn
from vitalgate._sources.files.text.decoding import PIECE_BYTES, Text, with_plain_signs
from vitalgate._sources.files.text.workbook import Workbook, too_large

_EXCEL_ROWS = 1 << 20
_SEEN_ROWS = 200
_SEEN_BYTES = 1 << 19
_MOST_SHEETS = 32


def workbook_text(path: Path, warn: Warn) -> Text:
    """The sheet is parsed once, as far as it is asked for, and its text is kept compressed."""
    unread, kept = _pieces(path, warn), list[bytes]()

    def pieces() -> Iterator[bytes]:
        for at in count():
            if at == len(kept):
                if (piece := next(unread, None)) is None:
                    return
                kept.append(zlib.compress(piece, 1))
            yield zlib.decompress(kept[at])

    return Text(pieces)


@contextmanager
def _opened(path: Path) -> Iterator[Workbook]:
    with path.open("rb") as file:
        try:
            yield Workbook(zipfile.ZipFile(file))
        except InputError:
            raise
        except Exception:  # the zip and XML readers raise errors of a dozen kinds
            raise InputError(
                "the workbook is damaged or cut off; save it again, or as CSV"
            ) from None


def _pieces(path: Path, warn: Warn) -> Iterator[bytes]:
    with _opened(path) as book:
        lines: list[str] = []
        width = held = total = 0
        for at, row in enumerate(book.rows(_table_sheet(book, warn))):
            if at == _EXCEL_ROWS:
                raise InputError(f"its sheet is past Excel's limit of {at:,} rows; save it as CSV")
            width = max(width, len(row))
            lines.append("\t".join(row) + "\t" * (width - max(1, len(row))) + "\n")
            held += len(lines[-1])
            if total + held > MAX_SHEET_BYTES:
                raise too_large("a table", MAX_SHEET_BYTES)
            if held >= PIECE_BYTES // 4:
                yield with_plain_signs("".join(lines)).encode(errors="replace")
                lines, held, total = [], 0, total + held
        yield with_plain_signs("".join(lines)).encode(errors="replace")


def _table_sheet(book: Workbook, warn: Warn) -> str:
    # Notes on a sheet of their own have a few numbers too.
    sheets = book.sheets[:_MOST_SHEETS]
    seen = (filter(_is_row, book.rows(sheet, _SEEN_BYTES // len(sheets))) for sheet in sheets)
    scores = [len(list(islice(rows, _SEEN_ROWS))) for rows in seen]
    if not any(scores):
        raise InputError(
            "no sheet starts with rows of numbers; give one with a row for each sample"
        )
    full = [at for at, score in enumerate(scores) if score >= 0.8 * max(scores)]
    if len(full) > 1:
        warn(
            f"{len(full)} sheets hold tables, and only sheet {full[0] + 1} was read; "
            "save each of the others as a file of its own"
        )
    return sheets[full[0]]


def _is_row(row: list[str]) -> bool:
    return any(re.match(r"[-−]?\d", cell) for cell in row)
