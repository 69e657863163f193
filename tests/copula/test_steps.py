import numpy as np
import pandas as pd
import pytest

from skextreme.copula.steps import time_steps

RNG = np.random.default_rng(0)
YEARS = np.delete(np.arange(1900, 2000), [1, 7, *range(40, 55)])
STARTS = pd.to_datetime(YEARS.astype(str))
INDEXES = {
    "starts": STARTS,
    "days they fell": STARTS + pd.to_timedelta(RNG.integers(365, size=len(YEARS)), "D"),
    "water years": STARTS + pd.to_timedelta(RNG.integers(275, 638, size=len(YEARS)), "D"),
    "decimal years": YEARS + RNG.random(len(YEARS)),
    "winters": [f"{year}/{(year + 1) % 100:02d}" for year in YEARS],
    "dashed winters": [f"{year}-{(year + 1) % 100:02d}" for year in YEARS],
    "objects": pd.Index(YEARS, dtype=object),
    "texts": STARTS.strftime("%Y-%m-%d"),
}


@pytest.mark.parametrize("name", INDEXES)
def test_missing_years_keep_their_place(name):
    table = pd.Series(0, INDEXES[name])
    steps, step = time_steps(table[::-1])
    assert steps.tolist() == time_steps(table, step)[0][::-1].tolist() == (YEARS - 1900)[::-1].tolist()


def test_a_step_fitted_on_numbers_is_not_applied_to_dates():
    assert time_steps(pd.Series(0, STARTS), 1.0)[0].tolist() == (YEARS - 1900).tolist()
