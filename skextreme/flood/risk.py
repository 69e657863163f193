"""The questions that a fitted flood model answers."""

import copy
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skextreme._base import Estimator
from skextreme._resampling import Resampling, percentile_interval
from skextreme._typing import Array, Seed
from skextreme._validation import check_number
from skextreme.exceptions import BacktestWarning, CoverageWarning, collect_warnings, warn
from skextreme.flood._scenario import Scenario
from skextreme.flood.levels import solve_level, total_rate
from skextreme.flood.record import AnnualMeans
from skextreme.flood.sea import Sea, hourly_ticks
from skextreme.regression.periods import as_levels, period_of, risk_rate, yearly_rate
from skextreme.series.times import YEAR, as_times, year_numbers, year_ticks

_LONGEST_YEARS = 1000


def _named(scenario: Any) -> dict[Any, Scenario | None] | None:
    """Several scenarios by name or number, or None for a single one."""
    several = (
        dict(scenario)
        if isinstance(scenario, Mapping)
        else dict(enumerate(scenario))
        if isinstance(scenario, list | tuple)
        else None
    )
    for one in [scenario] if several is None else several.values() or [scenario]:
        if not (one is None or isinstance(one, Scenario)):
            raise TypeError(
                f"scenario must be a Scenario, or a list or dict of them; got {one!r}. Try Scenario(rise=...)."
            )
    return several


def _each(function: Callable[[float], float], values: Array) -> Any:
    return np.reshape([function(value) for value in values.flat], values.shape)[()]


def _resampled(size: int, seed: Any, model: "FloodRisk", question: str, arguments: dict[str, Any]) -> list[Any]:
    rng, means, answers = np.random.default_rng(seed), model._annual_, []
    for _ in range(size):
        for attempt in range(100):
            repeats = np.bincount(rng.integers(len(means.years), size=len(means.years)), minlength=len(means.years))
            slope, centre = means.tilt(repeats) if model._trend_fitted_ else (0.0, model._sea_.centre)
            other = copy.copy(model)
            try:
                other._sea_, other._surge_ = (
                    model._sea_.tilted(slope, centre),
                    model._surge_.resample(means.years, repeats, slope, centre),
                )
                break
            except ValueError:  # The draw lacks a season.
                if attempt == 99:
                    raise
        with collect_warnings():  # The estimate itself has given them.
            answers.append(np.asarray(getattr(other, question)(**arguments)))
    return answers


class FloodRisk(Estimator):
    """Probabilities and levels from a sea and a surge model.

    ``start`` and ``end`` are dates, or whole years, which mean 1 January; the end is not included. ``scenario`` is
    a :class:`Scenario`, or a list or dict of them, which gives one row (in a trace, one column) for each.
    """

    _sea_: Sea
    _surge_: Any
    _annual_: AnnualMeans
    _trend_fitted_: bool
    _spread_: float
    _seasonal_failure_: str | None

    def _span(self, start: Any, end: Any) -> Array:
        check_is_fitted(self)
        span = np.array([self._tick(time) for time in (start, end)])
        if not span[1] - span[0] > 0 or np.ptp(year_numbers(span)) > _LONGEST_YEARS:
            raise ValueError(
                f"end must come after start, by at most {_LONGEST_YEARS} years; got {start!r} and {end!r}. "
                "A year means its first day, so 2030 alone is start=2030, end=2031."
            )
        if (year := int(year_numbers(span)[0])) < self._annual_.years[0] - 200:
            warn(f"The year {year} is centuries before the record. Give years in full, as in 2050.", CoverageWarning)
        years = (span[1] - span[0]) / YEAR
        if abs(years - round(years)) > 0.1 * years and (failure := getattr(self, "_seasonal_failure_", None)):
            warn(
                f"The model misplaces risk within the year: {failure}. Ask about whole years, or fit a GEV to that "
                "season's maxima.",
                BacktestWarning,
            )
        return span

    def _tick(self, time: Any) -> int:
        if isinstance(time, numbers.Real):
            if float(time) % 1 or not 0 < float(time) < 10_000:
                raise ValueError(f"A year must be a whole number from 1 to 9999; got {time!r}. Or give a date.")
            return int(year_ticks(int(float(time))))
        return int(self._sea_.clock.read(as_times(time), strict=False)[0])

    def _answers(self, answer: Callable[[Any], Any], span: Array, scenario: Any) -> list[Any]:
        """``answer(exposure)`` under each scenario. The tide is predicted once."""
        first, last = year_numbers(span - [0, 1]).tolist()
        tick = hourly_ticks(first, last, self._sea_.phase)
        tide, several = self._sea_.tide(tick), _named(scenario)
        scenarios = [scenario] if several is None else several.values()
        answers = []
        for one in scenarios:
            if one is not None:
                one._check_units(last, self._sea_.trend, self._sea_.last_year, self._spread_)
            exposure = self._surge_.exposure(self._sea_.at(tick, one, tide).during(*span))
            if not len(exposure.tick):
                raise ValueError(
                    "The time from start to end is finer than the model resolves: it must hold a high water for the "
                    "skew surge, or an hour for the skew-t. Use a longer one."
                )
            answers.append(answer(exposure))
        return answers

    def _ask(self, answer: Callable[[Any], Any], spans: list[Array], scenario: Any, by_span: bool = False) -> Any:
        values = np.stack([self._answers(answer, span, scenario) for span in spans], axis=1)
        values, several = values if by_span else values[:, 0], _named(scenario)
        if several is None:
            return values[0]
        index = pd.Index(list(several), name="scenario")
        return values if values.ndim > 2 else (pd.Series if values.ndim == 1 else pd.DataFrame)(values, index)

    def _ask_by_year(self, answer: Callable[[Any], Any], year: Any, scenario: Any) -> Any:
        check_is_fitted(self)
        years = np.ravel(self._sea_.last_year if year is None else year).tolist()
        if not all(isinstance(one, numbers.Real) for one in years):
            raise TypeError(f"year must be a calendar year or several, such as 2050; got {year!r}.")
        return self._ask(answer, [self._span(one, one + 1) for one in years], scenario, np.ndim(year) > 0)

    def non_exceedance(self, level: float, start: Any, end: Any, scenario: Any = None) -> pd.Series | pd.DataFrame:
        """The probability that ``level`` has not been passed since ``start``, at each hour or high water."""
        height = check_number("level", level)

        def trace(exposure: Any) -> pd.Series:
            values = np.exp(np.cumsum(exposure(height)[0]))
            return pd.Series(values, self._sea_.clock.write(exposure.tick), name="non_exceedance")

        traces, several = self._answers(trace, self._span(start, end), scenario), _named(scenario)
        return traces[0] if several is None else pd.DataFrame(dict(zip(several, traces)))

    def flood_probability(self, level: Any, start: Any, end: Any, scenario: Any = None) -> Any:
        """The probability of at least one flood above ``level`` from ``start`` to ``end``."""
        levels, span = as_levels(level), self._span(start, end)
        return self._ask(lambda e: -np.expm1(-_each(lambda z: total_rate(e, z, "annual"), levels)), [span], scenario)

    def design_life_level(self, risk: Any, start: Any, end: Any, scenario: Any = None) -> Any:
        """The level that is passed with probability ``risk`` from ``start`` to ``end``."""
        rates, span = risk_rate(risk), self._span(start, end)
        return self._ask(lambda e: _each(lambda rate: solve_level(e, rate, "annual"), rates), [span], scenario)

    def return_level(self, period: Any, year: Any = None, scenario: Any = None, *, convention: str = "annual") -> Any:
        """The level with a return period of ``period`` years, under the tide and mean level of ``year``.

        ``year`` is by default the record's last. Several years add a first axis, and several periods a last.
        ``convention`` is as for :meth:`GEVRegressor.return_level`.
        """
        rates = yearly_rate(period, convention)
        return self._ask_by_year(lambda e: _each(lambda rate: solve_level(e, rate, convention), rates), year, scenario)

    def return_period(self, level: Any, year: Any = None, scenario: Any = None, *, convention: str = "annual") -> Any:
        """The inverse of :meth:`return_level`."""
        levels = as_levels(level)
        return self._ask_by_year(
            lambda e: period_of(_each(lambda z: total_rate(e, z, convention), levels), convention), year, scenario
        )

    def expected_floods(self, level: Any, year: Any = None, scenario: Any = None) -> Any:
        """The mean number of floods above ``level`` in a year.

        The skew surge counts storms, and warns past 64 flooded tides a year, where they run together.
        The skew-t counts rises through the level that follow ``memory`` dry hours.
        """
        levels = as_levels(level)
        crowded = []

        def count(exposure: Any) -> Any:
            crowded.append(hasattr(exposure, "floods_too_often") and exposure.floods_too_often(levels.min()))
            return _each(lambda z: total_rate(exposure, z, "recurrence"), levels)

        counts = self._ask_by_year(count, year, scenario)
        if any(crowded):
            warn(
                f"Over 64 tides a year pass {levels.min():g}, so storms run together and their number is overstated. "
                "Read it as chronic flooding, or count flooded tides in sample().",
                CoverageWarning,
            )
        return counts

    def _interval(
        self, question: str, arguments: dict[str, Any], confidence: float, resampling: Resampling
    ) -> tuple[Any, Any]:
        estimate = getattr(self, question)(**arguments)
        if len(self._annual_.years) < 5:
            raise ValueError(f"Too few years to resample: the record has {len(self._annual_.years)}, and needs 5.")
        draws = np.concatenate(resampling.run(_resampled, 10, self, question, arguments))
        lower, upper = percentile_interval(draws, confidence)
        if isinstance(estimate, pd.Series | pd.DataFrame):
            return type(estimate)(lower, estimate.index), type(estimate)(upper, estimate.index)
        return lower, upper

    def return_level_interval(
        self,
        period: Any,
        year: Any = None,
        scenario: Any = None,
        *,
        confidence: float = 0.95,
        convention: str = "annual",
        n_resamples: int = 200,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> tuple[Any, Any]:
        """The lower and upper end for :meth:`return_level`, from a bootstrap over whole years.

        It carries the sampling error of the surges and of the trend, but not the error of the method, the tide
        or the scenario, nor storms of a kind that the record lacks. So it holds the truth less often than
        ``confidence``, above all where the tail is heavy: do not take its upper end as a safe bound.
        """
        arguments = {"period": period, "year": year, "scenario": scenario, "convention": convention}
        return self._interval(
            "return_level", arguments, confidence, Resampling(n_resamples, random_state, n_jobs, verbose)
        )

    def flood_probability_interval(
        self, level: Any, start: Any, end: Any, scenario: Any = None, *, confidence: float = 0.95, **bootstrap: Any
    ) -> tuple[Any, Any]:
        """The ends for :meth:`flood_probability`. ``bootstrap`` takes the options of :meth:`return_level_interval`."""
        arguments = {"level": level, "start": start, "end": end, "scenario": scenario}
        return self._interval(
            "flood_probability", arguments, confidence, Resampling(**{"n_resamples": 200} | bootstrap)
        )

    def design_life_level_interval(
        self, risk: Any, start: Any, end: Any, scenario: Any = None, *, confidence: float = 0.95, **bootstrap: Any
    ) -> tuple[Any, Any]:
        """The ends for :meth:`design_life_level`. ``bootstrap`` takes the options of :meth:`return_level_interval`."""
        arguments = {"risk": risk, "start": start, "end": end, "scenario": scenario}
        return self._interval(
            "design_life_level", arguments, confidence, Resampling(**{"n_resamples": 200} | bootstrap)
        )
