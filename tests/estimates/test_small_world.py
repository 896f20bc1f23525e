"""Estimates from the near jumps, against exact values."""

import logging

import numpy as np
import pytest
from graphs import build, close, communities, plain, rows, shortest_distance
from methods import only
from scipy.sparse import csr_array

import gt_levy as levy
from gt_levy import networks
from gt_levy._chain import preconditioner
from gt_levy._chain.chain import Chain
from gt_levy._linalg.incomplete import IncompleteFactors
from gt_levy._runtime import unit_costs

N, RNG = 600, np.random.default_rng(1)
TWO_WAY, ONE_WAY = communities(N, 1), communities(N, 2, directed=True)
HOPS = rows(shortest_distance(ONE_WAY)).astype(float)
WALKS = {
    "hops": (TWO_WAY, 5, {}),
    "directed": (ONE_WAY, 4, {}),
    "stiff": (TWO_WAY, 12, {"weight": TWO_WAY.ep.length}),
    "directed lengths": (ONE_WAY, 3, {"weight": ONE_WAY.ep.length}),
    "resetting": (TWO_WAY, 4, {"restart": 0.05, "pers": 5}),
    "heavy masses": (TWO_WAY, 3, {"mass": RNG.pareto(1, N)}),
    "zones": (ONE_WAY, 4, {"mass": 1.0 * (np.arange(N) % 3 == 0)}),
    "distances": (ONE_WAY, 5, {"distances": HOPS}),
    "jumps": (ONE_WAY, 1, {"jumps": 8.0**-HOPS}),
    "ordinary": (ONE_WAY, np.inf, {}),
}
QUESTIONS = [
    ("access_time", {}),
    ("random_walk_centrality", {"cost": 1}),
    ("kemeny_constant", {}),
    ("nonlocal_pagerank", {}),
    ("mean_first_passage_time", {"target": [3, 300]}),
    ("mean_first_passage_time", {"source": 10}),
]


def assert_honest(found, truth, rtol):
    (value, error), truth = map(plain, found), plain(truth)
    counted = (truth > 0) & (truth < np.inf)
    close(value[~counted], truth[~counted], 0)
    value, error, truth = value[counted], error[counted], truth[counted]
    assert 0 < np.sqrt(np.mean((error / value) ** 2)) <= rtol
    assert np.sqrt(np.mean((value / truth - 1) ** 2)) <= rtol
    assert np.mean(abs(value - truth) <= 2 * error) >= 0.95


@pytest.mark.parametrize("name", WALKS)
def test_every_quantity_with_every_option(name, force):
    g, alpha, options = WALKS[name]
    walk = levy.LevyWalk(g, alpha, **options)
    refused = {"cost": {"restart", "jumps"}, "nonlocal_pagerank": {"restart"}}
    force("near jumps")
    for seed, (question, own) in enumerate(QUESTIONS):
        if not any(refused.get(word, set()) & options.keys() for word in (question, *own)):
            ask = getattr(walk, question)
            assert_honest(ask(**own, rtol=0.02, return_error=True, rng=seed), ask(**own), 0.02)


def test_the_best_targets(force):
    walk = levy.LevyWalk(ONE_WAY, 4)
    exact = walk.best_targets(count=3)[1]
    force("near jumps")
    sites, times = walk.best_targets(count=3, rtol=0.01, rng=1)
    true = walk.stationary_distribution().a @ np.where(
        np.isin(np.arange(N), sites), 0, walk.mean_first_passage_time(target=sites).a
    )
    close(times, exact, 0.02)
    close(true, exact[-1], 0.02)


def test_samples_stand_in_for_every_pass(force, monkeypatch, caplog):
    """Also for the costs of the jumps, and for their flow into each vertex."""
    g = communities(2400, 3, directed=True)
    walk = levy.LevyWalk(g, 1, weight=g.ep.length)
    truth = walk.access_time(cost=1)
    monkeypatch.setattr(unit_costs, "WAIT_FOR_COSTS", 0)
    force("near jumps", "a sample of targets")
    with caplog.at_level(logging.INFO, "gt_levy"):
        found = walk.with_alpha(1).access_time(cost=1, rtol=0.08, return_error=True, rng=1)
    assert "one pass" not in caplog.text
    assert_honest(found, truth, 0.08)


@pytest.mark.parametrize("directed", [False, True])
def test_a_bottleneck_between_two_small_worlds_is_not_hidden(directed):
    """The one far state joins the halves. So π is slow to settle, and the times are too short."""

    def halves(n, alpha):
        half = networks.scale_free(n, rng=1).get_edges()
        edges = np.vstack([half, half + n, [[n - 1, 2 * n - 1]]])
        g = build(np.vstack([edges, edges[:, ::-1]]) if directed else edges, directed)
        return levy.LevyWalk(g, alpha)

    spanned = [halves(400, 2), halves(400, 6)]  # by the far jumps, and by enough near ones
    truths = [walk.access_time() for walk in spanned]
    for walk, truth in zip(spanned, truths):
        with only("near jumps"):
            assert_honest(walk.access_time(rtol=0.02, return_error=True, rng=1), truth, 0.02)
    with pytest.raises(MemoryError, match="the far jumps do not mix this walk"), only("near jumps"):
        halves(1200, 6).access_time(rtol=0.02, rng=1)


def small_chain(width):
    """The steps of a directed walk, its π, and its factors with the vertex 7 absorbing."""
    walk = levy.LevyWalk(communities(96, 1, directed=True), 3)
    steps, pi = walk.levy_transition().T, walk.stationary_distribution().a.copy()
    transient = np.arange(96) != 7
    return steps, pi, IncompleteFactors(csr_array(steps), transient, np.zeros(96), pi, width)


def test_factors_that_drop_nothing_are_exact():
    steps, pi, factors = small_chain(10**9)
    transient = np.arange(96) != 7
    visits = np.linalg.inv(np.eye(96) - np.outer(transient, transient) * steps) * transient
    close(factors.inverse_diagonal(), visits.diagonal(), 1e-11)
    close(factors.solve(pi), visits @ pi, 1e-11)
    close(factors.solve(pi, transpose=True), pi @ visits, 1e-11)


def test_factors_that_drop_much_keep_pi():
    steps, pi, factors = small_chain(4)
    assert factors.nbytes < small_chain(10**9)[2].nbytes / 4
    close(np.delete(factors.solve(steps[7], transpose=True), 7), np.delete(pi, 7) / pi[7], 1e-11)


def test_the_near_jumps_save_an_exact_iteration_most_of_its_products(monkeypatch):
    walk, step, products = levy.LevyWalk(TWO_WAY, 6, weight=TWO_WAY.ep.length), Chain.step, []
    truth = walk.mean_first_passage_time(target=0)
    monkeypatch.setattr(Chain, "step", lambda *a, **k: products.append(1) or step(*a, **k))
    monkeypatch.setattr(Chain, "balance", lambda *a, f=Chain.balance: products.append(1) or f(*a))
    monkeypatch.setattr(type(walk._chain.jumps), "large_world", False)
    with only("iteration"):
        close(walk.mean_first_passage_time(target=0), truth, 1e-10)
    assert len(products) < 40
    monkeypatch.setattr(preconditioner, "_from_near_jumps", lambda chain: None)
    with pytest.raises(levy.ConvergenceError), only("iteration"):
        walk.mean_first_passage_time(target=0)


@pytest.mark.parametrize("directed", [False, True])
def test_the_near_jumps_of_a_component(directed, force):
    core = communities(1200, 1, directed)
    others = [(1200, 1201), (1201, 1202), *[(1203, 0), (5, 1204)] * directed]
    g = build([*core.get_edges().tolist(), *others], directed, n=1210)
    expected = plain(levy.access_time(core, 3))
    force("near jumps")
    value, error = levy.access_time(g, 3, component="largest", rtol=0.02, return_error=True, rng=1)
    assert np.isinf(value.a[1200:]).all()
    assert np.mean(abs(value.a[:1200] - expected) <= 2 * error.a[:1200]) >= 0.95
