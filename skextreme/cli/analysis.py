"""Choose and run the analysis that suits a series."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from skextreme.cli.century import Century
from skextreme.exceptions import CoverageWarning, collect_warnings, warn
from skextreme.flood import FloodRiskModel
from skextreme.maxima import GEVRegressor
from skextreme.peaks import GPDEstimator
from skextreme.series import block_maxima
from skextreme.series.block_length import blocks_per_year
from skextreme.series.clusters import Observations
from skextreme.series.times import DAY, HOUR, decimal_years, observed_durations, ticks, usual_step
from skextreme.tide import TideModel
from skextreme.trend import mann_kendall, sen_slope

KINDS = {"gauge": "a tide gauge", "series": "a series of all values", "maxima": "block maxima"}
_MOST_UNDATED_MAXIMA = 500


@dataclass
class Analysis:
    """Everything that the command reports. ``levels`` holds a table by period for each model."""

    series: pd.Series
    kind: str
    units: str | None
    facts: dict[str, Any] = field(default_factory=dict)
    models: dict[str, Any] = field(default_factory=dict)
    levels: dict[str, pd.DataFrame] = field(default_factory=dict)
    chances: list[dict[str, Any]] = field(default_factory=list)
    century: Century | None = None
    warnings: list[str] = field(default_factory=list)


def _kind(series: pd.Series, options: Any) -> str:
    if not isinstance(series.index, pd.DatetimeIndex):
        if options.obs_per_year is None and series.index.name is None and len(series) > _MOST_UNDATED_MAXIMA:
            raise ValueError(
                f"The {len(series):,} values have no dates. Give --obs-per-year if they are a whole series, "
                "or --kind maxima if they are annual maxima."
            )
        return "maxima" if options.obs_per_year is None else "series"
    step = usual_step(ticks(series.index))
    if step > 1.05 * HOUR:
        return "maxima" if step > 27 * DAY else "series"
    if options.latitude is not None or "latitude" in series.attrs:
        return "gauge"
    # Rivers and rain are sampled hourly too, but have no lunar tide.
    tide = TideModel().fit(series.iloc[:: max(HOUR // step, 1)]).summary()["amplitude"]
    return "gauge" if tide.filter(["M2", "O1"]).max() > 0.1 * series.std() else "series"


def _describe(analysis: Analysis) -> None:
    series = analysis.series
    analysis.facts["values"] = len(series)
    if isinstance(series.index, pd.DatetimeIndex):
        tick = ticks(series.index)
        durations = observed_durations(tick)
        coverage = min(durations.sum() / (tick[-1] - tick[0] + durations[-1]), 1.0)
        analysis.facts |= {"start": str(series.index[0]), "end": str(series.index[-1]), "coverage": float(coverage)}
    elif series.index.name is not None:
        first, last = int(series.index[0]), int(series.index[-1])
        analysis.facts |= {"start": first, "end": last, "coverage": series.index.nunique() / (last - first + 1)}


def _add(analysis: Analysis, name: str, model: Any, options: Any, **interval: Any) -> None:
    """Add a model's levels, their intervals, and the return period of the user's level."""
    periods = np.array(options.periods)
    level = model.return_level(periods, predictive=False)
    has_predictive = not isinstance(model, FloodRiskModel) or model.calibrated_
    predictive = model.return_level(periods, predictive=True) if has_predictive else np.nan
    try:
        lower, upper = model.return_level_interval(periods, **interval)
    except ValueError as error:
        warn(f"The {name} levels have no intervals. {error}", CoverageWarning)
        lower = upper = np.full(len(periods), np.nan)
    analysis.models[name] = model
    analysis.levels[name] = pd.DataFrame(
        {"level": level, "lower": lower, "upper": upper, "predictive": predictive}, pd.Index(periods, name="period")
    )
    if options.level is not None and analysis.kind != "gauge":
        try:
            textbook, averaged = (float(model.return_period(options.level, predictive=p)) for p in (False, True))
            analysis.chances.append(
                {"model": name, "level": options.level, "period": textbook, "predictive_period": averaged}
            )
        except ValueError as error:
            warn(f"The {name} gives no period for the level. {error}", CoverageWarning)


def _optional(name: str, step: Callable[[], None]) -> None:
    """A second model that cannot be fitted must not cost the user the first."""
    try:
        step()
    except ValueError as error:
        warn(f"No {name} was fitted. {error}", CoverageWarning)


def _prior(options: Any) -> str | None:
    return "martins_stedinger" if options.shape_prior else None


def _annual(series: pd.Series, options: Any) -> pd.Series:
    return block_maxima(series, year_start=options.year_start, min_coverage=options.min_coverage)


def _maxima(analysis: Analysis, options: Any) -> None:
    """One GEV cannot describe months of every season, so take annual maxima of them where there are enough."""
    maxima = analysis.series
    if options.blocks_per_year is None and len(maxima) >= 120 and maxima.index.dtype.kind == "M":
        with collect_warnings():
            monthly = blocks_per_year("auto", maxima) == 12
        if monthly:
            maxima, analysis.facts["blocks"] = _annual(maxima, options), "monthly"
    _gev(analysis, maxima, options)


def _gev(analysis: Analysis, maxima: pd.Series, options: Any) -> None:
    blocks = options.blocks_per_year if analysis.kind == "maxima" else None
    model = GEVRegressor(shape_prior=_prior(options), blocks_per_year="auto" if blocks is None else blocks)
    _add(analysis, "GEV", model.fit(maxima), options)
    analysis.facts["maxima"] = len(maxima)
    if analysis.kind != "gauge" and maxima.index.name is not None and maxima.index.is_unique and len(maxima) <= 5000:
        analysis.facts |= {"trend": sen_slope(maxima).slope, "trend_p_value": mann_kendall(maxima).pvalue}
        if analysis.facts["trend_p_value"] < 0.05:
            warn("The maxima have a trend, which these levels ignore. GEVRegressor can fit it.", CoverageWarning)


def _series(analysis: Analysis, options: Any, progress: Callable[[str], None]) -> None:
    series, dated = analysis.series, isinstance(analysis.series.index, pd.DatetimeIndex)
    if dated:
        progress("Fitting a GEV to the annual maxima")
        _optional("GEV", lambda: _gev(analysis, _annual(series, options), options))
    progress("Choosing a threshold, and fitting a GPD to the storms above it")
    per_year = options.obs_per_year or len(series) / (Observations.of(series).years() or np.inf)

    def peaks() -> None:
        gap = "72h" if per_year > 300 else None
        model = GPDEstimator("auto", decluster=gap, obs_per_year=options.obs_per_year, shape_prior=_prior(options))
        _add(
            analysis,
            "GPD",
            model.fit(series if dated else series.reindex(range(series.index[0], series.index[-1] + 1))),
            options,
        )
        analysis.facts |= {"threshold": model.threshold_, "storms": model.n_events_}

    if analysis.models:
        _optional("GPD", peaks)
    else:
        peaks()


def _gauge(analysis: Analysis, options: Any, progress: Callable[[str], None]) -> None:
    series = analysis.series
    if not isinstance(series.index, pd.DatetimeIndex) or series.index[-1] - series.index[0] < pd.Timedelta(days=360):
        raise ValueError(
            f"The record is too short for a flood model, which needs a year of hourly values or more; "
            f"it runs from {series.index[0]} to {series.index[-1]}."
        )
    progress("Fitting the trend, the tide and the surges")
    latitude = series.attrs.get("latitude") if options.latitude is None else options.latitude
    flood = FloodRiskModel(latitude, method=options.method).fit(series)
    year, trend = flood.last_year_, flood.trend_
    analysis.facts |= {"trend": trend, "year": year, "method": flood.method_}
    level_now = series - trend * (decimal_years(ticks(series.index)) - year - 0.5)
    _optional("GEV", lambda: _gev(analysis, _annual(level_now, options), options))
    if not flood.calibrated_:
        progress(f"Resampling the years {options.resamples} times, for intervals")
    bootstrap = {"n_resamples": options.resamples, "random_state": 0, "n_jobs": options.jobs, "verbose": options.bar}
    _add(analysis, "Flood model", flood, options, **bootstrap)
    progress("Compounding the next century")
    analysis.century = Century.of(flood, analysis.units, options)


def analyse(series: pd.Series, options: Any, progress: Callable[[str], None]) -> Analysis:
    """Fit what suits the series. ``options`` are the command's arguments."""
    stated = series.attrs.get("units")
    if options.units and stated and options.units != stated:
        warn(
            f"The file states its units as {stated}, but they are taken as {options.units}, as asked.", CoverageWarning
        )
    analysis = Analysis(series, options.kind or _kind(series, options), options.units or stated)
    if (options.rise or options.projection) and analysis.kind != "gauge":
        raise ValueError(
            f"--{'rise' if options.rise else 'projection'} needs a tide gauge with hourly values, but this is "
            f"{KINDS[analysis.kind]}. Leave it out, and add the rise to the levels."
        )
    _describe(analysis)
    if analysis.kind == "maxima":
        _maxima(analysis, options)
    else:
        (_gauge if analysis.kind == "gauge" else _series)(analysis, options, progress)
    return analysis
