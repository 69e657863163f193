import openturns as ot

from benchmarks.peers import one_by_one


def fit(Y):
    ot.Log.Show(ot.Log.NONE)
    factory = ot.GeneralizedExtremeValueFactory()
    return one_by_one(
        lambda y: list(factory.buildMethodOfLikelihoodMaximization(ot.Sample(y[:, None])).getParameter()), Y
    )
