"""Codes that stand for missing values."""

import numpy as np

from skextreme._typing import Array
from skextreme.exceptions import DataQualityWarning, warn

_CODES = np.array(
    [32767, 32768, 8888]
    + [float("9" * whole + "." + "9" * part) for whole in range(1, 8) for part in range(5) if whole + part > 1],
    np.float32,
)
_NEGATIVE_CODES = np.array([777, 888, 7777], np.float32)
_FILL = np.float32(1e20)  # The fill values of netCDF and of climate models are this or more.


def _codes_in(level: Array) -> Array:
    size = np.minimum(np.abs(level), _FILL).astype(np.float32)
    coded = (
        np.isin(size, _CODES) | (np.isin(size, _NEGATIVE_CODES) & (level < 0)) | ((size == _FILL) & np.isfinite(level))
    )
    others = level[~coded & ~np.isnan(level)]
    if not coded.any() or not others.size:
        return np.zeros(len(level), bool)
    low, high = others.min(), others.max()
    codes, counts = np.unique(level[coded], return_counts=True)
    # A real extreme does not recur to the digit, so a repeated code need not lie as far out.
    margin, repeated = (high - low) * np.where(counts > 2, 0.25, 1), counts > 2
    above = (codes > high + 2 * margin) & (repeated | (codes > 99))
    apart = above | (codes < low - margin) | ((codes < 0) & (low >= 0))
    return np.isin(level, codes[apart])


def without_sentinels(level: Array) -> Array:
    """Turn codes such as -9999 into gaps, but only where they lie apart from all other values."""
    coded = _codes_in(level)
    if coded.any():
        warn(
            f"{coded.sum()} values equal {', '.join(f'{code:g}' for code in np.unique(level[coded])[:5])}, far outside "
            "the rest. They look like sentinels for missing data, and were treated as gaps. Set them to NaN to "
            "confirm, or change the last digit of one that is real.",
            DataQualityWarning,
        )
        level = np.where(coded, np.nan, level)
    negative = level[level < 0]
    # Whole numbers can run down to -1 by themselves, but then they pass through 0.
    if (
        len(negative) > 2
        and not np.ptp(negative)
        and negative[0] in (-1, -9)
        and ((level % 1 > 0).any() or level.all())
    ):
        warn(
            f"{len(negative)} values equal {negative[0]:g}, and no other is negative. They were kept. "
            "If that is a code for missing data, set them to NaN, or list it in na_values= (--na).",
            DataQualityWarning,
        )
    return level
