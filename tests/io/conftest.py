import pytest

from skextreme.io import read_series


@pytest.fixture
def read_text(tmp_path):
    """Save a text as a file, and read it back."""

    def reader(content, column=None, *, name="record", **options):
        (tmp_path / name).write_text(content, "utf-8")
        return read_series(tmp_path / name, column, **options)

    return reader
