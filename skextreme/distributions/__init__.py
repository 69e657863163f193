"""Vectorised probability laws, accurate far into their tails. No fitting happens here."""

from skextreme.distributions._base import Distribution, Reflected
from skextreme.distributions._extreme import GEV, GPD
from skextreme.distributions._multivariate_skew_t import MultivariateSkewT
from skextreme.distributions._skew_t import SkewT

__all__ = ["GEV", "GPD", "Distribution", "MultivariateSkewT", "Reflected", "SkewT"]
