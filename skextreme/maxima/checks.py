"""Whether a fitted GEV accounts for the record that it was fitted to."""

import math

from skextreme._typing import Array
from skextreme.exceptions import DataQualityWarning, ImplausibleFitWarning, warn
from skextreme.regression.diagnosis import IMPLAUSIBLE_SHAPE

_SURPRISE = 5e-3


def warn_of_short_blocks(shape: float, converged: bool, per_year: float) -> None:
    """A fit that fails on days or weeks is nearly always one to a raw series."""
    if per_year > 12 and (not converged or shape > IMPLAUSIBLE_SHAPE):
        warn(
            f"The values were fitted as {per_year:g} maxima a year. If they are a whole series, take annual maxima "
            "first with block_maxima, or use GPDEstimator.",
            ImplausibleFitWarning,
        )


def warn_of_record(y: Array, count: float, parameters: dict[str, float], sign: float, per_year: float) -> None:
    """Test the most extreme of ``count`` values ``y``, negated for minima, against its own fitted law."""
    top, shape = float(y.max()), parameters["shape"]
    z = (top - sign * parameters["loc"]) / parameters["scale"]
    if shape * z <= -1:
        return
    expected = count * math.exp(-math.log1p(shape * z) / shape if shape else -z)
    if expected < _SURPRISE:
        warn(
            f"The most extreme value, {sign * top:.4g}, is far beyond the fit, which gives so long a record a chance "
            f"of {expected:.1g} to reach it. Check it: if it is a slip, it distorts every level; if it is real, it is "
            "of a kind that the model understates.",
            DataQualityWarning,
        )
    elif math.exp(-expected) < _SURPRISE:
        remedy = "Seasons differ, so fit annual maxima: block_maxima." if per_year > 1 else "See goodness_of_fit()."
        warn(
            f"The fit overstates its own record: it expects {expected:.0f} values beyond {sign * top:.4g}, and there "
            f"are none. {remedy}",
            ImplausibleFitWarning,
        )
