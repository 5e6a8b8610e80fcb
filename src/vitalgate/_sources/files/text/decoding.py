"""Text in any encoding and with any line ending, as UTF-8 with line feeds."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from vitalgate._errors import InputError
from vitalgate._sources.files.limits import MAX_HEADER_BYTES, MAX_LINE_BYTES

PIECE_BYTES = 1 << 19

_LOOK_ALIKES = {"\ufeff": "", "\u200b": "", "\u200e": "", "−": "-", "–": "-", "\x85": "\n"}
_LOOK_ALIKES |= {"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2028": "\n"}
_FULL_WIDTH = re.compile("[\u3000\uff01-\uff5e]+")


@dataclass(frozen=True)
class Text:
    pieces: Callable[[], Iterator[bytes]]
    """Starts again at each call. A piece may end anywhere."""

    @cached_property
    def start(self) -> bytes:
        """Enough to hold the largest header and some rows."""
        start = b""
        for piece in self.pieces():
            start += piece
            if len(start) > MAX_HEADER_BYTES + PIECE_BYTES // 8:
                return start
        return start + b"\n"

    @cached_property
    def head(self) -> list[str]:
        """The whole lines of `start`."""
        return self.start.decode(errors="replace").split("\n")[:-1]

    def blocks(self) -> Iterator[bytes]:
        """Whole lines. A last line with no line end comes alone."""
        pending = b""
        for piece in self.pieces():
            end = piece.rfind(b"\n") + 1
            if len(pending) + (piece.find(b"\n") if end else len(piece)) > MAX_LINE_BYTES:
                raise InputError(
                    f"it has a line longer than the limit of {MAX_LINE_BYTES:,} bytes; "
                    "save it with one row for each sample"
                )
            if end:
                yield pending + piece[:end]
                pending = b""
            pending += piece[end:]
        if pending:
            yield pending

    def edited(self, edit: Callable[[bytes], bytes]) -> "Text":
        """This text with each block of whole lines rewritten."""
        return Text(lambda: map(edit, self.blocks()))


def text_of(path: Path, encoding: str) -> Text:
    def pieces() -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
        is_wide, after_return = encoding.startswith(("utf-16", "utf-32")), False
        with path.open("rb") as file:
            while piece := file.read(PIECE_BYTES):
                if is_wide or not piece.isascii():
                    piece = with_plain_signs(decoder.decode(piece)).encode(errors="replace")
                if after_return:
                    piece = piece.removeprefix(b"\n")
                after_return = piece.endswith(b"\r")
                if b"\r" in piece:
                    piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
                yield piece.replace(b"\0", b"").replace(b"\x1a", b"")

    return Text(pieces)


def with_plain_signs(text: str) -> str:
    """ASCII for the signs, spaces and digits that only look like it."""
    for odd, plain in _LOOK_ALIKES.items():
        text = text.replace(odd, plain)
    return _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
