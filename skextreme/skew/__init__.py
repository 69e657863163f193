"""Skewed, heavy-tailed laws for whole samples."""

from skextreme.skew._estimator import SkewTEstimator

__all__ = ["SkewTEstimator"]
