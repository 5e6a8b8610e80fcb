"""Choose a file's reader by what the file holds. Readers are imported only when needed."""

from pathlib import Path

from vitalgate._errors import InputError
from vitalgate._sources.files.edf import open_edf
from vitalgate._sources.files.edf_header import is_edf
from vitalgate._sources.files.paths import wfdb_header_of
from vitalgate._sources.files.recording import Contents, Request
from vitalgate._sources.files.text.decoding import text_of
from vitalgate._sources.files.wfdb import open_wfdb
from vitalgate._sources.files.wfdb_header import is_header
from vitalgate._text import detect_encoding

_START_BYTES = 1 << 16
_CAPTURE_BYTES = 1 << 13
_AS_EDF = "export the recording as EDF or CSV"
_UNREAD_FORMATS = {
    (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"): "compressed; unpack it first",
    (b"\xd0\xcf\x11\xe0",): "an old or locked Office file; save it as .xlsx or CSV",
    (b"%PDF", b"\x89PNG", b"\xff\xd8\xff"): f"a picture or a document; {_AS_EDF}",
    (b"MATLAB",): f"a MATLAB file with no WFDB header beside it; {_AS_EDF}",
    (b"\x89HDF",): f"an HDF5 file, which is not read; {_AS_EDF}",
    (b"\x93NUMPY",): "a NumPy array; load it and pass it to vitalgate.analyze, or save it as CSV",
    (b"RIFF",): f"a sound file, which is not read; {_AS_EDF}",
    (b"version https://git-lfs",): "a Git LFS pointer; fetch the file with git lfs pull",
    (b"<?xml", b"<!DOCTYPE", b"<!doctype", b"<html", b'{"', b"{\n", b"{\r", b"[{"): (
        f"XML, HTML or JSON, which is not read; {_AS_EDF}"
    ),
}


def read_contents(path: Path, request: Request) -> Contents:
    header = wfdb_header_of(path)
    start = _start(path if path.is_file() else header or path)
    if is_edf(start):
        return open_edf(path, request)
    if header or is_header(start):
        return open_wfdb(header or path, request)
    for marks, what in _UNREAD_FORMATS.items():
        if start.startswith(marks):
            raise InputError(f"it is {what}")
    return _open_other(path, start, request)


def _start(path: Path) -> bytes:
    if path.is_dir():
        raise InputError("it is a folder; name a recording in it")
    if not path.exists():
        raise InputError("there is no such file; check its name and folder")
    if not path.is_file():
        raise InputError("it is a pipe or a device; save it to a file, or use vitalgate monitor")
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if not start:
        raise InputError("the file is empty; record, copy or export it again")
    return start


def _open_other(path: Path, start: bytes, request: Request) -> Contents:
    from vitalgate._sources.files.exports import xdf, xdf_chunks
    from vitalgate._sources.files.text.reader import open_text
    from vitalgate._sources.files.text.spreadsheet import workbook_text

    if start.startswith(xdf_chunks.MARK):
        return xdf.open_xdf(path, request)
    if start.startswith(b"PK\x03\x04"):
        return open_text(workbook_text(path, request.warn), request, "Excel workbook")
    if capture := _open_capture(path, start[:_CAPTURE_BYTES], request):
        return capture
    if encoding := detect_encoding(start):
        return open_text(text_of(path, encoding), request, "delimited text")
    if path.with_suffix(".hea").is_file():
        raise InputError(f"it looks like WFDB annotations; give {path.with_suffix('.hea').name}")
    if path.suffix.lower() == ".dat":
        raise InputError(
            f"it is not recognised; if it is a WFDB signal file, put {path.stem}.hea beside it"
        )
    raise InputError(f"its format is not recognised; {_AS_EDF}")


def _open_capture(path: Path, start: bytes, request: Request) -> Contents | None:
    from vitalgate._wire.recognise import recognise

    protocol = None if start.isascii() else recognise(start)
    if protocol in (None, "plotter"):
        return None
    from vitalgate._sources.files.exports import capture, thinkgear

    if protocol == "thinkgear":
        return thinkgear.open_thinkgear(path, request)
    if protocol == "chords":
        return capture.open_chords(path, start, request)
    return capture.open_frames(path, request, by_radio=protocol == "xbee")
