"""Counts a file's rows in passing, so that one with too many is refused before it is parsed."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from agv_fleet.formats.decoding import marked_encoding
from agv_fleet.formats.limits import MOST_BYTES, MOST_ROWS

TOO_MANY_ROWS = f"more than the limit of {MOST_ROWS:,} rows"
ZIP_MARK = b"PK\x03\x04"
_CHUNK = 2**20
_SHEET_START = re.compile(rb"<(\w+:)?sheetData\b")


def file_is_too_long(path: Path) -> bool:
    """A pipe can be read only once, so it is not counted here."""
    with suppress(OSError, ValueError):  # whoever reads the file says why that fails
        if path.is_file() and MOST_ROWS < path.stat().st_size <= MOST_BYTES:
            with path.open("rb") as file:
                return text_is_too_long(file)
    return False


def text_is_too_long(file: IO[bytes]) -> bool:
    start = file.read(4096)
    if start.startswith(ZIP_MARK):
        return False
    file.seek(0)
    encoding = marked_encoding(start) or "latin-1"  # the others all end a line as ASCII does
    with io.TextIOWrapper(file, encoding, errors="replace") as text:
        ends = 0
        while chunk := text.read(_CHUNK):
            ends += chunk.count("\n")
            if ends + (not chunk.endswith("\n")) > MOST_ROWS:
                return True
    return False


def workbook_is_too_long(archive: zipfile.ZipFile) -> bool:
    for item in archive.infolist():
        if item.file_size > MOST_ROWS:
            with archive.open(item) as sheet:
                if any(count > MOST_ROWS for count in _running_row_count(sheet)):
                    return True
    return False


def _running_row_count(sheet: IO[bytes]) -> Iterator[int]:
    chunk, count = sheet.read(_CHUNK), 0
    if start := _SHEET_START.search(chunk):
        end = b"</%brow>" % (start[1] or b"")
        while len(chunk) >= len(end):
            yield (count := count + chunk.count(end))
            chunk = chunk[1 - len(end) :] + sheet.read(_CHUNK)  # a tag may lie across two chunks
