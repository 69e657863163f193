"""Seeded generators of simulated records."""

from skextreme.datasets._spatial import make_spatial_maxima
from skextreme.datasets._tide_gauge import charlottetown_residuals, make_tide_gauge

__all__ = ["charlottetown_residuals", "make_spatial_maxima", "make_tide_gauge"]
