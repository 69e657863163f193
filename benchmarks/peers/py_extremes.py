import pandas as pd
from pyextremes import EVA

from benchmarks.peers import one_by_one


def fit(Y):
    years = pd.date_range("1900", periods=Y.shape[1], freq="YS")

    def one(y):
        model = EVA.from_extremes(pd.Series(y, years), method="BM")
        model.fit_model(distribution="genextreme")
        found = model.distribution.mle_parameters
        return found["loc"], found["scale"], -found["c"]

    return one_by_one(one, Y)
