"""The load on each edge, by both ways of routing."""

import logging
from itertools import pairwise

import graph_tool as gt
import networkx as nx
import numpy as np
import pytest
from graph_tool import collection
from graph_tool.centrality import betweenness
from graph_tool.generation import lattice
from graphs import build, close, path, shortest_distance, tangle

import gt_levy as levy
from gt_levy import networks
from gt_levy._runtime import unit_costs


@pytest.fixture(params=["Brandes's algorithm", "reverse sweeps"])
def router(request, force):
    force(request.param)


def by_listing_paths(g, flows, length):
    """`flows` is indexed [source, target]. The lengths must be integers, so that ties are exact."""
    links = nx.MultiDiGraph() if g.is_directed() else nx.MultiGraph()
    for s, t, index in g.get_edges([g.edge_index]).tolist():
        links.add_edge(s, t, index, weight=length[index])
    loads = np.zeros(g.edge_index_range)
    for s, t in zip(*flows.nonzero()):
        routes = list(nx.all_shortest_paths(links, s, t, weight="weight"))
        for a, b in (pair for route in routes for pair in pairwise(route)):
            parallel = np.array(list(links[a][b]))
            shortest = parallel[length[parallel] == length[parallel].min()]
            loads[shortest] += flows[s, t] / len(routes) / len(shortest)
    return loads


@pytest.mark.usefixtures("router")
def test_reference_values():
    close(levy.edge_traffic(path(3), 1).a, [0.6, 0.6])
    g = collection.data["karate"]
    loads = levy.edge_traffic(g, 2)
    close([loads[g.edge(0, 31)], loads.a.sum()], [0.0603373164, 1.6793960218], 1e-9)


@pytest.mark.usefixtures("router")
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("lengths", ["equal", "integers", "tenths", "random"])
def test_betweenness_with_ties(lengths, directed):
    g, rng = lattice([9, 13]), np.random.default_rng(1)
    if directed:
        g = gt.Graph(np.vstack([g.get_edges(), g.get_edges()[:, ::-1]]))
    n, whole = g.num_vertices(), rng.integers(1, 4, g.num_edges())
    exact = {"equal": whole * 0 + 1, "random": whole + rng.random(len(whole))}.get(lengths, whole)
    expected = betweenness(g, weight=g.new_ep("double", vals=exact), norm=False)[1].a.copy()
    weight = g.new_ep("double", vals=exact * (0.1 if lengths == "tenths" else 1))
    close(levy.edge_traffic(g, 0, weight=weight).a, expected * (2 - directed) / n / (n - 1), 1e-11)


@pytest.mark.usefixtures("router")
@pytest.mark.parametrize("seed", range(6))
def test_any_multigraph_with_any_options(seed):
    """Loops, parallel edges, pieces, dead ends, masses of 0 and a limit."""
    rng, n = np.random.default_rng(seed), 22
    g = build(rng.integers(n, size=(45, 2)).tolist(), bool(seed % 2), rng.integers(1, 4, 45), n=n)
    options = {
        "weight": g.ep.length,
        "mass": rng.integers(3, size=n),
        "max_dist": (5, None)[seed % 3 > 0],
    }
    options["kernel"] = ("power", "exponential", lambda d, a: 1 / (1 + d**a))[seed // 2]
    start = rng.random(n) * (rng.random(n) < 0.9)
    steps = levy.levy_transition(g, 1.5, **options).T
    start *= steps.any(axis=1)
    flows = (start / start.sum())[:, None] * steps
    found = levy.edge_traffic(g, 1.5, source=start, **options)
    close(found.a, by_listing_paths(g, flows, g.ep.length.a), 1e-11, 1e-16)


@pytest.mark.usefixtures("router")
@pytest.mark.parametrize("options", [{}, {"max_dist": 4}], ids=str)
@pytest.mark.parametrize("directed", [False, True])
def test_a_length_of_0_is_vanishingly_short(directed, options):
    g = tangle(25, 3, directed=directed, chords=1.5)
    g.ep.length.a = np.random.default_rng(1).integers(3, size=g.num_edges())
    walk = levy.LevyWalk(g, 2, weight=g.ep.length, min_dist=0.5, **options)
    flows = walk.levy_transition().T / 25
    expected = by_listing_paths(g, flows, (1000 * g.ep.length.a).astype(int).clip(1))
    close(walk.edge_traffic(source=g.get_vertices()).a, expected, 1e-12, 1e-16)


@pytest.mark.parametrize(
    "options", [{"alpha": np.inf, "strength": True}, {"alpha": np.inf}, {"alpha": 2, "max_dist": 1}]
)
def test_a_walk_along_edges(options):
    g = tangle(60, 1, directed=True)
    options = options | ({"strength": g.ep.length} if "strength" in options else {})
    walk, (tails, heads) = levy.LevyWalk(g, **options), g.get_edges().T
    flows = walk.stationary_distribution().a[:, None] * walk.levy_transition().T
    found = np.zeros((60, 60))
    np.add.at(found, (tails, heads), walk.edge_traffic().a[g.get_edges([g.edge_index])[:, 2]])
    close(found, flows, 1e-11)


def test_the_sum_rule_on_streets(caplog):
    g, sources = networks.streets(4000, one_way=0.2, rng=1), np.arange(0, 4000, 13)
    walk = levy.LevyWalk(g, 2.5, weight=g.ep.length)
    with caplog.at_level(logging.INFO, "gt_levy"):
        loads = walk.edge_traffic(source=sources)
    assert "reverse sweeps" in caplog.text
    far = np.array([shortest_distance(g, v, weights=g.ep.length).a.copy() for v in sources])
    mean = (walk.levy_transition(sources=sources).T * far).sum() / len(sources)
    close(loads.a @ g.ep.length.a, mean)


def test_path_counts_that_overflow(monkeypatch):
    """A chain of 1,100 diamonds has 2¹¹⁰⁰ shortest paths from end to end."""
    sides = [(3 * k + a, 3 * k + b) for k in range(1100) for a, b in pairwise([0, 1, 3, 2, 0])]
    g = gt.Graph(sides, directed=False)
    monkeypatch.setattr(unit_costs, "ROUTED_PAIR", 1)  # the sweeps go first, and must hand over
    close(levy.edge_traffic(g, 0, source=0, mass={3300: 1.0}).a, np.full(4400, 0.5))


def test_lengths_too_unequal_for_ties_keep_the_sum_rule():
    g = build([(0, 1), (1, 2), (2, 3), (3, 1), (3, 4)], False, [1e20, 1, 1, 1, 1e-3])
    close(levy.edge_traffic(g, 0, weight=g.ep.length, source=0).a[[0, 4]], [1, 0.25])


def test_a_graph_in_pieces_needs_a_source_and_is_not_offered_a_restart():
    g = build([(0, 1), (2, 3), (3, 4)], False)
    with pytest.raises(ValueError, match="edge_traffic needs a connected graph") as refusal:
        levy.edge_traffic(g, 2)
    assert "restart" not in str(refusal.value)
    close(levy.edge_traffic(g, 2, source=[0, 2]).a, [0.5, 0.5, 0.1])


@pytest.mark.usefixtures("router")
@pytest.mark.parametrize("closed", [1e6, 1e12, 1e300])
def test_a_closed_street_does_not_lengthen_a_length_of_0(closed):
    g = build([(0, 1), (1, 2), (0, 2), (0, 3), (2, 3)], lengths=[0, 1, 2, 1, closed])
    loads = levy.edge_traffic(g, 1, weight=g.ep.length, min_dist=1, source=0)
    close(loads.a, np.array([2, 1, 0, 1, 0]) / 3)


def test_a_closed_street_that_is_the_only_way_does_not_either():
    g = build([(0, 1), (1, 2), (0, 2), (2, 3)], lengths=[0, 1, 1.001, 1e12])
    loads = levy.edge_traffic(g, 0, weight=g.ep.length, min_dist=1, source=0, mass=[1, 1, 1, 0])
    close(loads.a, [1, 0.5, 0, 0])


@pytest.mark.usefixtures("router")
def test_jumps_that_underflow_beside_a_mass_of_0_are_not_dropped():
    """The only jump from vertex 0 weighs 1e-400 of that to its nearest, which has no mass."""
    g = path(3, lengths=[1, 9])
    with pytest.raises(OverflowError, match="sum of jump weights"):
        levy.edge_traffic(g, 400, weight=g.ep.length, mass=[1, 0, 1], source=0)


@pytest.mark.usefixtures("router")
def test_a_grid_keeps_its_ties_in_utm_coordinates():
    g = lattice([7, 7])
    places = 80 * np.exp(0.4j) * (np.arange(49) % 7 + 1j * (np.arange(49) // 7)) + 5e5 + 54e5j
    length = g.new_ep("double")
    for e in g.edges():
        length[e] = abs(places[int(e.source())] - places[int(e.target())])
    assert np.ptp(length.a) > 1e-10
    close(levy.edge_traffic(g, 0, weight=length), levy.edge_traffic(g, 0), 1e-10)
    close(levy.access_time(g, np.inf, weight=length), levy.access_time(g, np.inf))
    close(
        *(
            levy.long_range_degree(g, 0, **limit)
            for limit in ({"weight": length, "max_dist": 160}, {"max_dist": 2})
        )
    )


def test_lengths_that_differ_by_rounding_are_equal_at_infinite_alpha():
    g = build([(0, 1), (1, 2)], lengths=[0.1 + 0.2, 0.3])
    close(levy.kemeny_constant(g, np.inf, weight=g.ep.length), 1.5)
