"""The net flow of a whole walk, and the loads of a table of trips."""

import graph_tool as gt
import networkx as nx
import numpy as np
import pytest
from graph_tool import collection
from graphs import build, close, path, tangle
from oracle import Oracle, floats, inverse
from scipy.sparse.linalg import spsolve
from test_traffic import by_listing_paths, router  # noqa: F401

import gt_levy as levy
from gt_levy import networks

KARATE, N = collection.data["karate"], 14


def outflow(g, flows):
    """Of each vertex, less its inflow."""
    found = np.zeros(g.num_vertices(ignore_filter=True))
    for e in g.edges():
        found[int(e.source())] += flows[e]
        found[int(e.target())] -= flows[e]
    return found


@pytest.mark.parametrize(
    ("alpha", "own", "expected"),
    [
        (2, {}, 0.2251244923),
        (np.inf, {}, 0.1691861069),
        (2, {"mortality": 0.05, "given_arrival": True}, 0.2248840400),
    ],
)
def test_reference_values(alpha, own, expected):
    flows = levy.net_flow(KARATE, alpha, source=0, target=33, **own)
    (edge,) = (e for e in KARATE.edges() if {int(e.source()), int(e.target())} == {0, 31})
    close(flows[edge] * (1 if edge.source() == 0 else -1), expected, 1e-9)


@pytest.mark.usefixtures("router")
@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "options", [{}, {"terminals": [2, 5]}, {"mass": 1.0 * (np.arange(N) % 3 > 0)}]
)
def test_it_is_conserved_at_each_vertex(directed, given, options):
    """Also from a start inside the target, and with opposite edges that cancel."""
    g, deaths = tangle(N, 1, directed, chords=2), np.linspace(0, 0.1, N)
    start, ends = np.bincount([0, 1, 1, 7], minlength=N) / 4, np.isin(range(N), [7, 8])
    w = floats(Oracle(g, 2, g.ep.length, **options).w) * (1 - deaths[:, None])
    visits = floats(inverse(np.eye(N) - w * ~ends))
    arrival, chance = visits @ w @ ends, 1
    arrivals, dying = start @ visits @ w * ends, start @ visits * deaths
    if given:
        chance, dying = start @ arrival, 0
    own = {"source": start, "target": ends, "mortality": deaths, "given_arrival": given}
    flows = levy.net_flow(g, 2, weight=g.ep.length, **own, **options)
    expected = (start * (arrival if given else 1) - arrivals - dying) / chance
    close(outflow(g, flows), expected, 0, 1e-13)
    if directed:
        assert flows.a.min() == 0
        assert not any(
            flows[e] and flows[back]
            for e in g.edges()
            for back in g.edge(e.target(), e.source(), all_edges=True)
        )


def test_the_ordinary_walk_carries_the_electric_current():
    g = networks.streets(300, rng=1)
    edges, conductance = g.get_edges([g.edge_index]), g.new_ep("double", vals=1 / g.ep.length.a)
    wires = nx.Graph()
    wires.add_weighted_edges_from((a, b, conductance.a[k]) for a, b, k in edges.tolist())
    laplacian = nx.laplacian_matrix(wires, range(300)).tocsr()
    volts = np.append(spsolve(laplacian[:-1, :-1], np.eye(299)[0]), 0)
    expected = (volts[edges[:, 0]] - volts[edges[:, 1]]) * conductance.a[edges[:, 2]]
    flows = levy.net_flow(g, np.inf, strength=conductance, source=0, target=299)
    close(flows.a[edges[:, 2]], expected, 0, 1e-11)


@pytest.mark.parametrize("reverse", [False, True])
def test_the_sign_follows_the_edges_as_the_graph_lists_them(reverse):
    g = gt.GraphView(build([(0, 1), (1, 0), (2, 1), (1, 3)], True), reversed=reverse)
    flows = levy.net_flow(g, 2, source=0, target=2, directed=False)
    close(flows.a, np.array([0.5, -0.5, -1, 0]) * (-1 if reverse else 1))


def test_a_walk_without_an_end_has_none():
    with pytest.raises(ValueError, match="may go on for ever"):
        levy.net_flow(path(4), 2, source=0)
    assert not levy.net_flow(path(4), 2, source=0, mortality=1).a.any()


def test_a_trap_that_costs_too_many_digits_is_refused():
    g = path(4, lengths=[1, 0.01, 1])
    close(levy.net_flow(g, 3, weight=g.ep.length, source=0, target=3).a, [1, 1, 1], 1e-8)
    for alpha in (5, 8):
        with pytest.raises(levy.ConvergenceError, match="cannot resolve the net flow"):
            levy.net_flow(g, alpha, weight=g.ep.length, source=0, target=3)


@pytest.mark.usefixtures("router")
@pytest.mark.parametrize("directed", [False, True])
def test_a_table_of_trips_against_listed_paths(directed):
    g, rng = tangle(30, 1, directed, chords=2), np.random.default_rng(1)
    g.ep.length.a = rng.integers(1, 4, g.num_edges())
    trips, counts, table = rng.integers(30, size=(200, 2)), rng.random(200), np.zeros((30, 30))
    np.add.at(table, tuple(trips.T), counts)
    out = g.new_ep("double")
    assert levy.trip_traffic(g, trips, counts=counts, weight=g.ep.length, eprop=out) is out
    close(out.a, by_listing_paths(g, table, g.ep.length.a))


@pytest.mark.usefixtures("router")
def test_trips_without_a_path_are_refused_unless_skipped():
    g = build([(0, 1), (1, 2), (2, 3)], True, [1, 0, 1])
    trips = {(0, 2): 3, (0, 3): 4, (2, 3): 1, (3, 0): 2.5, (1, 1): 9}
    paths = {"weight": g.ep.length, "terminals": 2}
    with pytest.raises(ValueError, match=r"^6\.5 of the 10\.5 trips have no path.*skip_stranded"):
        levy.trip_traffic(g, trips, **paths)
    close(levy.trip_traffic(g, trips, **paths, skip_stranded=True).a, [3, 3, 1])
    with pytest.raises(ValueError, match="no path"):  # however few they are
        levy.trip_traffic(g, {(0, 2): 1e20, (0, 3): 1}, **paths)


def test_given_trips_take_no_option_of_a_walk():
    assert not levy.trip_traffic(path(3), [(1, 1)]).a.any()
    with pytest.raises(TypeError, match="'kernel' has no meaning"):
        levy.trip_traffic(path(3), [(0, 1)], kernel="exponential")


@pytest.mark.parametrize("kernel", ["power", lambda d, alpha: 1.0 * (d == 2)])
def test_starts_without_a_jump_are_refused(kernel):
    """With the second kernel, jumps pass through the middle vertex, which has none of its own."""
    g = path(3) if callable(kernel) else build([(0, 2)], n=3)
    with pytest.raises(ValueError, match=r"vertex 1 has no jump \(1 starts in all, with 50.00%"):
        levy.edge_traffic(g, 1, source=[0, 1], kernel=kernel)
