"""Codes that stand for missing values."""

import numpy as np

from skextreme._typing import Array
from skextreme.exceptions import DataQualityWarning, warn

_CODES = np.array(
    [32767, 32768, 8888]
    + [float("9" * whole + "." + "9" * part) for whole in range(1, 8) for part in range(5) if whole + part > 1]
)


def without_sentinels(level: Array) -> Array:
    """Turn codes such as -9999 into gaps, but only where they lie far outside all other values."""
    coded = np.isin(np.minimum(np.abs(level), 1e30).astype(np.float32), _CODES.astype(np.float32))
    others = level[~coded & ~np.isnan(level)]
    if not coded.any() or not others.size:
        return level
    margin = np.ptp(others)
    coded &= (level < others.min() - margin) | (level > max(others.max() + 2 * margin, 99))
    if coded.any():
        warn(
            f"{coded.sum()} values equal {', '.join(f'{code:g}' for code in np.unique(level[coded]))}, far outside the "
            "rest. They are sentinels for missing data, and were treated as gaps. Set them to NaN to confirm.",
            DataQualityWarning,
        )
    return np.where(coded, np.nan, level)
