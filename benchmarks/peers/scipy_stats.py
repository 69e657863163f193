from scipy import stats

from benchmarks.peers import one_by_one


def fit(Y):
    time, found = one_by_one(stats.genextreme.fit, Y)
    return time, found[:, [1, 2, 0]] * [1, 1, -1]
