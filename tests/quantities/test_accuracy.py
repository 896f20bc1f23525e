"""Every time within 1e-12 of high-precision arithmetic, however stiff the walk."""

import numpy as np
import pytest
from graphs import STARVED, build, close, path, rows, scraps, tangle
from oracle import Oracle, floats

import gt_levy as levy
from gt_levy._linalg import all_pairs, cholesky, dense, gth


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    """Let graphs that mpmath can solve go through several blocks and levels."""
    monkeypatch.setattr(cholesky, "PANEL", 5)
    monkeypatch.setattr(dense, "BLOCK", 4)
    monkeypatch.setattr(gth, "SCALAR_SIZE", 2)
    monkeypatch.setattr(all_pairs, "LEAF", 3)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("alpha", "options"),
    [
        (0, {}),
        (3, {}),
        (8, {}),
        (30, {}),
        (0.2, {"kernel": "exponential"}),
        (5, {"max_dist": 1001}),
        (30, {"restart": 1e-9, "pers": 3}),
        (2, {"restart": 0.3}),
    ],
)
def test_stiff_walks(directed, alpha, options):
    g = tangle(19, 4, directed, spread=1000)
    walk = levy.LevyWalk(g, alpha, weight=g.ep.length, **options)
    oracle = Oracle(g, alpha, g.ep.length, **options)
    close(walk.levy_transition().T, floats(oracle.w), atol=1e-300)
    for cost in (0,) if "restart" in options else (0, 1.5):
        times, access, stationary = oracle.passages(cost)
        close(walk.mean_first_passage_time(cost=cost), times)
        close(walk.mean_first_passage_time(source=2, cost=cost), times[2])
        close(walk.access_time(cost=cost), access)
        close(walk.global_time(cost=cost), access.mean())
        mean, variance = oracle.to_target([1, 7], cost)
        close(walk.mean_first_passage_time(target=[1, 7], cost=cost), mean)
        if not cost:
            close(walk.kemeny_constant(), stationary @ access)
    close(walk.stationary_distribution(), stationary)
    close(walk.first_passage_variance(target=[1, 7]), variance)


@pytest.mark.parametrize("alpha", [10, 30, 100, np.inf])
def test_the_variance_of_a_nearly_certain_path(alpha):
    g = build([(i, (i + 1) % 9) for i in range(9)], directed=True)
    close(
        levy.first_passage_variance(g, alpha, target=0),
        Oracle(g, alpha).to_target([0])[1],
        atol=1e-300,
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "options", [{}, {"max_dist": 3}, {"restart": 0.2, "pers": 4}, {"restart": 1}], ids=str
)
def test_targets_on_any_graph(seed, options):
    g = scraps(12, seed, directed=seed < 5)
    oracle = Oracle(g, 2, g.ep.length, **options)
    for target in ([0], [5], [2, 3, 9]):
        mean, variance = oracle.to_target(target)
        for memory, rtol in ((None, 1e-12), (STARVED / 4, 1e-9)):
            walk = levy.LevyWalk(g, 2, weight=g.ep.length, max_memory=memory, **options)
            close(walk.mean_first_passage_time(target=target), mean, rtol)
            close(walk.first_passage_variance(target=target), variance, rtol, 1e-20)


@pytest.mark.parametrize("unit", [1e-200, 7, 1e200])
def test_the_unit_does_not_change_the_walk(unit):
    g = tangle(15, 1)
    scaled = g.new_ep("double", vals=g.ep.length.a * unit)
    close(levy.access_time(g, 30, weight=scaled), levy.access_time(g, 30, weight=g.ep.length))


def test_degrees_and_costs_are_in_the_users_unit():
    g = path(3, lengths=[10, 10])
    walk = levy.LevyWalk(g, 2, weight=g.ep.length)
    close(walk.long_range_degree(), [0.0125, 0.02, 0.0125])
    close(walk.global_time(cost=2), 100 * levy.global_time(g, 2, cost=2))
    close(walk.with_alpha(np.inf).kemeny_constant(), 1.5)


def test_rows_survive_where_their_weights_underflow():
    g = path(3, lengths=[1, 1000])
    expected = np.array([(1000 / 1001) ** 200, 1, 0])
    close(levy.levy_transition(g, 200, weight=g.ep.length)[:, 2], expected / expected.sum())


@pytest.mark.parametrize("order", [0, 1, 3])
@pytest.mark.parametrize("directed", [False, True])
def test_moments_are_their_series(order, directed):
    walk = levy.LevyWalk(tangle(10, 3, directed), 1)
    matrix, stationary = walk.levy_transition().T, walk.stationary_distribution().a
    series = (np.eye(10) - stationary) * (order == 0)
    for t in range(1, 100):
        series = series + t**order * np.linalg.matrix_power(matrix - stationary, t)
    close(walk.occupation_moment(order=order), series, 1e-9, 1e-13)


def test_moments_of_a_periodic_walk_are_abel_sums():
    swing = np.array([[0.5, -0.5], [-0.5, 0.5]])
    for order, total in enumerate([1 / 2, -1 / 4, 0, 1 / 8]):  # Σ tⁿ (−1)ᵗ
        close(levy.occupation_moment(path(2), 1, order=order), total * swing, atol=1e-15)
    close(rows(levy.occupation_probability(path(2), 1, source=0, steps=2))[0], [1, 0, 1])
