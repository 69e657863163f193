"""Harmonic analysis and prediction of the tide."""

from skextreme.tide._model import TideModel

__all__ = ["TideModel"]
