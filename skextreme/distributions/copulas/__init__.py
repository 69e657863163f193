"""Copulas, with rotations, accurate up to the edges of the unit square."""

from skextreme.distributions.copulas._copula import FAMILIES, ROTATIONS, Copula
from skextreme.distributions.copulas._family import Unit
from skextreme.distributions.copulas._multivariate import EllipticalCopula

__all__ = ["FAMILIES", "ROTATIONS", "Copula", "EllipticalCopula", "Unit"]
