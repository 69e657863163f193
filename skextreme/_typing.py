"""Type aliases shared by the package."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.RandomState | np.random.Generator | np.random.SeedSequence | None
Values: TypeAlias = ArrayLike | pd.Series
"""One number, or several."""
Table: TypeAlias = ArrayLike | pd.DataFrame | pd.Series | Mapping[str, ArrayLike]
"""Data with a row for each observation."""
Labelled: TypeAlias = Any
"""Numbers in the container that the input came in: a NumPy array, or a pandas or xarray object."""
