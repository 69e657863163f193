import numpy as np
import pandas as pd
import pytest

from skextreme import cluster_peaks


@pytest.mark.parametrize("seed", range(10))
def test_peaks_match_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    values, run = np.where(rng.random(300) < 0.1, np.nan, rng.integers(0, 12, 300)), int(rng.integers(1, 6))
    clusters, last = [], -np.inf
    for k in np.flatnonzero(values > 8):
        clusters += [[]] * int(k - last > run)
        clusters[-1], last = [*clusters[-1], k], k
    expected = [max(cluster, key=lambda k: values[k]) for cluster in clusters]
    assert cluster_peaks(values, 8, run).index.tolist() == expected
    series = pd.Series(values, pd.date_range("2020-03-25", periods=300, freq="h", tz="Europe/London"))
    for rule in (run, f"{run}h", pd.Timedelta(hours=run)):
        found = cluster_peaks(series.dropna().sample(frac=1, random_state=0), 8, rule)
        assert found.to_dict() == series.iloc[expected].to_dict()


@pytest.mark.parametrize("rule", [0, 2.5, "72", "soon", "-1h", True])
def test_a_bad_rule_is_refused(rule):
    with pytest.raises(ValueError, match="decluster"):
        cluster_peaks([0, 5, 0, 6], 1, rule)
