from benchmarks.peers import one_by_one
from skextreme import GEVRegressor


def fit(Y):
    return one_by_one(lambda y: list(GEVRegressor().fit(y).params_.values()), Y)
