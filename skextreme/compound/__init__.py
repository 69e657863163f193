"""Compound extremes: two margins joined by a copula."""

from skextreme.compound._model import CompoundModel
from skextreme.compound._pairing import pair_extremes

__all__ = ["CompoundModel", "pair_extremes"]
