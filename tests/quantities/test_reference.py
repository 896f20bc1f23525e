"""Closed forms, published values and other libraries."""

import graph_tool as gt
import networkx as nx
import numpy as np
import pytest
from graph_tool import centrality, collection, generation, spectral
from graphs import STARVED, build, close, path, rows, scraps, tangle
from oracle import circulant_kemeny

import gt_levy as levy
from gt_levy import networks

KARATE = collection.data["karate"]


def test_path_of_three():
    walk = levy.LevyWalk(path(3), 1)
    close(walk.stationary_distribution(), [0.3, 0.4, 0.3])
    close(walk.access_time(), [1.65, 0.9, 1.65])
    close(walk.random_walk_centrality(), 1 / np.array([1.65, 0.9, 1.65]))
    close(walk.kemeny_constant(), 27 / 20)
    close(rows(walk.mean_first_passage_time())[:2], [[10 / 3, 1.5, 2.5], [2.25, 2.5, 2.25]])


@pytest.mark.parametrize(
    ("g", "alpha", "kemeny"),
    [
        (KARATE, 0, 33**2 / 34),
        (path(2), 3, 0.5),
        (generation.complete_graph(9), 2.5, 64 / 9),
        (build([(0, i) for i in range(1, 7)]), 2, 5 * 2.25 / 2.5 + 2.25 / 3.25),
        (networks.ring(700), np.inf, (700**2 - 1) / 6),
        (networks.ring(700), 5000, (700**2 - 1) / 6),
        (path(300), np.inf, 300**2 / 3 - 200 + 0.5),
        (build([(i, j) for i in range(3) for j in range(3, 8)]), np.inf, 6.5),
        (networks.ring(601), 2, circulant_kemeny(1, 601, 2)),
        (networks.torus(15, 20), 3, circulant_kemeny(15, 20, 3)),
        (build([(0, 1), (1, 2), (2, 0)], directed=True), 1, 9 / 7),
        (build([(0, 1), (1, 2), (2, 0), (0, 2)], directed=True), 1, 54 / 41),
    ],
)
def test_closed_forms(g, alpha, kemeny):
    close(levy.kemeny_constant(g, alpha), kemeny)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("karate", [32.19124292, 32.93636289, 42.88668274]),
        ("lesmis", [75.15251586, 76.02280124, 110.61126933]),
    ],
)
def test_real_networks(name, values):
    found = [levy.kemeny_constant(collection.data[name], alpha) for alpha in (1, 2, np.inf)]
    close(found, values, 1e-9)


def test_a_bottleneck():
    g = path(4, lengths=[1, 100, 1])
    found = [levy.kemeny_constant(g, alpha, weight=g.ep.length) for alpha in (4, 8, 10)]
    close(found, [2.6002352375e7, 2.7023690579e15, 2.7541212462e19], 1e-10)


def test_directed_values():
    walk = levy.LevyWalk(build([(0, 1), (1, 2), (2, 0), (0, 2)], directed=True), 1)
    close(walk.long_range_degree(), [2, 1.5, 1.5])
    close(walk.stationary_distribution(), np.array([14, 12, 15]) / 41)
    line = levy.LevyWalk(path(3, directed=True), 1)
    close(line.mean_first_passage_time(target=2), [5 / 3, 1, np.inf])
    close(line.mean_first_passage_time(target=1), [np.inf] * 3)  # a jump may pass over it
    close(line.with_alpha(np.inf).mean_first_passage_time(target=1), [1, np.inf, np.inf])
    close(rows(line.occupation_probability(source=0, steps=3)).sum(axis=0), [1, 1, 2 / 3, 0])


def test_all_passage_times_of_a_long_ring():
    n = 501
    apart = abs(np.subtract.outer(np.arange(n), np.arange(n)))
    times = levy.mean_first_passage_time(networks.ring(n), np.inf)
    close(rows(times), apart * (n - apart) + n * np.eye(n))


def test_the_ordinary_walk_is_graph_tools_and_networkxs():
    close(levy.levy_transition(KARATE, np.inf), spectral.transition(KARATE).toarray())
    other = nx.Graph(KARATE.get_edges().tolist())
    close(levy.kemeny_constant(KARATE, np.inf), nx.kemeny_constant(other))


@pytest.mark.parametrize("memory", [None, STARVED])
@pytest.mark.parametrize("personal", [False, True])
def test_pagerank_is_graph_tools(memory, personal):
    g = scraps(60, 1)
    generation.remove_parallel_edges(g)
    generation.remove_self_loops(g)
    pers = g.new_vp("double", vals=np.arange(60) % 3 / 60) if personal else None
    expected = centrality.pagerank(g, damping=0.7, pers=pers, epsilon=1e-15)
    found = levy.nonlocal_pagerank(g, np.inf, damping=0.7, pers=pers, max_memory=memory)
    close(found, expected, 1e-10, 1e-14)


@pytest.mark.parametrize("directed", [False, True])
def test_deeptime_agrees(directed):
    analysis = pytest.importorskip("deeptime.markov.tools.analysis")
    g = tangle(450, 2, directed)
    walk = levy.LevyWalk(g, 2.5, weight=g.ep.length)
    matrix = walk.levy_transition().T
    close(walk.stationary_distribution(), analysis.stationary_distribution(matrix), 1e-10)
    times = rows(walk.mean_first_passage_time())
    close(times[8:, 7], analysis.mfpt(matrix, 7)[8:], 1e-10)
    close(
        walk.mean_first_passage_time(target=[0, 1]).a[2:], analysis.mfpt(matrix, [0, 1])[2:], 1e-10
    )


def test_resetting_shrinks_the_spectrum():
    values = levy.levy_spectrum(KARATE, 2)[1:]
    close(levy.kemeny_constant(KARATE, 2, restart=0.2, pers=5), (1 / (1 - 0.8 * values)).sum())


def test_a_radius_has_slack_for_rounding():
    g = path(3, lengths=[0.1, 0.2])
    assert levy.levy_transition(g, 1, weight=g.ep.length, max_dist=0.3)[2, 0] == pytest.approx(0.25)


def test_degrees_on_a_disconnected_graph():
    g = build([(0, 1), (1, 2), (3, 4)], n=6)
    close(levy.long_range_degree(g, 0), [2, 2, 2, 1, 1, 0])
    close(levy.levy_transition(g, 0).sum(axis=0), [1, 1, 1, 1, 1, 0])
    close(levy.long_range_degree(gt.Graph(1), 2), [0])


@pytest.mark.parametrize("kernel", ["power", "exponential"])
@pytest.mark.parametrize("length", [0.1, 1, 250])
def test_the_long_range_degree_of_the_ordinary_walk_is_the_degree(kernel, length):
    g = path(3, lengths=[length, length])
    close(levy.long_range_degree(g, np.inf, weight=g.ep.length, kernel=kernel), [1, 2, 1])
