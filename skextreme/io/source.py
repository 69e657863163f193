"""From a path to text: pipes, compression, workbooks, Parquet, encodings, and the limit on size."""

import bz2
import codecs
import gzip
import io
import lzma
import stat
import sys
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from skextreme.exceptions import ReadError
from skextreme.io import _parquet, _workbook

MOST_BYTES = 4_000_000_000
"""After decompression. A century of one-minute values takes about a third of this."""
MOST_ROWS = 150_000_000
_MOST_PIPED_BYTES = 1_000_000_000  # A pipe can be read only once, so it is held in memory.
_MOST_RATIO = 200  # Records compress up to about thirtyfold.
_HEAD_BYTES = 1 << 18
_UNPACKERS: dict[bytes, Callable[..., object]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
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


def _measure(opener: Callable[[], IO[bytes]], stored: int) -> None:
    """Count the text without keeping it, so that a small archive cannot fill the memory."""
    size = rows = 0
    with opener() as stream:
        while block := stream.read(1 << 22):
            size, rows = size + len(block), rows + block.count(b"\n")
            if size > MOST_BYTES or rows > MOST_ROWS:
                raise _too_large("is too large")
            if size > max(_MOST_RATIO * stored, 1 << 26):
                raise _too_large(f"is too large: it expands over {_MOST_RATIO}-fold, as no record does")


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


def _drain(stream: IO[bytes]) -> bytes:
    content = bytearray()
    while block := stream.read(1 << 22):
        content += block
        if len(content) > _MOST_PIPED_BYTES:
            raise ReadError(f"The pipe holds too much: the limit is {_MOST_PIPED_BYTES / 1e9:g} GB. Save it as a file.")
    return bytes(content)


@dataclass(frozen=True)
class Stored:
    """The bytes at a path. Those of a pipe are kept in ``content``."""

    path: Path
    size: int
    content: bytes | None = None

    @classmethod
    def at(cls, path: Path) -> "Stored":
        """A file, a pipe, or standard input for the path ``-``."""
        if str(path) == "-":
            content = _drain(sys.stdin.buffer)
        elif stat.S_ISREG((status := path.stat()).st_mode):
            return cls(path, status.st_size)
        else:
            with path.open("rb") as pipe:
                content = _drain(pipe)
        return cls(path, len(content), content)

    def open(self) -> IO[bytes]:
        return self.path.open("rb") if self.content is None else io.BytesIO(self.content)

    def starts_with(self, *marks: bytes) -> bool:
        with self.open() as stream:
            return stream.read(8).startswith(marks)

    def unpacked(self) -> IO[bytes]:
        """The bytes after any decompression."""
        for mark, unpack in _UNPACKERS.items():
            if self.starts_with(mark):
                return cast(IO[bytes], unpack(self.path if self.content is None else self.open(), "rb"))
        return self.open()


@dataclass(frozen=True)
class Source:
    """Text that can be opened again and again. Workbooks and Parquet become text, to be read by the same rules."""

    opener: Callable[[], IO[bytes]]
    encoding: str

    @classmethod
    def of(cls, path: Path | Stored, encoding: str | None, sheet: str | None) -> "Source":
        stored = path if isinstance(path, Stored) else Stored.at(path)
        if stored.size > MOST_BYTES:
            raise _too_large(f"is too large, at {stored.size / 1e9:.1f} GB")
        if stored.starts_with(*_workbook.MARKS, _parquet.MARK):
            with stored.open() as file:
                text = _parquet.as_text(file) if stored.starts_with(_parquet.MARK) else _workbook.as_text(file, sheet)
            return cls(lambda: io.BytesIO(text), "utf-8")
        try:
            _measure(stored.unpacked, stored.size)
            codecs.lookup(encoding or "utf-8")
        except OSError as error:
            raise ReadError(f"The file is damaged ({error}). Fetch it again.") from None
        except LookupError:
            raise ReadError(f"encoding={encoding!r} is not known. Try 'utf-8' or 'cp1252'.") from None
        with stored.unpacked() as stream:
            return cls(stored.unpacked, encoding or _encoding(stream.read(_HEAD_BYTES)))

    def open(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(self.opener(), self.encoding, errors="replace")

    def head(self) -> list[str]:
        """The first whole lines."""
        with self.open() as stream:
            text = stream.read(_HEAD_BYTES)
        if "\0" in text:
            raise ReadError("The file is not text. Give CSV, Excel, Parquet or NetCDF, or set encoding= (--encoding).")
        return text.lstrip("\ufeff").split("\n")[: -1 if len(text) == _HEAD_BYTES else None][:2000]
