"""Read a record, or a sea-level projection, from a file."""

from skextreme.io._projections import read_projection
from skextreme.io._reader import read_series

__all__ = ["read_projection", "read_series"]
