"""Each refusal names its cause and the way out."""

import graph_tool as gt
import networkx as nx
import numpy as np
import pytest
from graphs import STARVED, build, close, path, tangle

import gt_levy as levy
from gt_levy import networks
from gt_levy._distances.workers import Workers

G, OTHER = path(4, lengths=[1, 100, 1]), path(4, lengths=[1, 1, 1])
LENGTH = G.ep.length
APART = build([(0, 1), (2, 3)], n=5)
ONE_WAY = path(3, directed=True)
VIEW = gt.GraphView(G, vfilt=lambda v: int(v) > 0)


@pytest.mark.parametrize(
    ("alpha", "options", "message"),
    [
        (-1, {}, "alpha must be at least 0"),
        (np.nan, {}, "alpha must be at least 0"),
        ("2", {}, "alpha must be a number"),
        (np.inf, {"weight": LENGTH}, "only to the nearest vertex"),
        (1, {"weight": OTHER.ep.length}, "another graph"),
        (1, {"weight": G.new_vp("double")}, "an edge property map"),
        (1, {"weight": "length"}, "an edge property map"),
        (1, {"weight": G.new_ep("vector<double>")}, "value type"),
        (1, {"weight": G.edge_index}, r"edge \(0, 1\)"),
        (1, {"weights": LENGTH}, "unexpected keyword argument 'weights'"),
        (1, {"directed": "yes"}, "True, False or None"),
        (1, {"kernel": "gauss"}, "kernel must be"),
        (1, {"kernel": lambda d, a: a - d}, "returned -1.0 at distance 2"),
        (1, {"kernel": lambda d, a: d * np.nan}, "returned nan"),
        (1, {"kernel": lambda d, a: 1.0}, "shape"),
        (1, {"kernel": lambda d, a: d == 2}, "the kernel's zeros cut it into 2"),
        (1, {"min_dist": -1}, "min_dist must be at least 0"),
        (1, {"min_dist": 3, "max_dist": 2}, "above max_dist"),
        (1, {"max_dist": 0}, "None is unlimited"),
        (1, {"max_dist": 0.5}, "max_dist = 0.5 cuts it into 4"),
        (1, {"max_dist": 50, "weight": LENGTH}, "max_dist = 50 cuts it into 2"),
        (9, {"kernel": "exponential", "weight": LENGTH}, "underflows.*per unit of length"),
        (200, {"weight": LENGTH}, "range of a double"),
        (200, {"weight": LENGTH, "restart": 0.0, "pers": 1}, "range of a double"),
        (1, {"restart": 1.5}, "at most 1"),
        (1, {"pers": 1}, "pass restart="),
        (1, {"restart": 0.1, "pers": G.new_vp("double")}, "above 0 on some"),
        (1, {"restart": 1, "pers": 0}, "vertex 1 cannot be reached from pers"),
        (1, {"max_memory": "1GB"}, "in bytes"),
        (1, {"client": "cluster"}, "distributed.Client"),
        (1, {"rtol": 0}, "rtol must be above 0"),
        (1, {"rng": 1.5}, "seed"),
        (1, {"cost": -1}, "cost must be"),
        (1, {"cost": 1, "restart": 0.1}, "cannot be combined"),
        (1, {"cost": 500, "weight": LENGTH}, "cost of a jump would leave the range"),
    ],
)
def test_bad_options_leave_the_output_alone(alpha, options, message):
    out = G.new_vp("double", val=7)
    with pytest.raises((ValueError, TypeError), match=message):
        levy.access_time(G, alpha, vprop=out, **options)
    assert (out.a == 7).all()


@pytest.mark.parametrize("length", ["0", "-2", "nan", "inf", "12 m", ""])
def test_a_bad_length_names_its_edge(length):
    g = build([(0, 1), (1, 2), (0, 0)])
    weight = g.new_ep("string", val="1")
    weight[g.edge(0, 0)] = length
    close(levy.kemeny_constant(g, 1, weight=weight), 1.35)
    weight[g.edge(1, 2)] = length
    with pytest.raises(ValueError, match=rf"edge \(1, 2\) has length '{length}'"):
        levy.kemeny_constant(g, 1, weight=weight)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: levy.global_time(nx.path_graph(3), 1), "convert the NetworkX graph"),
        (lambda: levy.long_range_degree(gt.Graph(), 1), "empty"),
        (lambda: levy.global_time(gt.Graph(1), 1), "at least two vertices"),
        (lambda: levy.mean_first_passage_time(gt.Graph(1), 1, target=0), "at least two"),
        (lambda: levy.global_time(APART, 1), "3 connected components.*component=0"),
        (lambda: levy.stationary_distribution(ONE_WAY, 1), "3 strongly connected.*restart="),
        (lambda: levy.mean_first_passage_time(VIEW, 1, target=0), "vertex 0 is hidden"),
        (lambda: levy.mean_first_passage_time(G, 1, source=-1), "vertex -1 is not in"),
        (lambda: levy.mean_first_passage_time(G, 1, target=[]), "target is empty"),
        (lambda: levy.mean_first_passage_time(G, 1, target=1.0), "Vertex or a vertex index"),
        (lambda: levy.mean_first_passage_time(G, 200, weight=LENGTH, target=0), "range of a"),
        (lambda: levy.long_range_degree(G, 1, vprop=OTHER.new_vp("double")), "another graph"),
        (lambda: levy.long_range_degree(G, 800, kernel="exponential"), "range of a double"),
        (lambda: levy.levy_spectrum(G, 1, k=5), "at most 4"),
        (lambda: levy.occupation_moment(G, 1, order=-1), "at least 0"),
        (lambda: levy.occupation_moment(G, 1, order=900), "range of a double"),
        (lambda: levy.sample_walks(G, 1, steps=-1), "steps must be at least 0"),
        (lambda: levy.sample_walks(G, 1, steps=2.0), "steps must be an integer"),
        (lambda: levy.sample_walks(G, 1, steps=10**30), "steps must be at most"),
        (lambda: levy.cover_times(G, 1, walkers=0), "walkers must be at least 1"),
        (lambda: levy.sample_walks(ONE_WAY, 1, steps=5, source=0), "vertex 2, a dead end"),
        (lambda: levy.cover_times(APART, 1), "cover_times.*3 connected components"),
        (lambda: levy.cover_times(G, 30, weight=LENGTH), "too rare to be drawn"),
        (lambda: levy.optimal_alpha(G, kernel=np.power), "pass bounds="),
        (lambda: levy.optimal_alpha(G, bounds=(2, 1)), "low <= high"),
        (lambda: levy.LevyWalk(G, 1, restart=0.5).nonlocal_pagerank(), "contradicts"),
        (lambda: levy.LevyWalk(G, 1).jump_lengths([[0.5, 1]]), "vertex indices"),
        (lambda: networks.erdos_renyi(500, p=0.001), "almost never connected"),
        (lambda: networks.scale_free(3, m=3), "more than m"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises((ValueError, TypeError), match=message):
        attempt()


@pytest.mark.parametrize(
    ("name", "own", "way_out"),
    [
        ("random_walk_centrality", {}, "rtol="),
        ("levy_transition", {}, "operator=True"),
        ("mean_first_passage_time", {}, "target="),
        ("levy_spectrum", {}, "k="),
        ("occupation_probability", {"source": 0, "steps": 10**9}, "fewer steps"),
        ("sample_walks", {"steps": 10**9, "walkers": 10**5}, "visited_vertices"),
        ("visited_vertices", {"steps": 10**14}, "fewer steps"),
        ("cover_times", {"walkers": 10**14}, "fewer walkers"),
    ],
)
def test_too_large_a_task_is_refused_before_any_distance(name, own, way_out, monkeypatch):
    monkeypatch.delattr(Workers, "map")
    with pytest.raises(MemoryError, match=f"needs .* [TP]iB.*{way_out}"):
        getattr(levy, name)(networks.ring(10**6), 2, **own)


def test_a_solver_that_misses_its_tolerance_says_so():
    g = tangle(40, 4, spread=1000)
    with pytest.raises(RuntimeError, match="tolerance of 1e-10"):
        levy.mean_first_passage_time(g, 30, weight=g.ep.length, target=0, max_memory=STARVED)
