"""Models of block maxima."""

from skextreme.maxima._gev import GEVRegressor

__all__ = ["GEVRegressor"]
