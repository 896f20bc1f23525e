"""The exchange of targets, against all single moves and all subsets."""

from functools import cache

import graph_tool as gt
import numpy as np
import pytest
from graph_tool import collection
from graphs import close, communities, path, structure, tangle
from methods import only
from oracle import floats
from subsets import gaps
from test_search import START, N, each_walk, to_set, walk_and_oracle

import gt_levy as levy
from gt_levy import networks


def test_reference_values():
    sites, times, errors = levy.best_targets(
        path(101), np.inf, count=2, exchange=True, return_error=True
    )
    assert (sites.tolist(), errors.tolist()) == ([25, 75], [0, 0])
    close(times[-1], 416.5)
    g = gt.Graph(structure().extract_largest_component(collection.data["netscience"]), prune=True)
    close(levy.best_targets(g, np.inf, count=5, exchange=True)[1][-1], 34.7582, 2e-6)


@each_walk
@pytest.mark.parametrize("seed", range(3))
def test_no_single_move_helps_and_the_order_is_greedy(name, seed):
    walk, oracle = walk_and_oracle(name, seed)
    cost, existing = seed == 1 and name != "restart", [5] * (seed == 2)
    free = {v for v in range(N) if oracle.w[:, v].any()} - set(existing)

    @cache
    def time(sites):
        return float(floats(START @ to_set(oracle, [*sites, *existing], cost)))

    own = {"source": START, "existing": existing, "cost": int(cost)}
    sites, times = walk.best_targets(count=3, exchange=True, **own)
    sites = sites.tolist()
    close(times, [time(frozenset(sites[:k])) for k in (1, 2, 3)], 1e-10)
    moves = [time(frozenset(sites) - {u} | {v}) for u in sites for v in free - set(sites)]
    assert min(moves) >= times[-1] * (1 - 1e-9)
    for k in 0, 1:
        assert min(time(frozenset([*sites[:k], v])) for v in sites[k:]) >= times[k] * (1 - 1e-9)


def test_it_is_as_a_rule_the_best_of_all_subsets():
    graphs = [tangle(20, seed, seed % 2, chords=0.2) for seed in range(6)]
    greedy, exchanged = np.array([gaps(g, 4, count) for g in graphs for count in (2, 3, 4)]).T
    assert (exchanged > -1e-9).all()
    assert (exchanged < greedy + 1e-9).all()
    assert np.mean(exchanged < 1e-9) > 0.8 > np.mean(greedy < 1e-9)


@pytest.mark.parametrize("key", ["H-matrices", "near jumps"])
def test_with_rtol(key):
    g = networks.streets(800, rng=1) if key == "H-matrices" else communities(600, 1, True)
    walk = levy.LevyWalk(g, 4, weight=g.ep.length, min_dist=np.median(g.ep.length.a))
    best, pi = (
        walk.best_targets(count=4, exchange=True)[1][-1],
        walk.stationary_distribution().a.copy(),
    )
    with only(key):
        sites, times, errors = walk.best_targets(
            count=4, exchange=True, rtol=0.01, return_error=True, rng=1
        )
    pi[sites] = 0
    true = pi @ walk.mean_first_passage_time(target=sites).a
    assert abs(times[-1] - true) < 2 * errors[-1]
    assert true < 1.02 * best
