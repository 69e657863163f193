"""Flood risk from a tide-gauge record: mean level, tide and surge, compounded over time."""

from skextreme.flood._model import FloodRiskModel
from skextreme.flood._scenario import Scenario

__all__ = ["FloodRiskModel", "Scenario"]
