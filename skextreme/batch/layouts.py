"""Where the series sit: in the columns of a table, or in the cells of an xarray grid.

A layout runs a function over chunks of series, and labels what comes back.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skextreme._parallel import run_tasks
from skextreme._typing import Array
from skextreme._validation import as_floats
from skextreme.series.times import DAY, YEAR, find_times, month_ticks

_VALUES_PER_CHUNK = 1_000_000


def in_chunks(function: Callable[[Array], Array], rows: Array, n_jobs: int | None = None, verbose: int = 0) -> Array:
    """``function(rows)``, a chunk at a time, so that working memory does not grow with the number of rows."""
    count = -(-len(rows) * max(rows.shape[1], 50) // _VALUES_PER_CHUNK)
    tasks = [(part,) for part in np.array_split(rows, np.clip(count + count % 2 * (count > 1), 1, max(len(rows), 1)))]
    return np.concatenate(run_tasks(function, tasks, n_jobs, verbose, "Series", prefer="threads"))


def _as_series(values: Any) -> pd.Series:
    if not isinstance(values, pd.Series):
        return pd.Series(as_floats(values, "Y"))
    return values if (times := find_times(values.index)) is None else values.set_axis(times)


@dataclass(frozen=True)
class Columns:
    """Series are columns. ``labels`` are a DataFrame's, or None."""

    labels: list[Any] | None

    @classmethod
    def read(cls, Y: Any) -> tuple["Columns", Array, pd.Index | None]:
        """The layout, the series as rows, and their common index."""
        if isinstance(Y, Mapping | list | tuple):
            named = dict(Y) if isinstance(Y, Mapping) else dict(enumerate(Y))
            if not all(np.ndim(one) == 1 for one in named.values()):
                raise ValueError("A list or dict must hold one 1-D series in each entry. For one series, use fit.")
            table = pd.DataFrame({name: _as_series(one) for name, one in named.items()})
            Y = table if isinstance(Y, Mapping) or isinstance(table.index, pd.DatetimeIndex) else table.to_numpy()
        labelled = isinstance(Y, pd.DataFrame)
        plain = Y.to_numpy() if labelled and all(dtype.kind == "f" for dtype in set(Y.dtypes)) else Y
        quick = isinstance(plain, np.ndarray) and plain.dtype.kind in "fiu" and not np.ma.isMaskedArray(plain)
        values = plain if quick else as_floats(Y, "Y")
        if values.ndim != 2 or 0 in values.shape:
            raise ValueError(
                f"Y needs one column for each series, but has shape {values.shape}. "
                "Reshape it to (n_times, n_series), or pass a DataArray and its dim."
            )
        return cls(Y.columns.tolist() if labelled else None), values.T, Y.index if labelled else None

    def map(
        self,
        function: Callable[[Array], Array],
        source: Any,
        axes: dict[str, Any],
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> Any:
        return in_chunks(function, source, n_jobs, verbose)

    def label(self, values: Any, axes: dict[str, Any]) -> Any:
        """Rows of X come first, then the series, then the periods."""
        if "row" in axes:
            return np.moveaxis(values, 1, 0)
        if self.labels is None:
            return values
        return pd.DataFrame(values, self.labels, *axes.values()) if axes else pd.Series(values, self.labels)

    def table(self, values: Any, names: list[str]) -> Any:
        return pd.DataFrame(values, self.labels, names)


def _over_cells(cells: Array, function: Callable[[Array], Array], n_jobs: int | None, verbose: int) -> Array:
    if cells.ndim > 2 and cells.size > 8 * _VALUES_PER_CHUNK and cells.strides[0] != cells.strides[1] * cells.shape[1]:
        return np.stack([_over_cells(part, function, n_jobs, 0) for part in cells])  # Reshaping would copy them all.
    result = in_chunks(function, cells.reshape(-1, cells.shape[-1]), n_jobs, verbose)
    return result.reshape(*cells.shape[:-1], *result.shape[1:])


@dataclass(frozen=True)
class Grid:
    """Series run along the last dimension of a DataArray. Dask-backed arrays stay lazy.

    ``taken`` holds the grid's own names, and ``day`` is the length of its calendar's day in real ones.
    """

    taken: tuple[Any, ...] = ()
    day: float = 1.0

    def _free(self, name: str) -> str:
        return self._free(f"{name}_") if name in self.taken else name

    @classmethod
    def read(cls, Y: Any, dim: Any) -> tuple["Grid", Any, pd.Index | None]:
        dim = "time" if dim is None and "time" in Y.dims else dim
        if dim not in Y.dims:
            raise ValueError(f"dim must name the dimension along which each series runs, one of {Y.dims}; got {dim!r}.")
        if Y.dtype.kind not in "fiu":
            raise TypeError(f"Y must hold numbers, not {Y.dtype}.")
        if Y.chunks is not None and len(Y.chunksizes[dim]) > 1:
            Y = Y.chunk({name: -1 if name == dim else "auto" for name in Y.dims})
        index, day = Y.indexes.get(dim), 1.0
        if hasattr(index, "calendar"):
            index, day = _model_times(index)
        return cls((*Y.dims, *Y.coords), day), Y.transpose(..., dim), index

    def map(
        self,
        function: Callable[[Array], Array],
        source: Any,
        axes: dict[str, Any],
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> Any:
        import xarray

        eager, axes = source.chunks is None, {self._free(name): labels for name, labels in axes.items()}
        return (
            xarray.apply_ufunc(
                _over_cells,
                source,
                kwargs={"function": function, "n_jobs": n_jobs if eager else 1, "verbose": verbose * eager},
                input_core_dims=[source.dims[-1:]],
                output_core_dims=[list(axes)],
                exclude_dims={source.dims[-1]},
                keep_attrs=False,
                dask="parallelized",
                output_dtypes=[float],
                dask_gufunc_kwargs={"output_sizes": {name: len(labels) for name, labels in axes.items()}},
            )
            .assign_coords(axes)
            .rename(None)
        )

    def label(self, values: Any, axes: dict[str, Any]) -> Any:
        return values.transpose(self._free("row"), ...) if "row" in axes else values

    def table(self, values: Any, names: list[str]) -> Any:
        return values.to_dataset(dim=values.dims[-1])


def _model_times(index: Any) -> tuple[pd.DatetimeIndex, float]:
    """A climate model's calendar, stretched onto the real one, so that years keep their meaning; and the stretch."""
    months = (index.year.astype(int) - 1970) * 12 + index.month - 1
    if len(np.unique(months)) == len(months):
        return pd.DatetimeIndex(month_ticks(months).view("datetime64[us]")), 1.0
    days = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}.get(index.calendar, 365.25)
    day = round(YEAR / days)
    elapsed = np.round((index.asi8 - index.asi8[0]) / DAY * day).astype("int64")
    return pd.DatetimeIndex((month_ticks(months[0]) + elapsed).view("datetime64[us]")), day / DAY
