"""Flood risk from a tide-gauge record: mean level, tide and surge, compounded over time."""

from skextreme.flood._model import FloodRiskModel
from skextreme.rise import Projection, Scenario

__all__ = ["FloodRiskModel", "Projection", "Scenario"]
