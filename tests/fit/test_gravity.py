"""The gravity models against a Poisson regression, whose estimates they must equal."""

import pickle

import graph_tool as gt
import numpy as np
import pytest
from graphs import close
from scipy.spatial.distance import cdist

import gt_levy as levy
from gt_levy import networks
from gt_levy._distances.distances import Distances

N, RNG = 25, np.random.default_rng(1)
POS, MASS, G = RNG.random((N, 2)), RNG.lognormal(size=N), gt.Graph(N)
PAIRS = np.argwhere(~np.eye(N, dtype=bool))
FAR = cdist(POS, POS)[tuple(PAIRS.T)]
#: No gravity model is right for these, since each pair has an attraction of its own.
COUNTS = RNG.poisson(3 * MASS[PAIRS[:, 1]] * RNG.lognormal(size=len(FAR)) / (FAR + 0.05) ** 2)


def poisson_regression(columns, offset=0, kept=slice(None)):
    """With a constant for each origin: the coefficients, both kinds of errors, and the means."""
    origins = np.eye(N)[PAIRS[kept, 0]]
    x, y = np.column_stack([*(column[kept] for column in columns), origins]), COUNTS[kept]
    offset = np.broadcast_to(offset, len(PAIRS))[kept]
    best = np.linalg.lstsq(x, np.log(y + 1) - offset, rcond=None)[0]
    for _ in range(50):
        means = np.exp(x @ best + offset)
        covariance = np.linalg.inv(x.T @ (means[:, None] * x))
        best += covariance @ x.T @ (y - means)
    influence = origins.T @ ((y - means)[:, None] * x) @ covariance
    robust = np.sqrt((influence**2).sum(axis=0) * N / (N - 1))
    return best, np.sqrt(covariance.diagonal()), robust, means


def assert_equal(fit, regression, kept=slice(None)):
    best, errors, robust, means = regression
    close(
        [fit.alpha, fit.alpha_error, fit.robust_alpha_error], [best[0], errors[0], robust[0]], 1e-8
    )
    close(fit.common_part, np.minimum(COUNTS[kept], means).sum() / COUNTS[kept].sum(), 1e-8)
    assert fit.robust_alpha_error > 3 * fit.alpha_error


def test_given_masses():
    fit = levy.fit_alpha(G, PAIRS, counts=COUNTS, pos=POS, mass=MASS)
    assert_equal(fit, poisson_regression([-np.log(FAR)], np.log(MASS[PAIRS[:, 1]])))
    assert fit.mass is fit.robust_mass_exponent_error is None


def test_the_exponent_of_the_masses():
    one_by_one = np.repeat(PAIRS, COUNTS, axis=0)[::-1]
    fit = levy.fit_alpha(G, one_by_one, pos=POS, mass=MASS, fit_mass=True)
    regression = poisson_regression([-np.log(FAR), np.log(MASS[PAIRS[:, 1]])])
    assert_equal(fit, regression)
    close(fit.robust_mass_exponent_error, regression[2][1], 1e-8)


@pytest.mark.parametrize(
    "options", [{}, {"kernel": "exponential"}, {"min_dist": 0.1, "max_dist": 0.5}], ids=str
)
def test_each_mass(options):
    """No trip ends at vertex 0, and the mass of vertex 1 is the regression's unit."""
    kept = (PAIRS[:, 1] > 0) & (options.get("max_dist", 2) >= FAR)
    x = FAR if "kernel" in options else np.log(FAR.clip(options.get("min_dist", 0)))
    regression = poisson_regression([-x, *np.eye(N)[2:, PAIRS[:, 1]]], kept=kept)
    fit = levy.fit_alpha(G, PAIRS[kept], counts=COUNTS[kept], pos=POS, fit_mass="each", **options)
    assert_equal(fit, regression, kept)
    masses = np.exp([-np.inf, 0, *regression[0][1 : N - 1]])
    close(fit.mass, masses / masses.sum(), 1e-8)
    departures, arrivals = (np.bincount(ends, COUNTS[kept]) for ends in PAIRS[kept].T)
    steps = levy.levy_transition(G, fit.alpha, pos=POS, mass=fit.mass, **options)
    close(steps @ departures, arrivals, 1e-9)
    close(fit.log_likelihood, COUNTS[kept] @ np.log(steps.T[tuple(PAIRS[kept].T)]), 1e-11)
    assert pickle.loads(pickle.dumps(fit)) == fit


def test_each_mass_in_two_towns_and_at_a_fixed_alpha():
    pos, options = np.vstack([POS, POS + 9]), {"max_dist": 2, "fit_mass": "each"}
    one = levy.fit_alpha(G, PAIRS, counts=COUNTS, pos=POS, **options)
    trips = {"trips": np.vstack([PAIRS, PAIRS + N]), "counts": np.tile(COUNTS, 2), "pos": pos}
    two = levy.fit_alpha(gt.Graph(2 * N), **trips, **options)
    close([two.alpha, two.alpha_error * 2**0.5], [one.alpha, one.alpha_error], 1e-8)
    fixed = levy.fit_alpha(G, PAIRS, counts=COUNTS, pos=POS, bounds=(1, 1), **options)
    departures, arrivals = (np.bincount(ends, COUNTS) for ends in PAIRS.T)
    close(levy.levy_transition(G, 1, pos=POS, mass=fixed.mass) @ departures, arrivals, 1e-9)


def test_what_the_fit_of_each_mass_refuses():
    with pytest.raises(ValueError, match="mass has no meaning"):
        levy.fit_alpha(G, PAIRS, pos=POS, mass=MASS, fit_mass="each")
    for trips in ([(0, 1), (0, 2), (0, 3)], [(0, 1), (1, 0)]):
        with pytest.raises(ValueError, match="say nothing"):
            levy.fit_alpha(G, trips, pos=POS, fit_mass="each")


def test_one_origin_has_no_robust_error():
    fit = levy.fit_alpha(G, PAIRS[: N - 1], counts=COUNTS[: N - 1], pos=POS)
    assert fit.robust_alpha_error is None


def test_trips_between_zones_are_refused_and_few_trips_are_not():
    g, mass = networks.torus(20, 20), 1.0 * (np.arange(400) % 7 == 0)
    trips = levy.sample_walks(g, 2, mass=mass, source=mass, steps=1, walkers=2000, rng=1)
    with pytest.raises(ValueError, match=r"between zones: they end at only 58 of 400"):
        levy.fit_alpha(g, trips)
    for fit in levy.fit_alpha(g, trips, mass=mass), levy.fit_alpha(g, trips, fit_mass="each"):
        assert abs(fit.alpha - 2) < 3 * fit.alpha_error
    for walkers in (30, 300, 3000):
        fit = levy.fit_alpha(g, levy.sample_walks(g, 2, steps=1, walkers=walkers, rng=1))
        assert abs(fit.alpha - 2) < 3 * fit.alpha_error


@pytest.mark.parametrize("gap", [10, 40, 400])
def test_two_towns_that_no_trip_joins_have_the_alpha_of_one(gap):
    """The trips do not tell the ratio of the towns' masses, but they tell α."""
    options = {"kernel": "exponential", "fit_mass": "each"}
    one = levy.fit_alpha(G, PAIRS, counts=COUNTS, pos=POS, **options)
    trips, pos = np.vstack([PAIRS, PAIRS + N]), np.vstack([POS, POS + np.array([gap, 0])])
    two = levy.fit_alpha(gt.Graph(2 * N), trips, counts=np.tile(COUNTS, 2), pos=pos, **options)
    close([two.alpha, two.alpha_error * 2**0.5], [one.alpha, one.alpha_error], 1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_short_trips_between_few_zones_are_fitted(seed):
    g, rng = networks.streets(3000, rng=seed), np.random.default_rng(seed)
    mass = np.bincount(rng.choice(3000, 100, replace=False), rng.lognormal(0, 0.5, 100), 3000)
    model = {"weight": g.ep.length, "kernel": "exponential"}
    trips = levy.sample_walks(
        g, 1 / 250, mass=mass, source=mass, steps=1, walkers=20_000, rng=seed, **model
    )
    fit = levy.fit_alpha(g, trips, fit_mass="each", **model)
    assert abs(fit.alpha - 1 / 250) < 4 * fit.alpha_error


def test_a_table_that_is_too_large_is_refused_before_any_search(monkeypatch):
    g = networks.torus(60, 60)
    monkeypatch.setattr(Distances, "map", None)
    with pytest.raises(MemoryError, match="fewer zones"):
        levy.fit_alpha(g, g.get_edges(), fit_mass="each", max_memory=1e8)
