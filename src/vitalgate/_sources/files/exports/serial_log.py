"""What a terminal saved of a sketch's output, with labels or the Serial Monitor's time stamps."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from statistics import median

from vitalgate._sources.files.recording import Contents, Request
from vitalgate._sources.files.text import dialect
from vitalgate._sources.files.text.decoding import Text
from vitalgate._sources.files.text.delimited import open_table
from vitalgate._sources.files.text.table import find_table
from vitalgate._wire.plotter import MAX_LINE_BYTES, Line, parse_line

_STAMP = rb"(\d\d:\d\d:\d\d[.:]\d{3}) ?-> ?|\[([-\d]{0,10} ?\d\d:\d\d:\d\d[.\d]{0,7})\] "
_PARTS = re.compile(rb"\s*(?:%b)?(?:b'(.*?)(?:\\[rn])*'|(.*))\s*" % _STAMP)
_LABELLED = r">?[^\W\d][\w ()\[\]/]{0,40}[:=] ?[-+]?\d+(?![\d:])"
_MARKED = re.compile(rf"{_STAMP.decode()}|b'|(?!.*\d:\d\d:){_LABELLED}")
_SEEN_LINES = 2000

Shape = tuple[str, ...]


def open_serial_log(text: Text, request: Request) -> Contents | None:
    """None for a log of bare numbers, which is a table already."""
    if not dialect.most(dialect.sample_rows(text.head), lambda row: _MARKED.match(row.strip())):
        return None
    parts = [_parts(line.encode()) for line in text.head[:_SEEN_LINES]]
    lines = [line for _, line in parts if line]
    seen = Counter(line.labels for line in lines if line.values)
    if not seen:
        return None
    # A sketch may print each of its values on a line of its own.
    shapes = [shape for shape, count in seen.items() if count >= 0.8 * max(seen.values())]
    labels = [label for shape in shapes for label in shape]
    if not any(labels):
        named = (line.labels for line in lines if not line.values)
        labels = list(next((names for names in named if len(names) == len(labels)), labels))
    is_stamped = sum(bool(stamp) for stamp, _ in parts) * 2 > len(lines)
    names = ["time"] * is_stamped + [label or str(at) for at, label in enumerate(labels)]
    heading = "\t".join(names) + "\n" if is_stamped or any(labels) else ""
    table = Text(lambda: _rows(text, heading.encode(), shapes, is_stamped, request))
    return open_table(find_table(table, request.warn), request, "serial log")


@lru_cache(maxsize=1 << 14)
def _parse(raw: bytes) -> Line | None:
    return parse_line(raw.replace(b"=", b":").removeprefix(b">"))


def _parts(raw: bytes) -> tuple[bytes, Line | None]:
    match = _PARTS.fullmatch(raw) if len(raw) <= MAX_LINE_BYTES else None
    if match is None:
        return b"", None
    return match[1] or match[2] or b"", _parse(match[3] or match[4] or b"")


def _rows(
    text: Text, heading: bytes, shapes: list[Shape], is_stamped: bool, request: Request
) -> Iterator[bytes]:
    yield heading
    row: dict[Shape, bytes] = {}
    blank = {shape: b"\t".join([b"nan"] * len(shape)) for shape in shapes}
    has_started = False
    for block in _whole_lines(text, request):
        rows = []
        for raw in block.split(b"\n")[:-1]:
            stamp, line = _parts(raw)
            lead = stamp + b"\t" if is_stamped else b""
            if line and line.lead_off:
                rows.append(lead + b"\t".join([b"!"] * sum(map(len, shapes))))
            elif line and line.values and line.labels in blank:
                has_started = True
                is_repeat, values = line.labels in row, "\t".join(map(repr, line.values)).encode()
                if is_repeat:
                    rows.append(lead + b"\t".join((blank | row).values()))
                row = {**({} if is_repeat else row), line.labels: values}
                if line.labels == shapes[-1]:
                    rows.append(lead + b"\t".join((blank | row).values()))
                    row = {}
            elif has_started and raw.strip():
                request.warn("some lines are damaged, or are not samples, and were passed over")
                if len(shapes) == 1 and not _is_message(line, shapes[0]):
                    rows.append(lead + blank[shapes[0]])
        yield b"".join(line + b"\n" for line in rows)


def _whole_lines(text: Text, request: Request) -> Iterator[bytes]:
    """A last line with no line end is whole if it is as long as most lines before it."""
    before = b""
    for block in text.blocks():
        if block.endswith(b"\n"):
            yield (before := block)
        elif len(block) >= median(map(len, before.split(b"\n")[-200:-1] or [b""])):
            yield block + b"\n"
        elif block.strip():
            request.warn("the last line may be cut off, and was left out")


def _is_message(line: Line | None, shape: Shape) -> bool:
    """Whether this is a remark or another reading, such as "BPM:72", and no damaged sample."""
    labels = [label for label in line.labels if label] if line else []
    known = [label for label in shape if label]
    return bool(labels) and not any(a in b or b in a for a in labels for b in known)
