"""Find the level that carries a given risk."""

from typing import Any

import numpy as np
from scipy.optimize import brentq


def total_rate(exposure: Any, level: float, convention: str) -> float:
    """Minus the log probability of no flood; or, under "recurrence", the expected number of floods."""
    log_dry, floods = exposure(level)
    return float(-log_dry.sum() if convention == "annual" else floods.sum())


def solve_level(exposure: Any, rate: float, convention: str) -> float:
    """The level at which :func:`total_rate` is ``rate``."""
    seen: dict[float, float] = {}

    def excess(height: float) -> float:
        if height not in seen:
            total = total_rate(exposure, top + exposure.spread * np.sinh(height), convention)
            seen[height] = float(np.log(np.clip(total, 1e-300, 1e9) / rate))
        return seen[height]

    top = exposure.base.max()
    # Floods are also rare at levels that the sea seldom falls below, so come down from above in small steps.
    low, high = 1.5, 2.5
    while excess(high) > 0:
        low, high = high, high + 1
        if high > 9:
            raise ValueError(f"No level within reach of the model is as rare as {rate:.3g} floods. Ask for less.")
    while excess(low) < 0:
        low, high = low - 0.5, low
        if low < -6:
            raise ValueError(f"No level floods as often as {rate:.3g} times in that time. Use a longer period.")
    return float(top + exposure.spread * np.sinh(brentq(excess, low, high, xtol=1e-8)))
