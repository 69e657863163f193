import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate
from sklearn.metrics import mean_pinball_loss

from skextreme import GEVRegressor
from skextreme.distributions import GEV, GPD, Reflected, SkewT
from skextreme.metrics import crps, crps_scorer, quantile_scorer


@pytest.mark.parametrize(
    "law", [GEV(0, 1, -0.4), GEV(), GEV(0, 2, 0.7), GPD(0, 1, 0.2), Reflected(GEV()), SkewT(0, 1, 2, 4)]
)
def test_crps_is_the_integrated_squared_error_of_the_cdf(law):
    values = [-6.0, 0.3, 9.0]
    for y, found in zip(values, crps(law, values)):
        below = integrate.quad(lambda x: law.cdf(x) ** 2, -np.inf, y)[0]
        assert_allclose(found, below + integrate.quad(lambda x: law.sf(x) ** 2, y, np.inf)[0], rtol=1e-6)


def test_scorers():
    X, y = np.arange(60.0)[:, None], GEV(np.arange(60) / 30).rvs(random_state=0)
    model = GEVRegressor(quantile=0.9).fit(X, y)
    scorer = pickle.loads(pickle.dumps(quantile_scorer(0.9)))
    assert_allclose(scorer(model, X, y), -mean_pinball_loss(y, model.predict(X), alpha=0.9))
    assert_allclose(crps_scorer(model, X, y), -crps(model.predict_distribution(X), y).mean())
