import pytest
from scipy import stats

from skextreme import FloodRiskModel, GEVRegressor, block_maxima
from skextreme.exceptions import BacktestWarning, DataQualityWarning
from tests.records import gauge

pytestmark = [
    pytest.mark.filterwarnings(f"ignore::skextreme.exceptions.{name}Warning")
    for name in ("DataQuality", "Coverage", "ImplausibleFit")
]


@pytest.mark.parametrize(
    ("name", "first", "last", "latitude"),
    [
        ("providence", "1981", "2016", 41.81),
        ("vlissingen", None, None, 51.44),
        ("annapolis", "2001", None, 38.98),
        ("grand_isle", None, None, 29.26),
    ],
)
def test_defaults_account_for_the_annual_maxima(name, first, last, latitude):
    series = gauge(name)[first:last]
    model = FloodRiskModel(latitude).fit(series)
    maxima = block_maxima(series)
    maxima -= model.trend_ * (maxima.index.year - model.last_year_)
    for period in (2, 5, 10):
        low, high = stats.binom.interval(0.95, len(maxima), 1 / period)
        assert low <= (maxima > model.return_level(period)).sum() <= high
    lower, upper = GEVRegressor().fit(maxima).return_level_interval(10)
    assert lower < model.return_level(10) < upper
    assert model.evidence_["log_likelihood"].idxmax() == model.method_


def test_the_published_method_warns_where_it_fails():
    with pytest.warns(BacktestWarning, match="skew_t model fails"):
        model = FloodRiskModel(51.44, method="skew_t").fit(gauge("vlissingen"))
    assert model.return_level(10) > 440


def test_a_datum_jump_is_found_although_the_trend_absorbs_most_of_it():
    series = gauge("vlissingen")["1985":]
    with pytest.warns(DataQualityWarning, match="datum"):
        FloodRiskModel(51.44, method="skew_surge").fit(series + 30 * (series.index.year >= 1990))


@pytest.mark.filterwarnings("ignore::skextreme.exceptions.DataQualityWarning")
def test_a_hurricane_season_that_the_model_misses_is_named():
    model = FloodRiskModel(29.26, method="skew_surge").fit(gauge("grand_isle"))
    model.flood_probability(0.9, 2020, 2022)
    with pytest.warns(BacktestWarning, match="misplaces risk within the year.*July to October"):
        model.flood_probability(0.9, "2020-07-01", "2020-11-01")
