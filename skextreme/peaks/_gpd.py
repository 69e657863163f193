"""The generalised Pareto law for peaks over a threshold."""

import math
import numbers
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skextreme._base import atomic
from skextreme._random import generator
from skextreme._resampling import Resampling, percentile_interval
from skextreme._scores import censored_mean
from skextreme._typing import Array, Seed
from skextreme._validation import as_weights, check_count, check_enough, check_number, check_option, check_varies
from skextreme._weighted import quantile, standard_deviation
from skextreme.distributions import GEV, GPD, Distribution, Reflected
from skextreme.distributions.special import shape_exp
from skextreme.inputs import takes_covariates, takes_sample
from skextreme.likelihood.model import Model
from skextreme.peaks import checks, events, thresholds
from skextreme.regression.base import check_tail
from skextreme.regression.covariates import Covariates
from skextreme.regression.levels import Counts
from skextreme.regression.specification import specify
from skextreme.regression.uncertainty import UncertainRegressor
from skextreme.series._blocks import tail_sign
from skextreme.series.clusters import Observations
from skextreme.series.description import describe
from skextreme.series.times import Clock

_POISSON_TRIALS = 1e6
"""So many trials for each value make a binomial count a Poisson one."""


class GPDEstimator(UncertainRegressor):
    """Generalised Pareto law for the values of a raw series that pass a threshold.

    It has the methods of :class:`~skextreme.GEVRegressor`. Intervals include the uncertainty of the rate. After
    ``threshold="auto"``, ``return_level_interval`` also takes ``method="threshold_bootstrap"``, which resamples
    storms and chooses the threshold afresh each time; every resample costs as much as the fit.

    Parameters
    ----------
    threshold : float, "auto" or None
        Only values strictly beyond it are fitted. None takes ``threshold_quantile``. ``"auto"`` takes the
        candidate whose bootstrap refits match their samples' quantiles best, leaving covariates aside.
    threshold_quantile : float
        The share of values that are less extreme than the threshold, for either tail.
    decluster : str, Timedelta, int, "auto" or None
        Fit only the peak of each cluster; see :func:`~skextreme.cluster_peaks`.
    obs_per_year : float, optional
        For values without times, or to override them. With neither, there are no return levels.
    years_observed : float, optional
        For a list of events, such as peaks or claims, in place of a whole series: the years that it covers, those
        without an event too. Several events may share a date.
    scale, shape : None, "all", names, positions or a column selector
        The columns of X that drive each parameter. The threshold and the rate are constant.
    fixed_shape, scale_link, shape_link, method, shape_prior, quantile, tail
        As for :class:`~skextreme.GEVRegressor`.
    extremal_index : "auto", "intervals" or float
        Storms per exceedance, which corrects return levels and widens intervals when every exceedance is fitted.
        ``"intervals"`` is the estimate of Ferro and Segers. ``"auto"`` uses it only if it is more than two
        standard errors below 1, and for return levels prefers the index at a level passed about once a year if that
        is clearly larger. Unequally weighted values without times count as independent.
    rate_uncertainty : bool
        False holds the rate fixed in intervals, as R's evd does.
    candidates : int or array_like
        For ``"auto"``: thresholds, or how many to spread over the quantiles of the 2,000 most extreme values.
    n_resamples, random_state
        For ``"auto"``.

    Attributes
    ----------
    threshold_ : float
    scale_, shape_ : float
        Each exists if that parameter has no covariates; ``params_`` has every coefficient.
    rate_ : float or None
        Fitted events (cluster peaks, or else exceedances) per year observed.
    n_exceedances_, n_events_ : int
        Values beyond the threshold, and those of them that were fitted.
    extremal_index_ : float
    name_, units_ : str or None
    peaks_ : Series
        The fitted values, by time or by position.
    threshold_scores_ : DataFrame
        After ``"auto"``: each candidate's events and discrepancy.
    log_likelihood_, n_parameters_, n_observations_, aic_, bic_, converged_
        Of the excesses alone. If they are clustered, the criteria charge more for each parameter.

    Examples
    --------
    >>> daily = GPD(0, 5, 0.1).rvs(40 * 365, random_state=0)
    >>> model = GPDEstimator(15, obs_per_year=365).fit(daily)
    >>> round(model.rate_), round(model.return_level(10))
    (27, 64)
    """

    _family = "gpd"
    _law = GPD
    _added_parameters: ClassVar = {"years_observed": None}

    def __init__(
        self,
        threshold: float | str | None = None,
        *,
        threshold_quantile: float = 0.95,
        decluster: Any = None,
        obs_per_year: float | None = None,
        years_observed: float | None = None,
        scale: Any = "all",
        shape: Any = None,
        fixed_shape: float | None = None,
        scale_link: str = "log",
        shape_link: str = "identity",
        method: str = "mle",
        shape_prior: Any = None,
        quantile: float = 0.5,
        tail: str = "upper",
        extremal_index: float | str = "auto",
        rate_uncertainty: bool = True,
        candidates: Any = 20,
        n_resamples: int = 100,
        random_state: Seed = 0,
    ) -> None:
        self.threshold = threshold
        self.threshold_quantile = threshold_quantile
        self.decluster = decluster
        self.obs_per_year = obs_per_year
        self.years_observed = years_observed
        self.scale = scale
        self.shape = shape
        self.fixed_shape = fixed_shape
        self.scale_link = scale_link
        self.shape_link = shape_link
        self.method = method
        self.shape_prior = shape_prior
        self.quantile = quantile
        self.tail = tail
        self.extremal_index = extremal_index
        self.rate_uncertainty = rate_uncertainty
        self.candidates = candidates
        self.n_resamples = n_resamples
        self.random_state = random_state

    @atomic
    @takes_sample
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "GPDEstimator":
        """Fit to the whole series ``X``, or to covariates ``X`` and the series ``y``. NaN is a gap."""
        X, y = (None, X) if y is None else (X, y)
        sign = tail_sign(self.tail)
        check_tail(y, self.tail)
        data = events.observe(X, y, sign, self.obs_per_year, self.years_observed)
        self._covariates_, columns = Covariates.learn(self, X, {"scale": self.scale, "shape": self.shape})
        rows = self._covariates_.observed(self, X, data.rows, data.n_rows)
        weights = as_weights(sample_weight, data.n_rows)
        if weights is not None and (self.decluster is not None or self.threshold == "auto"):
            raise ValueError("sample_weight cannot be combined with decluster or threshold='auto'. Drop one of them.")
        weights = None if weights is None else weights[data.rows]
        at = self._find_events(data, sign, weights)
        self._spread_ = standard_deviation(data.values, weights)
        self._clock_ = None if data.times is None else Clock.of(data.times)
        self._when_, self._peaks_ = data.time[at], sign * data.values[at]
        what = f"exceedances of the threshold {self.threshold_:g}"
        excess = data.values[at] - sign * self.threshold_
        self._fit_events(excess, None if weights is None else weights[at], rows[at], columns, what)
        self._discount_criteria()
        self.name_, self.units_ = describe(y)
        checks.warn_of_events(data, at, sign * self.threshold_, sign, weights)
        if self.rate_ is not None and weights is None:
            checks.warn_if_rate_varies(rows, at, self._efficiency_, self._covariates_.names)
        if self.rate_ is not None and self.converged_:
            stationary = weights is None and not self._covariates_.names
            checks.warn_of_levels(
                data, self._parameters(self._X_), self._events_per_year(), sign, stationary, self._fit_.model
            )
        return self

    def _find_events(self, data: Observations, sign: float, weights: Array | None) -> Array:
        """Set the threshold, the counts and the rate, and return the positions of the events."""
        counts = np.ones(len(data.values)) if weights is None else weights
        check_enough(counts.sum(), 4, "values")
        check_varies(sign * data.values, "The series")

        threshold = self._choose_threshold(data, sign, weights)
        events.check_threshold(data.values[counts > 0], threshold, sign)
        clusters = data.clusters(threshold, self.decluster)
        at = clusters.peaks
        self.threshold_, self._rule_ = sign * threshold, clusters.rule
        self.n_exceedances_, self.n_events_ = round(counts[clusters.above].sum()), round(counts[at].sum())
        unordered = data.listed or (data.times is None and bool(np.ptp(counts)))  # A list, or a table of frequencies.
        self.extremal_index_ = events.choose_index(self.extremal_index, clusters, self.decluster, unordered)
        self._efficiency_ = self.extremal_index_ if self.decluster is None else 1.0
        self._trials_, years = float(counts.sum()), data.years(weights)
        self._share_ = float(counts[at].sum() / counts.sum())
        if self.extremal_index == "auto" and self._efficiency_ < 1 and years is not None:
            self.extremal_index_ = events.rare_index(data, threshold, self._efficiency_, years / counts.mean())
        self.rate_ = None if years is None else float(counts[at].sum() / years)
        return at

    def _discount_criteria(self) -> None:
        """Clustered values hold less evidence than their likelihood claims, so each parameter costs more."""
        cost, deviance = self.n_parameters_ / self._efficiency_, -2 * self.log_likelihood_
        self.aic_ = 2 * cost + deviance
        self.bic_ = cost * math.log(max(self._efficiency_ * self.n_observations_, 1)) + deviance

    def _stationary_model(self) -> Model:
        return specify(self, "gpd", [[], []], (), np.empty((thresholds.LEAST_EVENTS, 0)), None)

    def _choose_threshold(self, data: Observations, sign: float, weights: Array | None) -> float:
        """The threshold on the fitted side."""
        if self.threshold is None:
            share = (
                0.0
                if self.threshold_quantile == 0
                else check_number("threshold_quantile", self.threshold_quantile, 0, 1)
            )
            values = (
                data.values if weights is None else np.repeat(data.values, np.minimum(np.ceil(weights), 2).astype(int))
            )
            return thresholds.clear_of_rounding(values, float(quantile(data.values, share, weights)))
        if not isinstance(self.threshold, str):
            return sign * check_number("threshold", self.threshold)
        check_option("threshold", self.threshold, ("auto",))
        given = self.candidates if isinstance(self.candidates, numbers.Integral) else sign * np.asarray(self.candidates)
        levels = thresholds.candidate_thresholds(data.values, given)
        clustered = events.choose_index("auto", data.clusters(levels[0], None), None, False) < 1
        storm_rule = "auto" if self.decluster is None and clustered else self.decluster
        self._candidates_ = thresholds.Candidates.collect(data, levels, self.decluster, storm_rule)
        n_resamples, rng = check_count("n_resamples", self.n_resamples), generator(self.random_state)
        self._discrepancies_ = self._candidates_.discrepancies(self._stationary_model(), n_resamples, rng)
        return float(levels[np.nanargmin(self._discrepancies_)])

    @property
    def threshold_scores_(self) -> pd.DataFrame:
        """The evidence behind ``threshold="auto"``."""
        found = self._candidates_
        columns = {"n_events": [len(excesses) for excesses in found.excesses], "discrepancy": self._discrepancies_}
        return pd.DataFrame(columns, pd.Index(self._sign_ * found.thresholds, name="threshold"))

    @property
    def peaks_(self) -> pd.Series:
        """The fitted values, by time or by position."""
        clock = self._clock_
        return pd.Series(self._peaks_, self._when_ if clock is None else clock.write(self._when_ + clock.offset))

    @takes_covariates
    def to_gev(self, X: Any = None) -> Distribution:
        """The law of the annual maximum that this model implies. It holds above the threshold."""
        threshold, scale, shape = (value[0] if X is None else value for value in self._checked(self._rows(X)))
        log_rate = np.log(self._events_per_year())
        law = GEV(threshold + scale * shape_exp(log_rate, shape), scale * np.exp(shape * log_rate), shape)
        return law if self._sign_ > 0 else Reflected(law)

    @takes_sample
    def score_samples(self, X: Any, y: Any = None) -> Array:
        """The censored log-likelihood of each row: ``log p + log f`` for an event, ``log(1 - p)`` for any other.

        ``p`` is the share of training rows that were events. With ``decluster``, only cluster peaks are events.
        A gap gives NaN.
        """
        total, mask, log_density = self._censored(X, y)
        total[mask] += log_density
        return total

    @takes_sample
    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """The mean of :meth:`score_samples`, with ``f`` floored. To compare thresholds, use ``tail_scorer``."""
        return censored_mean(*self._censored(X, y), self._spread_, sample_weight)

    def _values_per_year(self) -> float | None:
        """For new data, which cover other years than ``years_observed``."""
        return self.obs_per_year if self.years_observed is None else self._trials_ / self.years_observed

    def _events(self, X: Any, y: Any, level: float, rule: Any) -> tuple[Observations, list[Array], Array]:
        """New observations, the parameters of each, and the positions of the events beyond a fitted-side level."""
        X, y = self._split(X, y)
        data = events.observe(X, y, self._sign_, self._values_per_year(), None)
        rows = self._covariates_.observed(self, X, data.rows, data.n_rows)
        peaks = data.clusters(level, rule).peaks
        return data, self._checked(rows), peaks[np.argsort(data.rows[peaks])]

    def _censored(self, X: Any, y: Any, level: float | None = None) -> tuple[Array, Array, Array]:
        """The likelihood censored at ``level``, in the form that ``censored_mean`` takes."""
        check_is_fitted(self)
        # Each threshold chose its own run length, but candidates that are compared must count the same events.
        shared = level is not None and isinstance(self.decluster, str) and self.decluster == "auto"
        level = self._sign_ * (self.threshold_ if level is None else level)
        if level < self._sign_ * self.threshold_:
            raise ValueError(
                f"The scorer's level {self._sign_ * level:g} is short of the threshold {self.threshold_:g}, where "
                "the model says nothing. Use a level at or beyond every threshold."
            )
        data, parameters, peaks = self._events(X, y, level, "auto" if shared else self._rule_)
        log_chance, mask = np.full(data.n_rows, np.nan), np.zeros(data.n_rows, bool)
        with np.errstate(divide="ignore"):
            log_chance[data.rows] = np.log1p(-self._share_ * GPD(*parameters).sf(level))
        log_chance[data.rows[peaks]], mask[data.rows[peaks]] = np.log(self._share_), True
        return log_chance, mask, GPD(*(value[peaks] for value in parameters)).logpdf(data.values[peaks])

    def _held_out(self, X: Any, y: Any) -> tuple[Any, Array, Array]:
        check_is_fitted(self)
        data, parameters, peaks = self._events(X, y, self._sign_ * self.threshold_, self._rule_)
        law = self._distribution([value[peaks] for value in parameters])
        return law, self._sign_ * data.values[peaks], np.isin(np.arange(data.n_rows), data.rows[peaks])

    def _log_jacobian(self, X: Any, matrix: Array) -> Any:
        return self._held_out(X, None)[2] * super()._log_jacobian(X, matrix)

    def _events_per_year(self) -> float:
        if self.rate_ is None:
            raise ValueError(
                "The rate of exceedances is unknown, and return levels depend on it. Set obs_per_year (the number "
                "of values divided by the years observed) or, for a list of events, years_observed; or fit a Series "
                "with evenly spaced times."
            )
        return self.rate_ * (self.extremal_index_ if self._efficiency_ < 1 else 1.0)

    def _with_origin(self, parameters: list[Array]) -> list[Array]:
        return [np.asarray(self._sign_ * self.threshold_), *parameters]

    def _check_levels(self, levels: Array) -> None:
        if (levels < self._sign_ * self.threshold_ - 1e-9 * self._spread_).any():
            rate = self._events_per_year()
            raise ValueError(
                f"That level or period falls short of the threshold {self.threshold_:g}, where the model says nothing. "
                f"The threshold's own return period is {-1 / np.expm1(-rate):.4g} years ({1 / rate:.4g} as a "
                "recurrence). Ask for something rarer, or use a less extreme threshold."
            )

    def _counts(self) -> Counts:
        count, trials, efficiency = np.array([[self.n_observations_], [self._rate_trials()], [self._efficiency_]])
        return Counts(count, trials, efficiency, bool(self.rate_uncertainty and count[0] < trials[0]))

    def _rate_trials(self) -> float:
        """The chances that the record gave for an event. A list could have held any number, so its count is Poisson."""
        return self._trials_ if self.years_observed is None else _POISSON_TRIALS * self._trials_

    def _level_interval(
        self, rate: Array, rows: Array, method: str, confidence: float, resampling: Resampling
    ) -> tuple[Array, Array]:
        if method != "threshold_bootstrap":
            return super()._level_interval(rate, rows, method, confidence, resampling)
        if not hasattr(self, "_candidates_") or self._covariates_.names:
            raise ValueError("method='threshold_bootstrap' needs threshold='auto' and a model without covariates.")
        self._levels(rate, rows)  # Refuses what has no level.
        parts = resampling.run(thresholds.reselect, 5, self._candidates_, self._stationary_model(), self.n_resamples)
        chosen, scale, shape, count = np.vstack(parts).T[:, :, None]
        per_year = self._events_per_year() * count / self.n_observations_
        levels = self._candidates_.thresholds[chosen.astype(int)] + scale * shape_exp(
            np.log(per_year / rate.ravel()), shape
        )
        return percentile_interval(self._sign_ * np.tile(levels, len(rows)), confidence)
