import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import cross_val_score

from skextreme import SpatialGEV
from skextreme.datasets import make_spatial_maxima

X, Y = make_spatial_maxima()
ORDER = np.random.default_rng(0).permutation(21)
NAMES, IDS = pd.Index([f"s{k}" for k in range(21)]), pd.Index(range(8400, 8421))
PAIRS = pd.MultiIndex.from_arrays([NAMES, IDS])


def fit(sites, maxima, loc="tide"):
    return SpatialGEV(loc, df=20).fit(sites, maxima)


@pytest.fixture(scope="module")
def model():
    return fit(X.set_axis(NAMES), Y.set_axis(NAMES))


@pytest.mark.parametrize(
    ("sites", "labels"),
    [
        (X.assign(station=IDS), IDS.rename("station")),
        (X.assign(station=NAMES), NAMES),
        (X.assign(site=range(21)), pd.Index(range(21), name="site")),
        (X.set_axis(IDS), IDS.astype(float)),
        (X.set_axis(IDS), IDS.astype("uint16")),
        (X.set_axis(IDS), IDS.astype("category")),
        (X.set_axis(IDS), "0" + IDS.astype(str)),
        (X.set_axis(PAIRS), PAIRS),
    ],
)
def test_shuffled_maxima_find_their_sites(model, sites, labels):
    shuffled = Y.set_axis(labels).iloc[ORDER]
    found = fit(sites, shuffled)
    assert_allclose(found.log_likelihood_, model.log_likelihood_)
    assert_allclose([found.score(None, shuffled), found.score(sites, shuffled)], model.score(X, Y))
    assert_allclose(found.quantile_table(Y=shuffled)["observed"], model.quantile_table()["observed"])


@pytest.mark.parametrize("labels", [NAMES, IDS, pd.Index(range(1, 22))])
def test_labels_on_one_side_only_leave_the_order_alone(labels):
    scores = [cross_val_score(SpatialGEV("tide", df=20), X, maxima, cv=3) for maxima in (Y, Y.set_axis(labels))]
    assert_allclose(*scores)


def test_what_cannot_be_matched_is_refused():
    with pytest.raises(ValueError, match="either could be meant"):
        fit(X.iloc[ORDER], Y)
    with pytest.raises(ValueError, match="no row.*cross-validation"):
        fit(X.assign(station=NAMES)[:15], Y.set_axis(NAMES).iloc[ORDER[:15]])


def test_values_for_each_site_go_by_label(model):
    levels = pd.Series(model.return_level(10), NAMES).iloc[ORDER]
    for form in (levels, levels.to_frame(), levels.to_dict()):
        assert_allclose(model.return_period(form), 10)
    for bad in (levels.rename({"s3": "S3"}), levels[:1]):
        with pytest.raises(ValueError, match="no row"):
            model.return_period(bad)
    weights = pd.Series(np.arange(21.0), NAMES)
    assert model.score(None, Y, weights.iloc[ORDER]) == model.score(None, Y, weights.to_numpy())


def test_equal_totals_share_a_row(model):
    counts, totals = (
        model.exceedance_law(model.return_level(10), weights=weights, n_samples=2000, random_state=0)
        for weights in (None, 0.1)
    )
    assert totals.to_dict() == {count / 10: p for count, p in counts.items() if p}


def test_a_longitude_covariate_must_not_jump():
    with pytest.raises(ValueError, match="Add or subtract 360"):
        fit(X, Y, ["lon", "tide"]).return_level(100, X.assign(lon=X["lon"] + 360))
    with pytest.raises(ValueError, match="jumps by 360"):
        fit(X.assign(lon=(X["lon"] + 65) % 360), Y, ["lon", "tide"])
