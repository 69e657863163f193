"""Reach an estimator inside pipelines and searches, and carry its answers back to the user's units."""

import copy
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from skextreme._base import Estimator
from skextreme._typing import Array, Seed
from skextreme._validation import as_floats
from skextreme.distributions import MultivariateSkewT, Reflected
from skextreme.series import BlockMaxima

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
        flipped = after and np.diff(self._undo(np.array([[0.25], [0.75]]), after)[:, 0])[0] < 0
        if (tail != blocks.tail) != bool(flipped):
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


def return_level(model: Any, period: Any, X: Any = None, *, convention: str = "annual") -> Any:
    """``return_level`` of an estimator, a Pipeline or a search, in the units of the data given to it.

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
    chain = Chain(model)
    return chain.restore(chain.method("return_level")(period, chain.covariates(X), convention=convention))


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
