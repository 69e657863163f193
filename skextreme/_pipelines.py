"""Reach an estimator inside pipelines and searches, and carry its answers back to the user's units."""

import copy
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from skextreme._base import Estimator
from skextreme._typing import Array, Labelled, Seed, Table, Values
from skextreme._validation import as_floats
from skextreme.distributions import MultivariateSkewT, Reflected
from skextreme.inputs import read_table
from skextreme.regression.spans import Span
from skextreme.series import BlockMaxima
from skextreme.series.description import axis_label

_NO_WAY_BACK = (
    "The step {step} changes the sample itself, and {why}, so the result cannot be given in your units. "
    "Use the last step's own method, in its units, or drop that step."
)


def unwrap(model: Any) -> tuple[list[Any], Any]:
    """The fitted transformers in order, and the estimator that they lead to."""
    if isinstance(model, Pipeline):
        steps, last = unwrap(model[-1])
        return [*_flatten(model.steps[:-1]), *steps], last
    if hasattr(model, "best_estimator_"):
        return unwrap(model.best_estimator_)
    return [], model


def _flatten(steps: list[tuple[str, Any]]) -> list[Any]:
    active = [step for _, step in steps if step is not None and not isinstance(step, str)]
    return [part for step in active for part in (_flatten(step.steps) if isinstance(step, Pipeline) else [step])]


class Chain:
    """A fitted model seen from outside. Its steps act on covariates, or else on the sample itself."""

    def __init__(self, model: Any) -> None:
        self.steps, self.estimator = unwrap(model)
        check_is_fitted(self.estimator)
        if not isinstance(self.estimator, Estimator) or hasattr(self.estimator, "param_grid"):
            raise TypeError(
                f"The model ends in a {type(self.estimator).__name__}, not in an estimator of skextreme. "
                "A search needs refit=True."
            )
        self.on_sample = self.estimator._sample_is_x()
        self.rescalers = [step for step in self.steps if self.on_sample and not isinstance(step, BlockMaxima)]
        for step in self.steps:
            if isinstance(step, BlockMaxima):
                self._adopt(step)

    def _adopt(self, blocks: BlockMaxima) -> None:
        """A scaler drops the index and attributes through which the estimator would have learnt of its blocks."""
        tail = getattr(self.estimator, "tail", blocks.tail)
        after = [step for step in self.steps[self.steps.index(blocks) :] if step in self.rescalers]
        if (tail != blocks.tail) != self._negates(after):
            raise ValueError(f"BlockMaxima has tail={blocks.tail!r} but the model has tail={tail!r}. Use one in both.")
        if getattr(self.estimator, "blocks_per_year", None) == "auto" and self.estimator.blocks_per_year_ == 1:
            self.estimator = copy.copy(self.estimator)
            self.estimator.blocks_per_year_ = blocks.blocks_per_year_

    def method(self, name: str) -> Any:
        if not hasattr(self.estimator, name):
            raise TypeError(f"{type(self.estimator).__name__} has no {name}.")
        return getattr(self.estimator, name)

    def forward(self, X: Any) -> Any:
        for step in self.steps if X is not None else ():
            X = step.transform(X)
        return X

    def covariates(self, X: Any) -> Any:
        return X if self.on_sample else self.forward(X)

    @staticmethod
    def _undo(values: Array, steps: list[Any]) -> Array:
        for step in reversed(steps):
            if not hasattr(step, "inverse_transform"):
                raise ValueError(_NO_WAY_BACK.format(step=step, why="has no inverse_transform"))
            restored = as_floats(step.inverse_transform(values), "The restored sample")
            names = getattr(step, "feature_names_in_", None)
            with np.errstate(all="ignore"):
                again = step.transform(restored if names is None else pd.DataFrame(restored, columns=names))
            if not np.allclose(as_floats(again, "The sample"), values, rtol=1e-6, atol=1e-9):
                raise ValueError(_NO_WAY_BACK.format(step=step, why="its inverse_transform does not undo it here"))
            values = restored
        return values

    def restore(self, values: Any, width: int = 1) -> Any:
        """Values of the estimator's sample, in the units of the user's."""
        if not self.rescalers:
            return values
        flat = np.array(values, dtype=float).reshape(-1, width)
        finite = np.isfinite(flat).all(axis=1)
        flat[finite] = self._undo(flat[finite], self.rescalers)
        return flat.reshape(np.shape(values))[()]

    def restore_interval(self, lower: Labelled, upper: Labelled) -> tuple[Labelled, Labelled]:
        """The ends of an interval in the user's units. A step that negates the sample swaps them."""
        if not self.rescalers:
            return lower, upper
        if self._negates(self.rescalers):
            upper, lower = (np.where(np.isinf(end), -end, self.restore(end))[()] for end in (lower, upper))
            return lower, upper
        return self.restore(lower), self.restore(upper)

    def _negates(self, steps: list[Any]) -> bool:
        return bool(steps) and bool(np.diff(self._undo(np.array([[0.25], [0.75]]), steps)[:, 0])[0] < 0)

    def rescale(self, levels: Values) -> Values:
        """The inverse of :meth:`restore`, for one variable."""
        if not self.rescalers:
            return levels
        column = as_floats(levels, "level").reshape(-1, 1)
        for step in self.rescalers:
            names = getattr(step, "feature_names_in_", None)
            column = as_floats(
                step.transform(column if names is None else pd.DataFrame(column, columns=names)), "level"
            )
        return column.reshape(np.shape(levels))[()]

    def span(self, X: Table) -> Span:
        """A span of years. Its rows are counted here, before a step can drop their dates."""
        span = Span.of(read_table(X), getattr(self.estimator, "blocks_per_year_", 1.0))
        return Span(self.covariates(span.X), span.years)

    def label(self, fallback: str) -> str:
        """The name and units of the user's values, for an axis. A step that rescales them hides both."""
        if self.rescalers:
            return fallback
        return axis_label(getattr(self.estimator, "name_", None), getattr(self.estimator, "units_", None), fallback)

    def affine(self) -> tuple[Array, Array]:
        """``offset`` and ``matrix`` such that the user's sample is ``offset + sample @ matrix``."""
        width = getattr(self.estimator, "n_features_in_", 1) if self.rescalers else 1
        probes = np.vstack([np.zeros(width), np.eye(width), np.outer([-7, 0.37, 11], np.arange(1, width + 1))])
        try:
            restored = self._undo(probes, self.rescalers)
        except ValueError:
            restored = np.full(probes.shape, np.nan)
        offset, matrix = restored[0], restored[1 : width + 1] - restored[0]
        if restored.shape != probes.shape or not np.allclose(probes @ matrix, restored - offset, rtol=1e-6, atol=0):
            raise ValueError(_NO_WAY_BACK.format(step=self.rescalers, why="is not a linear map with an inverse"))
        return offset, matrix

    def restore_law(self, law: Any) -> Any:
        """A law of the estimator's sample, as a law of the user's."""
        if not self.rescalers:
            return law
        offset, matrix = self.affine()
        if isinstance(law, MultivariateSkewT):
            scale_matrix = matrix.T @ law.scale_matrix @ matrix
            slant = np.linalg.solve(matrix, law.slant / law.scale) * np.sqrt(np.diag(scale_matrix))
            return MultivariateSkewT(offset + law.loc @ matrix, scale_matrix, slant, law.df)
        slope = matrix.item()
        if isinstance(law, Reflected):
            law, slope = law.law, -slope
        law = copy.copy(law)
        law.loc, law.scale = np.sign(slope) * offset.item() + abs(slope) * law.loc, abs(slope) * law.scale
        return law if slope > 0 else Reflected(law)


def _given(**options: object) -> dict[str, object]:
    """The options that the user set, so that each model keeps its own defaults."""
    return {name: value for name, value in options.items() if value is not None}


def return_level(
    model: BaseEstimator,
    period: Values,
    X: Table | None = None,
    *,
    convention: str = "annual",
    predictive: bool | None = None,
) -> Labelled:
    """``return_level`` of an estimator, a Pipeline or a search, in the units of the data given to it.

    Parameters
    ----------
    model : estimator, Pipeline or search
    period, X, convention
        As for :meth:`GEVRegressor.return_level`. ``X`` is given as it was to ``model.fit``.
    predictive : bool, optional
        Average over the uncertainty of the parameters. None keeps the model's own default.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import StandardScaler
    >>> from skextreme import BlockMaxima, GEVRegressor
    >>> from skextreme.datasets import make_tide_gauge
    >>> model = make_pipeline(BlockMaxima("month"), StandardScaler(), GEVRegressor()).fit(make_tide_gauge(10))
    >>> bool(3.3 < return_level(model, 10) < 4)
    True
    """
    chain, options = Chain(model), _given(convention=convention, predictive=predictive)
    return chain.restore(chain.method("return_level")(period, chain.covariates(X), **options))


def return_period(
    model: BaseEstimator,
    level: Values,
    X: Table | None = None,
    *,
    convention: str = "annual",
    predictive: bool | None = None,
) -> Labelled:
    """``return_period`` of an estimator, a Pipeline or a search: the inverse of :func:`return_level`.

    Parameters
    ----------
    model, X, convention, predictive
        As for :func:`return_level`.
    level : float or array_like
        In the units of the data given to ``model``.

    Returns
    -------
    float or ndarray
        In years.
    """
    chain, options = Chain(model), _given(convention=convention, predictive=predictive)
    return chain.method("return_period")(chain.rescale(level), chain.covariates(X), **options)


def return_level_interval(
    model: BaseEstimator, period: Values, X: Table | None = None, **options: object
) -> tuple[Labelled, Labelled]:
    """The confidence interval of :func:`return_level`.

    Parameters
    ----------
    model, period, X
        As for :func:`return_level`.
    **options
        Those of the model's own ``return_level_interval``, such as ``confidence`` and ``method``.

    Returns
    -------
    lower, upper
        Each shaped like the level.
    """
    chain = Chain(model)
    lower, upper = chain.method("return_level_interval")(period, chain.covariates(X), **options)
    return chain.restore_interval(lower, upper)


def exceedance_probability(
    model: BaseEstimator, level: Values, X: Table, *, predictive: bool | None = None
) -> Labelled:
    """The probability that a level is exceeded over a span of years, through a Pipeline or a search.

    Parameters
    ----------
    model, predictive
        As for :func:`return_level`.
    level : float or array_like
        In the units of the data given to ``model``.
    X : table or float
        One row of covariates for each year; or, without covariates, the number of years.

    Returns
    -------
    float or ndarray
    """
    chain = Chain(model)
    return chain.method("exceedance_probability")(chain.rescale(level), chain.span(X), **_given(predictive=predictive))


def design_life_level(model: BaseEstimator, risk: Values, X: Table, *, predictive: bool | None = None) -> Labelled:
    """The level that is exceeded with probability ``risk`` over a span of years, through a Pipeline or a search.

    Parameters
    ----------
    model, X, predictive
        As for :func:`exceedance_probability`.
    risk : float or array_like

    Returns
    -------
    float or ndarray
        In the units of the data given to ``model``.
    """
    chain = Chain(model)
    return chain.restore(chain.method("design_life_level")(risk, chain.span(X), **_given(predictive=predictive)))


def predict_distribution(model: Any, X: Any = None) -> Any:
    """The fitted law inside an estimator, a Pipeline or a search, in the units of the data given to it."""
    chain = Chain(model)
    return chain.restore_law(chain.method("predict_distribution")(chain.covariates(X)))


def log_density(model: Any, X: Any, y: Any = None) -> Array:
    """``score_samples`` through a Pipeline or a search, per unit of the data given to it.

    A Pipeline's own ``score`` is per unit of the rescaled sample, so it changes when a scaler is added.
    """
    chain = Chain(model)
    X = chain.forward(X)
    values = chain.method("score_samples")(X, y)
    if not chain.rescalers:
        return values
    return values - chain.estimator._log_jacobian(X, chain.affine()[1])


def sample(model: Any, n_samples: int = 1, X: Any = None, random_state: Seed = None) -> Any:
    """``sample`` through a Pipeline or a search, in the units of the data given to it."""
    chain = Chain(model)
    draws = chain.method("sample")(n_samples, chain.covariates(X), random_state)
    return chain.restore(draws, getattr(chain.estimator, "n_features_in_", 1))
