"""True forecasts on the same 85 gauges. The default flood model is fitted to the first half of each gauge's full
years, and every annual maximum of the second half is compared with its year's levels, up to three decades ahead. Then
the same from only the last five full years of the first half. The textbook GEV follows the flood model's trend."""

from benchmarks import world
from skextreme import block_maxima


def forecasts(name):
    series = world.record(name)
    years, full = series.index.year, block_maxima(series).index.year
    half = len(full) // 2
    test, first_half, five = (
        series[years >= full[half]],
        series[years < full[half]],
        series[years.isin(full[half - 5 : half])],
    )
    return [world.held_out_levels(world.fit(name, train), train, test) for train in (first_half, five)]


def run():
    for title, results in zip(("the first half", "five years"), zip(*world.each_gauge(forecasts))):
        ours, theirs = (world.listed(world.ratios(results, column)) for column in (1, 2))
        yield f"Ratios at 2, 10, 50 and 100 years, from {title}", ours, f"Textbook GEV: {theirs}"
        ours, theirs = (world.gauges_outside(results, column) for column in (1, 2))
        yield f"Gauges outside their 95% range at 2 years, from {title}", str(ours), f"Textbook GEV: {theirs}"
        loss = world.pinball(results, 1) / world.pinball(results, 2)
        yield f"Pinball loss at 10 and 100 years, from {title}", world.listed(loss[[1, 3]]), "Textbook GEV: 1, 1"
