"""The released path of the helpers in :mod:`skextreme.series.units`."""

from skextreme.series.units import MILLIMETRES, units_in

__all__ = ["MILLIMETRES", "units_in"]
