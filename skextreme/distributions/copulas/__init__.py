"""Bivariate copulas, with rotations, accurate up to the edges of the unit square."""

from skextreme.distributions.copulas._copula import FAMILIES, Copula
from skextreme.distributions.copulas._family import Unit

__all__ = ["FAMILIES", "Copula", "Unit"]
