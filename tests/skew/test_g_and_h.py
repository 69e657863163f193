import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skextreme import GAndHEstimator
from skextreme.distributions import GAndH
from skextreme.exceptions import BoundaryWarning


def test_without_h_it_is_a_shifted_lognormal():
    x = np.array([-3, -1.9, 0, 4, 300])
    assert_allclose(GAndH(0, 1, 0.5, 0).logpdf(x), stats.lognorm(0.5, -2, 2).logpdf(x))


@pytest.mark.parametrize("truth", [(3, 2, 0.4, 0.15), (0, 1, -0.7, 0.3), (0, 1, 0, 0.1)])
def test_exact_quantiles_give_the_parameters_back(truth):
    model = GAndHEstimator().fit(GAndH(*truth).ppf(np.linspace(0, 1, 200_001)[1:-1]))
    assert_allclose([model.loc_, model.scale_, model.g_, model.h_], truth, atol=2e-3)


def test_light_tails_and_ties_are_named():
    with pytest.warns(BoundaryWarning, match="h is on its boundary"):
        GAndHEstimator().fit(np.linspace(0, 1, 100))
    with pytest.raises(ValueError, match="tied at the median"):
        GAndHEstimator().fit([0] * 90 + list(range(10)))
