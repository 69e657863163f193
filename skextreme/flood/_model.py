"""Flood risk from a tide-gauge record."""

import numbers
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skextreme._base import Estimator, atomic
from skextreme._validation import check_number, check_option
from skextreme.flood._scenario import Scenario
from skextreme.flood._skew_t import SkewTSurge
from skextreme.flood.levels import solve_level, total_rate
from skextreme.flood.record import decompose, fit_sea
from skextreme.flood.seasons import season_of_month
from skextreme.regression.periods import as_levels, period_of, yearly_rate
from skextreme.series.times import as_series, as_times, year_numbers, year_ticks
from skextreme.tide._model import check_latitude, refuse_weights


class FloodRiskModel(Estimator):
    """The chance that the sea passes a level, from a trend, a tide and a seasonal law for the surge.

    Parameters
    ----------
    latitude : float, optional
    method : {"auto", "skew_t"}
    seasons : "month", "quarter", None or lists of months

    Attributes
    ----------
    method_ : str
    trend_ : float
        In the record's units a year.
    """

    def __init__(self, latitude: float | None = None, *, method: str = "auto", seasons: Any = "month") -> None:
        self.latitude = latitude
        self.method = method
        self.seasons = seasons

    @atomic
    def fit(self, X: Any, y: Any = None, sample_weight: None = None) -> "FloodRiskModel":
        """Fit to a Series of levels indexed by time, or to times ``X`` and levels ``y``."""
        refuse_weights(self, sample_weight)
        check_option("method", self.method, ("auto", "skew_t"))
        series = as_series(X, y)
        self._sea_ = fit_sea(series, check_latitude(self.latitude))
        self._surge_ = SkewTSurge.fit(decompose(self._sea_, series), season_of_month(self.seasons))
        self.method_, self.trend_, self.last_year_ = "skew_t", self._sea_.trend, self._sea_.last_year
        self.residual_laws_ = list(self._surge_.laws)
        return self

    def _tick(self, time: Any) -> int:
        if isinstance(time, numbers.Integral):
            return int(year_ticks(int(time)))
        return int(self._sea_.clock.read(as_times(time), strict=False)[0])

    def _exposure(self, start: Any, end: Any, scenario: Scenario | None) -> Any:
        check_is_fitted(self)
        span = np.array([self._tick(start), self._tick(end)])
        first, last = year_numbers(span - [0, 1]).tolist()
        return self._surge_.exposure(self._sea_.hours(first, last, scenario).during(*span))

    def _year(self, year: int | None, scenario: Scenario | None) -> Any:
        check_is_fitted(self)
        year = self.last_year_ if year is None else year
        return self._exposure(year, year + 1, scenario)

    def non_exceedance(self, level: float, start: Any, end: Any, scenario: Scenario | None = None) -> pd.Series:
        """The probability that ``level`` has not been passed since ``start``, over time."""
        exposure = self._exposure(start, end, scenario)
        log_dry = exposure(check_number("level", level))[0]
        return pd.Series(np.exp(np.cumsum(log_dry)), self._sea_.clock.write(exposure.tick), name="non_exceedance")

    def flood_probability(self, level: float, start: Any, end: Any, scenario: Scenario | None = None) -> float:
        """The probability of at least one flood from ``start`` to ``end``."""
        return float(-np.expm1(-total_rate(self._exposure(start, end, scenario), level, "annual")))

    def return_level(
        self, period: Any, year: int | None = None, scenario: Scenario | None = None, *, convention: str = "annual"
    ) -> Any:
        """The level with a return period of ``period`` years."""
        rates, exposure = yearly_rate(period, convention), self._year(year, scenario)
        return np.reshape([solve_level(exposure, rate, convention) for rate in rates.flat], rates.shape)[()]

    def return_period(
        self, level: Any, year: int | None = None, scenario: Scenario | None = None, *, convention: str = "annual"
    ) -> Any:
        """The inverse of :meth:`return_level`."""
        levels, exposure = as_levels(level), self._year(year, scenario)
        rates = np.reshape([total_rate(exposure, value, convention) for value in levels.flat], levels.shape)
        return period_of(rates, convention)[()]
