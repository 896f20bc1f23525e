"""The fit of α to trips, against a plain likelihood and against simulation."""

import dataclasses
import pickle

import graph_tool as gt
import numpy as np
import pytest
from graphs import STARVED, build, close, path, tangle
from oracle import Oracle, floats

import gt_levy as levy
from gt_levy import networks

RNG = np.random.default_rng(1)
G, MASS, POS = tangle(20, 1, True, 10), 30 ** RNG.random(20), RNG.random((20, 2))
MODELS = {
    "hops": {},
    "lengths": {"weight": G.ep.length, "min_dist": 3},
    "balls": {"max_dist": 2},
    "exponential": {"weight": G.ep.length, "kernel": "exponential", "max_dist": 20},
    "places": {"pos": POS, "mass": MASS * (MASS > 2)},
    "distances": {"distances": 10 ** RNG.random((20, 20))},
}


def trips_of(g, alpha, count, seed, **options):
    """From origins of very different weights."""
    origins = np.random.default_rng(0).random(g.num_vertices()) ** 6
    return levy.sample_walks(g, alpha, steps=1, source=origins, walkers=count, rng=seed, **options)


def likelihood(trips, alpha, **options):
    return np.log(floats(Oracle(G, alpha, **options).w)[tuple(trips.T)]).sum()


@pytest.mark.parametrize("options", MODELS.values(), ids=MODELS)
def test_the_fit_is_the_maximum_and_its_error_is_the_curvature(options):
    trips = trips_of(G, 0.3 if "kernel" in options else 2, 500, 1, **options)
    fit = levy.fit_alpha(G, trips, **options)
    step = fit.alpha_error / 100
    low, best, high = (likelihood(trips, fit.alpha + k * step, **options) for k in (-1, 0, 1))
    close(fit.log_likelihood, best)
    assert abs(high - low) < 1e-6  # as for an α that is off by 1/20,000 of its error
    close(fit.alpha_error, step / np.sqrt(2 * best - low - high), 1e-5)
    assert fit.mass_exponent is fit.mass_exponent_error is None
    assert (fit.used, fit.ignored) == (500, 0)
    close(levy.fit_alpha(G, trips, **options, max_memory=2 * STARVED), fit, 1e-9)


def test_both_exponents_with_their_errors():
    trips = trips_of(G, 2, 500, 1, pos=POS, mass=MASS**0.5)
    fit = levy.fit_alpha(G, trips, pos=POS, mass=MASS, fit_mass=True)
    a, b = fit.alpha + np.arange(-1, 2) * 1e-3, fit.mass_exponent + np.arange(-1, 2) * 1e-3
    grid = np.array([[likelihood(trips, x, pos=POS, mass=MASS**y) for y in b] for x in a])
    assert grid.argmax() == 4
    close(fit.log_likelihood, grid[1, 1])
    mixed = (grid[0, 0] + grid[2, 2] - grid[0, 2] - grid[2, 0]) / 4
    curvature = [[np.diff(grid[:, 1], 2)[0], mixed], [mixed, np.diff(grid[1], 2)[0]]]
    errors = 1e-3 * np.sqrt(-np.linalg.inv(curvature).diagonal())
    close([fit.alpha_error, fit.mass_exponent_error], errors, 1e-5)


@pytest.mark.parametrize(("kernel", "alpha"), [("power", 2), ("exponential", 0.002)])
def test_simulated_trips_give_their_exponents_with_calibrated_errors(kernel, alpha):
    g, runs = networks.streets(150, one_way=0.2, rng=1), 120
    mass = 50 ** np.random.default_rng(1).random(150)
    options = {"weight": g.ep.length, "kernel": kernel, "min_dist": 50}
    walk = levy.LevyWalk(g, 0, mass=mass, **options)
    trips = trips_of(g, alpha, 1000 * runs, 1, mass=mass**0.7, **options).reshape(runs, -1, 2)
    fits = [walk.fit_alpha(part, fit_mass=True) for part in trips]
    scores = np.array(
        [
            [(f.alpha - alpha) / f.alpha_error, (f.mass_exponent - 0.7) / f.mass_exponent_error]
            for f in fits
        ]
    )
    assert (abs(scores.mean(axis=0)) < 4 / runs**0.5).all()
    assert (abs(scores.std(axis=0) - 1) < 4 / (2 * runs) ** 0.5).all()


def test_a_closed_form_with_counts_and_round_trips():
    """From the end of a path of 3, the odds of the near vertex are 2^α."""
    fit = levy.fit_alpha(path(3), [(0, 1), (0, 2), (1, 1), (2, 0)], counts=[80, 10, 7, 0])
    close([fit.alpha, fit.alpha_error], [3, 1 / np.log(2) / np.sqrt(80 / 9)], 1e-9)
    assert (fit.used, fit.ignored) == (90, 7)
    assert pickle.loads(pickle.dumps(fit)) == fit
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.alpha = 1


def test_trips_may_be_vertices_of_a_view():
    g = gt.GraphView(path(5), vfilt=np.arange(5) > 1)
    trips = [(g.vertex(2), g.vertex(end)) for end in (3, 3, 4)]
    close(levy.fit_alpha(g, trips).alpha, 1, 1e-9)


@pytest.mark.parametrize(
    ("trips", "bounds", "expected"),
    [([(0, 1)], None, 12), ([(0, 2)], None, 0), ([(0, 1), (0, 1), (0, 2)], (2, 5), 2)],
)
def test_a_best_alpha_at_a_bound_is_refused(trips, bounds, expected):
    with pytest.raises(ValueError, match=f"the bound {expected}") as refusal:
        levy.fit_alpha(path(3), trips, bounds=bounds)
    fixed = eval(f"dict({str(refusal.value).split('`')[1]})")
    assert levy.fit_alpha(path(3), trips, **fixed).alpha == expected


def test_equal_bounds_give_the_likelihood_of_one_alpha():
    close(levy.fit_alpha(path(3), [(0, 2)], bounds=(1, 1)).log_likelihood, np.log(1 / 3))


@pytest.mark.parametrize(
    ("trips", "keywords", "message"),
    [
        ([(0, 1), (2, 0)], {}, "from vertex 2 to 0, which has no finite distance"),
        ([(0, 1), (0, 3)], {"max_dist": 2}, "from vertex 0 to 3, which has no way within 2"),
        ([(0, 1), (0, 2)], {"mass": [1, 1, 0, 1]}, "from vertex 0 to 2, which ends at a mass of 0"),
        ([(0, 4)], {}, "vertex 4 is not in the graph"),
        ([(0, 1.5)], {}, "vertex indices"),
        ([("a", "b")], {}, "look up the index"),
        ([(0, 1, 3)], {}, "counts="),
        ([], {}, "empty"),
        ([(1, 1)], {}, "no trip leads to another"),
        ([(2, 3)], {}, "say nothing of alpha"),
        ([(0, 1), (0, 2)], {"counts": [1, -1]}, r"counts\[1\] is -1"),
        ([(0, 1), (0, 2)], {"counts": [np.nan, 1]}, r"counts\[0\] is nan"),
        ([(0, 1), (0, 2)], {"counts": [1]}, "each of the 2 trips"),
        ([(0, 1), (0, 2)], {"fit_mass": True}, "pass mass= too"),
        ([(0, 1), (0, 2)], {"fit_mass": True, "mass": [2] * 4}, "nothing of the exponent"),
        ([(0, 2), (1, 2)], {"fit_mass": True, "mass": [1, 1, 9, 1]}, "without end"),
        ([(0, 1), (0, 2)], {"bounds": (3, 1)}, "low <= high"),
    ],
)
def test_bad_trips_are_named(trips, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        levy.fit_alpha(build([(0, 1), (1, 2), (2, 3)], directed=True), trips, **keywords)
