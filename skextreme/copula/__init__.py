"""Copulas, static and time-varying, and measures of dependence to compare them with."""

from skextreme.copula._estimator import CopulaEstimator
from skextreme.copula._measures import independence_test, mutual_information, rolling_tau

__all__ = ["CopulaEstimator", "independence_test", "mutual_information", "rolling_tau"]
