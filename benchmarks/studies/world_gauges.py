"""The default flood model on 85 hourly tide gauges from around the world, as delivered, with their faults. It is
fitted to the even years and tested on the odd ones, then the reverse. An *exceedance ratio* is the share of held-out
annual maxima above their year's T-year level, times T; it should be 1. The textbook GEV is fitted to the same years'
maxima, less the flood model's trend. The pinball loss is per standard deviation of each gauge's maxima. Flood days
are counted in held-out years with at least 350 days observed, above the levels that the fitted years' daily maxima
exceed 2, 20 and 100 times a year; the expected count is scaled to the days observed."""

import numpy as np

from benchmarks import world

DAYS = np.array([2, 20, 100])


def flood_days(model, train, test):
    """Expected and observed days above each level."""
    levels = train.resample("D").max().dropna().quantile(1 - DAYS / 365.25).to_numpy()
    daily = test.resample("D").max()[test.resample("D").count() >= 20]
    totals = np.zeros((2, len(DAYS)))
    for year, days in daily.groupby(daily.index.year):
        if len(days) >= 350:
            totals[0] += model.flood_days(levels, year) * len(days) / (365 + days.index[0].is_leap_year)
            totals[1] += (days.to_numpy()[:, None] > levels).sum(axis=0)
    return totals


def both_ways(name):
    series, results = world.record(name), []
    for parity in (0, 1):
        train, test = series[series.index.year % 2 == parity], series[series.index.year % 2 != parity]
        model = world.fit(name, train)
        results.append((*world.held_out_levels(model, train, test), flood_days(model, train, test)))
    return results


def run():
    even, odd = zip(*world.each_gauge(both_ways))
    for title, results in (("even years fitted", even), ("odd years fitted", odd), ("both", even + odd)):
        count = sum(len(result[0]) for result in results)
        ours, theirs = (world.listed(world.ratios(results, column)) for column in (1, 2))
        yield f"Ratios at 2, 10, 50 and 100 years, {title} ({count:,} maxima)", ours, f"Textbook GEV: {theirs}"
    ours, theirs = (" and ".join(str(world.gauges_outside(half, column)) for half in (even, odd)) for column in (1, 2))
    yield "Gauges outside their 95% range at 2 years, each way", ours, f"Textbook GEV: {theirs}"
    loss = world.pinball(even + odd, 1) / world.pinball(even + odd, 2)
    yield "Pinball loss at 10 and 100 years", world.listed(loss[[1, 3]]), "Textbook GEV: 1, 1"
    expected, observed = np.sum([result[3] for result in even + odd], axis=0)
    yield "Flood days, expected over observed, at about 2, 20 and 100 a year", world.listed(expected / observed), ""
