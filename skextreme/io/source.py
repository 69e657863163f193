"""From a path to text: compression, workbooks, encodings, and the limit on size."""

import bz2
import codecs
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from skextreme._optional import require
from skextreme.exceptions import ReadError

MOST_BYTES = 4_000_000_000
"""After decompression. A century of one-minute values takes about a third of this."""
MOST_ROWS = 150_000_000
_MOST_WORKBOOK_BYTES = 500_000_000
_MOST_RATIO = 200  # Records compress up to about thirtyfold.
_HEAD_BYTES = 1 << 18
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile, UnicodeError)


def _too_large(what: str) -> ReadError:
    return ReadError(
        f"The file {what}. The limit is {MOST_BYTES / 1e9:g} GB of text and {MOST_ROWS:,} rows, well above a century "
        "of one-minute values. Keep one series, or thin it."
    )


def _measure(opener: Callable[[], Any], stored: int) -> None:
    """Count the text without keeping it, so that a small archive cannot fill the memory."""
    size = rows = 0
    with opener() as stream:
        while block := stream.read(1 << 22):
            size, rows = size + len(block), rows + block.count(b"\n")
            if size > MOST_BYTES or rows > MOST_ROWS:
                raise _too_large("is too large")
            if size > max(_MOST_RATIO * stored, 1 << 26):
                raise _too_large(f"is too large: it expands over {_MOST_RATIO}-fold, as no record does")


def _workbook(path: Path, sheet: Any, engine: str) -> bytes:
    """One sheet as tab-separated text, so that it is read by the same rules."""
    require(engine, "excel")
    try:
        sheets = pd.read_excel(path, sheet_name=None, header=None, dtype=object, engine=engine, keep_default_na=False)
    except Exception as error:  # Each engine has errors of its own.
        raise ReadError(f"The workbook cannot be opened ({error}). Save it again, as .xlsx or CSV.") from None
    filled = [name for name, table in sheets.items() if not table.empty]
    if sheet is None and len(filled) == 1:
        sheet = filled[0]
    if sheet not in sheets:
        raise ReadError(f"The workbook has data in the sheets {filled}. Name one with sheet= (--sheet).")
    return sheets[sheet].to_csv(sep="\t", header=False, index=False).encode()


def _encoding(head: bytes) -> str:
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeError:
        return "cp1252"  # Digits and separators are the same in every code page; only a name could be garbled.
    return "utf-8"


@dataclass(frozen=True)
class Source:
    """Text that can be opened again and again."""

    opener: Callable[[], Any]
    encoding: str

    @classmethod
    def of(cls, path: Path, encoding: str | None, sheet: Any) -> "Source":
        with path.open("rb") as file:
            magic, stored = file.read(8), path.stat().st_size
        if stored > MOST_BYTES:
            raise _too_large(f"is too large, at {stored / 1e9:.1f} GB")
        engine, method = "xlrd" if magic.startswith(b"\xd0\xcf\x11\xe0") else None, open
        if magic.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(path) as archive:
                if "xl/workbook.xml" not in archive.namelist():
                    raise ReadError("The file is a zip archive, but not an Excel workbook. Unpack it, or save as CSV.")
                engine, stored = "openpyxl", sum(entry.file_size for entry in archive.infolist())
        if engine is not None:
            if stored > _MOST_WORKBOOK_BYTES:
                raise ReadError(
                    f"The workbook is too large: the limit is {_MOST_WORKBOOK_BYTES / 1e6:g} MB unpacked. Use CSV."
                )
            text = _workbook(path, sheet, engine)
            return cls(lambda: io.BytesIO(text), "utf-8")
        method = next((found for mark, found in _OPENERS.items() if magic.startswith(mark)), method)

        def opener() -> Any:
            return method(path, "rb")

        try:
            _measure(opener, stored)
            codecs.lookup(encoding or "utf-8")
        except OSError as error:
            raise ReadError(f"The file is damaged ({error}). Fetch it again.") from None
        except LookupError:
            raise ReadError(f"encoding={encoding!r} is not known. Try 'utf-8' or 'cp1252'.") from None
        with opener() as stream:
            return cls(opener, encoding or _encoding(stream.read(_HEAD_BYTES)))

    def open(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(self.opener(), self.encoding, errors="replace")

    def head(self) -> list[str]:
        """The first whole lines."""
        with self.open() as stream:
            text = stream.read(_HEAD_BYTES)
        if "\0" in text:
            raise ReadError("The file is not text. Give a CSV, TSV or Excel file, or set encoding= (--encoding).")
        return text.lstrip("\ufeff").split("\n")[: -1 if len(text) == _HEAD_BYTES else None][:2000]
