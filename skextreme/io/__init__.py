"""Read a record from a file."""

from skextreme.io._reader import read_series

__all__ = ["read_series"]
