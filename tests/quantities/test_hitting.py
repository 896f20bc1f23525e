"""Hitting probabilities, and PageRank for many seeds."""

import graph_tool as gt
import numpy as np
import pytest
from deeptime.markov.tools.analysis import committor
from graph_tool.centrality import pagerank
from graphs import STARVED, close, path, scraps, tangle, two_towns
from oracle import Oracle, floats, inverse

import gt_levy as levy
from gt_levy import networks


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "options", [{}, {"max_dist": 3}, {"restart": 0.1}, {"max_memory": STARVED}], ids=str
)
def test_against_deeptimes_committor(directed, options):
    g = tangle(150, 1, directed)
    steps = levy.levy_transition(g, 2, weight=g.ep.length, **options | {"max_memory": None}).T
    found = levy.hitting_probability(g, 2, target=[1, 2], avoid=[7], weight=g.ep.length, **options)
    close(found, committor(steps, [7], [1, 2]), 1e-10, 1e-14)


def test_the_gamblers_ruin_on_a_long_path():
    found = levy.hitting_probability(path(50_001), np.inf, target=50_000, avoid=0)
    close(found, np.arange(50_001) / 50_000)


@pytest.mark.parametrize(
    "g", [tangle(14, 1, spread=1000), tangle(14, 1, True, 1000), scraps(14, 1)]
)
@pytest.mark.parametrize("avoid", [[5], None])
def test_stiff_and_broken_walks_against_many_digits(g, avoid):
    steps = Oracle(g, 8, g.ep.length).w
    steps[[3, *(avoid or [])]] = 0
    expected = floats(inverse(np.eye(14) * (1 + Oracle.LEAK) - steps)[:, 3])
    found = levy.hitting_probability(g, 8, target=3, avoid=avoid, weight=g.ep.length)
    close(found, expected, atol=1e-200)


def test_a_tiny_chance_keeps_its_digits():
    g = two_towns(4)
    steps = Oracle(g, 30, g.ep.length, max_dist=4).w
    steps[[0, 31]] = 0
    found = levy.hitting_probability(g, 30, target=31, avoid=0, weight=g.ep.length, max_dist=4)
    close(found, floats(inverse(np.eye(32) - steps)[:, 31]), atol=1e-200)
    assert 0 < found[1] < 1e-15


def test_the_two_sets_must_not_meet():
    with pytest.raises(ValueError, match="vertex 1 is in both"):
        levy.hitting_probability(path(3), 1, target=[0, 1], avoid=[1, 2])


@pytest.mark.parametrize("g", [tangle(40, 1), scraps(40, 1)])
@pytest.mark.parametrize("options", [{}, {"max_dist": 1}, {"max_memory": STARVED}], ids=str)
@pytest.mark.parametrize("damping", [0, 0.6, 0.99])
def test_each_row_is_the_pagerank_of_its_source(g, options, damping):
    sources = [7, 3, 39, 7]
    found = levy.personalized_pagerank(g, 2, sources=sources, damping=damping, **options)
    expected = [levy.nonlocal_pagerank(g, 2, pers=s, damping=damping, **options).a for s in sources]
    close(found, np.array(expected), 1e-12, 2e-10 * ("max_memory" in options))


def test_all_seeds_as_in_graph_tool():
    g = networks.scale_free(300, rng=1)
    found = levy.personalized_pagerank(g, np.inf)
    for seed in (0, 257, 299):
        home = g.new_vp("double", vals=np.arange(300) == seed)
        close(found[seed], pagerank(g, pers=home, epsilon=1e-15), 1e-9)


def test_a_mask_of_sources_on_a_view():
    g = gt.GraphView(path(5), vfilt=np.arange(5) > 0)
    found = levy.personalized_pagerank(g, 1, sources=g.new_vp("bool", vals=[0, 1, 0, 1]))
    close(found, levy.personalized_pagerank(path(4), 1)[[1, 3]])


def test_without_restarts_every_seed_has_the_stationary_distribution():
    close(levy.personalized_pagerank(path(3), 1, damping=1), np.tile([0.3, 0.4, 0.3], (3, 1)))
