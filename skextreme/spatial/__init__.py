"""Annual maxima at many sites: GEV margins joined by a spatial t copula."""

from skextreme.spatial._bayesian import BayesianSpatialGEV
from skextreme.spatial._two_step import SpatialGEV
from skextreme.spatial.sites import wide_table

__all__ = ["BayesianSpatialGEV", "SpatialGEV", "wide_table"]
