"""Extreme values and flood risk, in the manner of scikit-learn."""

from skextreme._pipelines import log_density, predict_distribution, return_level, sample
from skextreme.flood import FloodRiskModel, Scenario
from skextreme.maxima import GEVRegressor
from skextreme.series import BlockMaxima, block_maxima
from skextreme.skew import SkewTEstimator
from skextreme.tide import TideModel

__version__ = "0.1.0"

__all__ = [
    "BlockMaxima",
    "FloodRiskModel",
    "GEVRegressor",
    "Scenario",
    "SkewTEstimator",
    "TideModel",
    "block_maxima",
    "log_density",
    "predict_distribution",
    "return_level",
    "sample",
]
