"""Each edge's share of the Kemeny constant."""

import pickle
from functools import partial

import graph_tool as gt
import mpmath as mp
import networkx as nx
import numpy as np
import pytest
from graphs import build, close, path, tangle
from methods import only
from oracle import Oracle, floats, inverse

import gt_levy as levy
from gt_levy import networks
from gt_levy._runtime import unit_costs

TRIANGLES = [(2, 3), (0, 2), (1, 2), (3, 4), (3, 5), (0, 1), (4, 5)]


def rates(oracle):
    """κ_ij by its definition."""
    z = inverse(np.eye(oracle.n) - oracle.w + oracle.stationary())
    square = z @ z
    return oracle.w * (square.diagonal()[:, None] - square.T)


def shared_out(g, oracle, weight):
    """The rates, spread over the shortest paths that NetworkX lists. No edges are parallel."""
    other, shares = nx.DiGraph() if g.is_directed() else nx.Graph(), [0] * g.num_edges()
    for k, e in enumerate(g.edges()):
        other.add_edge(*map(int, e), index=k, length=weight[e] if weight else 1)
    for (i, j), rate in np.ndenumerate(rates(oracle)):
        paths = list(nx.all_shortest_paths(other, i, j, "length")) if rate else []
        for u, v in (pair for way in paths for pair in nx.utils.pairwise(way)):
            shares[other[u][v]["index"]] += (
                rate / len(paths) * other[u][v]["length"] / oracle.d[i, j]
            )
    return floats(shares)


def simple(g):
    gt.generation.remove_parallel_edges(g)
    gt.generation.remove_self_loops(g)
    g.reindex_edges()
    return gt.Graph(g, prune=True)


@pytest.mark.parametrize(
    ("alpha", "expected"),
    [(2, [1.34737703, 0.67501686, 0.410112]), (np.inf, [3.5, 52 / 63, 4 / 9])],
)
def test_two_triangles(alpha, expected):
    close(
        levy.kemeny_edge_centrality(build(TRIANGLES), alpha), np.repeat(expected, [1, 4, 2]), 1e-6
    )


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("mass", [None, np.arange(1, 11)], ids=["plain", "masses"])
def test_against_finite_differences(directed, mass):
    """K as one edge grows, while each vertex stays put in place of the jumps that it loses."""
    g, step = tangle(10, 3, directed, spread=10, chords=1), mp.mpf(10) ** -30
    before, expected = Oracle(g, 2.5, g.ep.length, mass=mass), []

    def kemeny(oracle):
        w = oracle.w * (oracle.degrees / before.degrees)[:, None]
        w += np.diag(1 - w.sum(axis=1))
        return inverse(np.eye(10) - w + mp.mpf(1) / 10).trace()

    for edge in g.edges():
        longer = {e: g.ep.length[e] * (1 + step * (e == edge)) for e in g.edges()}
        expected.append((kemeny(Oracle(g, 2.5, longer, mass=mass)) - kemeny(before)) / step / 2.5)
    found = levy.kemeny_edge_centrality(g, 2.5, weight=g.ep.length, mass=mass)
    close([found[e] for e in g.edges()], floats(expected), 1e-10, 1e-14)


@pytest.mark.parametrize(
    ("g", "options"),
    [
        (networks.torus(3, 4), {}),
        (simple(tangle(14, 1, chords=1)), {"max_dist": 2}),
        (simple(tangle(14, 2, True, chords=1)), {"kernel": "exponential", "min_dist": 2}),
    ],
)
def test_equally_short_paths_share(g, options):
    found = levy.kemeny_edge_centrality(g, 1, **options)
    close([found[e] for e in g.edges()], shared_out(g, Oracle(g, 1, **options), None), 1e-10)


def test_paths_that_tie_up_to_rounding_share():
    found = [
        levy.kemeny_edge_centrality(g, 2, weight=g.ep.length)
        for lengths in ([1, 2, 3], [0.1, 0.2, 0.3])
        for g in [build([(0, 1), (1, 2), (0, 2)], lengths=lengths)]
    ]
    close(*found)


@pytest.mark.parametrize("one_way", [0, 0.3])
@pytest.mark.parametrize("alpha", [0, 1, 3])
def test_the_shares_add_up_to_the_kemeny_constant(one_way, alpha):
    g = networks.streets(400, one_way=one_way, rng=1)
    walk = levy.LevyWalk(g, alpha, weight=g.ep.length, min_dist=20)
    shares = walk.kemeny_edge_centrality().a
    close(shares.sum(), walk.kemeny_constant(), 1e-10)
    assert one_way or shares.min() >= 0


def test_a_symmetric_graph_has_one_value():
    shares = levy.kemeny_edge_centrality(networks.torus(12, 12), 2)
    assert len(np.unique(shares.a)) == 1


def test_parallel_edges_and_loops():
    g = build([(0, 1), (1, 0), (0, 1), (1, 1), (1, 2)], lengths=[1, 1, 2, 1, 1])
    half = levy.kemeny_constant(path(3), 2) / 2
    close(
        levy.kemeny_edge_centrality(g, 2, weight=g.ep.length), half * np.array([0.5, 0.5, 0, 0, 1])
    )


def test_strengths():
    g = build([*TRIANGLES, (3, 2)], lengths=[1, 2, 3, 4, 5, 6, 7, 3])
    both_ways = floats(rates(Oracle(g, np.inf, strength=g.ep.length)))
    expected = (both_ways + both_ways.T)[tuple(np.transpose([*TRIANGLES, (3, 2)]))]
    found = levy.kemeny_edge_centrality(g, np.inf, strength=g.ep.length)
    close(found, expected * [1 / 4, *[1] * 6, 3 / 4], 1e-10)


@pytest.mark.parametrize("directed", [False, True])
def test_a_stiff_walk_is_right_or_refused(directed):
    g, told = simple(tangle(14, 1, spread=1000, chords=1)), []
    if directed:  # the way back is a little longer
        edges = g.get_edges([g.ep.length])
        ends, lengths = edges[:, :2].astype(int), edges[:, 2]
        g = build([*ends, *ends[:, ::-1]], True, [*lengths, *1.1 * lengths])
    for alpha in (1, 3, 5, 8, 12, 30):
        try:
            found = levy.kemeny_edge_centrality(g, alpha, weight=g.ep.length)
        except (levy.ConvergenceError, levy.RangeError) as error:
            told.append(str(error))
            continue
        expected = shared_out(g, Oracle(g, alpha, g.ep.length), g.ep.length)
        close([found[e] for e in g.edges()], expected, 1e-6, 1e-6 * np.median(abs(expected)))
    assert 0 < len(told) < 5
    assert all("the edges' shares" in message for message in told)


def test_a_length_of_zero_is_refused():
    g = path(3, lengths=[1, 0])
    with pytest.raises(ValueError, match=r"edge \(1, 2\) has length 0"):
        levy.kemeny_edge_centrality(g, 2, weight=g.ep.length, min_dist=1)


def test_a_walk_notices_that_its_edges_are_gone():
    g = build(TRIANGLES)
    walk = levy.LevyWalk(g, 2)
    g.remove_edge(g.edge(0, 1))
    g.add_edge(0, 5)
    with pytest.raises(ValueError, match="edges were removed"):
        walk.kemeny_edge_centrality()


def test_a_result_from_a_worker_has_the_users_edge_indices():
    g = build([(0, 5), *TRIANGLES])
    g.remove_edge(g.edge(0, 5))
    method = levy.LevyWalk(g, 2).kemeny_edge_centrality
    received = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(method))()))
    close(g.own_property(received).a, method().a, 0)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("model", ["ordinary", "strength", "max_dist", "zones"])
def test_a_sparse_walk_from_its_factors_is_the_same_as_from_all_pairs(model, directed):
    g = networks.streets(700, one_way=0.2 * directed, rng=1)
    options = {
        "ordinary": {"alpha": np.inf},
        "strength": {"alpha": np.inf, "strength": g.ep.length},
        "max_dist": {"alpha": 2, "max_dist": 3},
        "zones": {"alpha": 2, "max_dist": 4, "mass": np.arange(700) % 9},
    }[model]
    with only("elimination by halves"):
        expected = levy.kemeny_edge_centrality(g, **options).a.copy()
    with only("sparse elimination"):
        found = levy.kemeny_edge_centrality(g, **options)
    close(found.a, expected, 1e-8, 1e-10 * abs(expected).max())


def test_every_edge_of_a_large_tree_is_a_bridge():
    """At α = ∞ a bridge has V₁ V₂ / (V₁ + V₂), where V are the degree sums of its two sides."""
    n = 30_000
    parents = np.random.default_rng(1).integers(np.arange(1, n))
    sizes = np.ones(n)
    for child in range(n - 1, 0, -1):
        sizes[parents[child - 1]] += sizes[child]
    g, below = gt.Graph(np.column_stack([parents, range(1, n)]), directed=False), 2 * sizes[1:] - 1
    expected = below * (2 * n - 2 - below) / (2 * n - 2)
    close(levy.kemeny_edge_centrality(g, np.inf).a, expected, 1e-8)


def test_a_stiff_sparse_walk_is_refused_or_hands_over(monkeypatch):
    g = networks.ring(600)
    strength = g.new_ep("double", val=1)
    strength.a[[0, 300]] = 1e-5
    ask = partial(levy.kemeny_edge_centrality, g, np.inf, strength=strength)
    expected = ask().a.copy()
    with pytest.raises(levy.ConvergenceError, match="cannot resolve the edges' shares"):
        ask(max_memory=4e6)
    monkeypatch.setattr(unit_costs, "WAIT_FOR_ELIMINATION", -np.inf)  # the sparse way goes first
    close(ask().a, expected, 0)


def test_a_full_walk_that_does_not_fit_names_the_sparse_ones():
    with pytest.raises(MemoryError, match=r"alpha=np.inf.*max_dist=1.0.*mass to fewer"):
        levy.kemeny_edge_centrality(networks.torus(50, 50), 2, max_memory=1e7)
