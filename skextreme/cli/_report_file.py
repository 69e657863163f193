"""Write the report without harm to any other file, or to the last report if the writing fails."""

import os
import shutil
import uuid
from pathlib import Path

PAGE_START = '<!doctype html><html lang="en"><head><meta charset="utf-8">'
TITLE_START = "<title>Extremes of "


def _is_report(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(400).decode("utf-8", "replace")
    return start.startswith(PAGE_START) and TITLE_START in start


def check_target(path: Path, record: Path | None) -> None:
    """Refuse a path that holds anything but nothing, an empty file or an earlier report."""
    if not path.resolve().parent.is_dir() or (path.exists() and not path.is_file()):
        raise ValueError(f"Cannot write the report to {path}. Give a file in a folder that exists.")
    if not path.exists():
        return
    if record is not None and record.exists() and path.samefile(record):
        raise ValueError("--report would overwrite the record. Give another file.")
    if path.stat().st_size and not _is_report(path):
        raise ValueError(f"--report would overwrite {path}, which is not a report. Give another file, or delete it.")


def write_page(path: Path, page: str) -> None:
    """Write beside the path, and rename once the page is whole."""
    check_target(path, None)  # The analysis took time, in which a file may have appeared.
    target = path.resolve()
    draft = target.with_name(f".skextreme-{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("x", encoding="utf-8", errors="replace") as file:
            file.write(page)
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
