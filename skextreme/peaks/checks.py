"""Warnings that a threshold model does not suit its record."""

import numpy as np
from scipy import special

from skextreme._typing import Array
from skextreme.exceptions import CoverageWarning, ImplausibleFitWarning, warn
from skextreme.peaks.thresholds import LEAST_EVENTS
from skextreme.series.clusters import Observations
from skextreme.series.times import YEAR


def warn_if_few(count: float) -> None:
    """A handful of events can be fitted, but not trusted."""
    if count < LEAST_EVENTS:
        warn(
            f"Only {count:g} exceedances were fitted, too few to pin down a tail. Use a less extreme threshold, "
            "or a shape_prior.",
            CoverageWarning,
        )


def warn_of_rate(data: Observations, events: Array) -> None:
    """Gaps must not depend on the values or the season."""
    if doubt := data.doubt(events):
        warn(
            f"{doubt}. Fit an evenly observed part, or set obs_per_year to the number of values divided by the years "
            "whose storms they hold.",
            CoverageWarning,
        )


def warn_if_rate_varies(rows: Array, events: Array, efficiency: float, names: tuple[str, ...]) -> None:
    """The model has one rate, so the events must be spread over each covariate as all the ``rows`` are."""
    if not names or len(events) == len(rows):
        return
    shifts = np.abs(rows[events].mean(axis=0) - rows.mean(axis=0)) / rows.std(axis=0)
    # The shift is about the change in the log of the rate for each standard deviation of the covariate.
    if (shift := shifts.max()) > max(0.1, 4 / np.sqrt(efficiency * len(events))):
        warn(
            f"Exceedances are more common at some values of {names[shifts.argmax()]!r} (a factor of about "
            f"{np.exp(shift):.2g} for each standard deviation), but the model has one rate, so return levels at given "
            "covariates miss that part of the effect. Subtract it from the series first, or use GEVRegressor.",
            ImplausibleFitWarning,
        )


def warn_if_outrun(data: Observations, years: float, levels: Array, rates: Array, sign: float) -> None:
    """Compare fitted-side levels, passed ``rates`` times a year by the fit, with the years in which they were."""
    year = data.time // YEAR if data.times is not None else data.time // (data.per_year or 1)
    counts = np.array([len(np.unique(year[data.values > level])) for level in levels])
    chances = np.where(counts > 0, special.pdtrc(counts - 1, years * rates), 1)
    if chances.min() < 1e-3:
        k = chances.argmin()
        warn(
            f"The fit understates its own record: {counts[k]} year(s) of {years:.0f} passed its {1 / rates[k]:g}-year "
            f"level, {sign * levels[k]:.4g}. The threshold is probably not extreme enough, as when it catches ordinary "
            "high tides. Move it to leave a few storms a year, and use decluster.",
            ImplausibleFitWarning,
        )
