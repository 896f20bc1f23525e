"""Masses of 0: the walk lives on the other vertices."""

import logging

import graph_tool as gt
import numpy as np
import pytest
from graphs import STARVED, build, close, plain, shortest_distance, tangle

import gt_levy as levy
from gt_levy import networks
from gt_levy._distances.distances import Distances

N = 40
MASS = np.random.default_rng(1).lognormal(size=N) * (np.arange(N) % 4 == 1)
ZONES, OTHERS = np.flatnonzero(MASS), np.flatnonzero(MASS == 0)


def lengths(g, **options):
    return shortest_distance(g, **options).get_2d_array(range(g.num_vertices())).T.astype(float)


def steps_and_costs(g, alpha, mass=MASS, max_dist=np.inf, restart=0, pers=None):
    d = lengths(g, weights=g.ep.length) + np.eye(len(mass))
    a = d**-alpha * mass * (d <= max_dist) * (1 - np.eye(len(mass)))
    w = a / a.sum(axis=1, keepdims=True)
    if restart:
        w = (1 - restart) * w + restart * (np.arange(len(mass)) == pers)
    return w, (w * d).sum(axis=1)


def passage_times(w, costs):
    """By one linear system for each target that is ever entered."""
    times = np.full(w.shape, np.inf)
    for j in np.flatnonzero(w.any(axis=0)):
        times[:, j] = np.linalg.solve(np.eye(len(w)) - w * (np.arange(len(w)) != j), costs)
    return times


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("options", "cost"), [({}, 0), ({}, 1), ({"restart": 0.2, "pers": 0}, 0)], ids=str
)
def test_every_time_against_linear_systems(directed, options, cost):
    g = tangle(N, 1, directed=directed, chords=1)
    w, jump = steps_and_costs(g, 2, **options)
    times, steps = passage_times(w, jump**cost), passage_times(w, np.ones(N))
    pi, entered = 1 / steps.diagonal(), w.any(axis=0)
    access = np.full(N, np.inf)
    access[entered] = (
        pi[entered]
        @ (times - np.diag(np.where(entered, times.diagonal(), 0)))[np.ix_(entered, entered)]
    )
    walk = levy.LevyWalk(g, 2, weight=g.ep.length, mass=MASS, **options)
    close(walk.stationary_distribution(), pi, 1e-11)
    close(walk.access_time(cost=cost), access, 1e-11)
    close(walk.random_walk_centrality(cost=cost), 1 / access, 1e-11)
    close(walk.global_time(cost=cost), access[entered].mean(), 1e-11)
    close(walk.mean_first_passage_time(cost=cost), times, 1e-11)
    for v in (1, 2):
        close(walk.mean_first_passage_time(source=v, cost=cost), times[v], 1e-11)
        close(walk.mean_first_passage_time(target=v, cost=cost), times[:, v], 1e-11)
    fundamental = np.linalg.inv(np.eye(N) - w + pi) - pi
    close(walk.occupation_moment(), fundamental, 1e-9, 1e-11)
    close(walk.occupation_moment(order=1), fundamental @ w @ fundamental, 1e-9, 1e-10)
    close(walk.kemeny_constant(), fundamental[entered][:, entered].trace(), 1e-11)


def test_linear_systems_from_starts_outside_the_zones():
    g = tangle(N, 2, directed=True, chords=1)
    w, options = steps_and_costs(g, 2)[0], {"weight": g.ep.length, "mass": MASS}
    ranks = 0.15 * np.linalg.inv(np.eye(N) - 0.85 * w)
    close(levy.personalized_pagerank(g, 2, **options), ranks, 1e-11, 1e-15)
    free = ~np.isin(np.arange(N), [1, 5])
    chances = np.linalg.solve(np.eye(N) - free[:, None] * w, np.arange(N) == 1)
    close(levy.hitting_probability(g, 2, target=1, avoid=5, **options), chances, 1e-11, 1e-15)


def test_a_dead_end_stops_only_a_walk_that_starts_there():
    g, mass = build([(0, 1), (1, 2), (2, 0), (1, 3), (4, 0)], True, n=6), [1, 0, 1, 0, 0, 0]
    walk = levy.LevyWalk(g, 2, mass=mass)
    close(walk.stationary_distribution(), [0.5, 0, 0.5, 0, 0, 0])
    close(walk.kemeny_constant(), 0.5)
    close(walk.mean_first_passage_time(target=0), [2, 1.8, 1, np.inf, 1.1, np.inf])
    close(walk.mean_first_passage_time(source=3), np.full(6, np.inf))
    close(walk.kemeny_edge_centrality().a, [1 / 8, 1 / 8, 1 / 4, 0, 0])
    close(walk.edge_traffic().a, [0.5, 0.5, 0.5, 0, 0])
    assert walk.cover_times(source=[0, 4], walkers=2).tolist() == [1, 2]
    close(walk.occupation_moment()[3], [-np.inf, 0, -np.inf, 1, 0, 0])
    with pytest.raises(ValueError, match="vertex 3, a dead end"):
        walk.cover_times()


def test_zones_that_fall_apart_are_named():
    g = build([(0, 1), (1, 2), (3, 4), (4, 5)], False, n=7)
    with pytest.raises(ValueError, match=r"2 connected components with mass.*vertex 4 and 0 more"):
        levy.access_time(g, 2, mass=[1, 0, 1, 0, 1, 0, 0])
    with pytest.raises(ValueError, match="only one vertex has mass"):
        levy.access_time(g, 2, mass={1: 1.0})


def test_a_sparse_walk_between_zones(caplog):
    g, mass = networks.ring(6000), np.arange(6000) % 2
    with caplog.at_level(logging.INFO, "gt_levy"):
        close(levy.kemeny_constant(g, 2, mass=mass, max_dist=3), (3000**2 - 1) / 6)
    assert "3,000 vertices: sparse elimination" in caplog.text


def test_the_work_follows_the_number_of_zones(monkeypatch):
    g, searched, search = networks.streets(3000, one_way=0.2, rng=1), [], Distances.map
    mass = 1.0 * (np.arange(3000) % 100 == 0)

    def counting(self, task, sources=None, *more, **keywords):
        searched.append(3000 if sources is None else len(sources))
        return search(self, task, sources, *more, **keywords)

    monkeypatch.setattr(Distances, "map", counting)
    walk = levy.LevyWalk(g, 2, weight=g.ep.length, mass=mass, max_memory=2e6)
    assert np.isfinite(walk.access_time(cost=1).a).sum() == 30
    pi = walk.stationary_distribution().a.copy()
    close(walk.mean_first_passage_time(target=100)[100], 1 / pi[100])
    assert np.isfinite(walk.mean_first_passage_time(source=1).a).sum() == 30
    assert max(searched) == 30


@pytest.mark.parametrize("small_world", [False, True])
def test_estimates(small_world, force):
    g = networks.scale_free(1500, rng=1) if small_world else networks.streets(1500, rng=1)
    mass = 1.0 * (np.arange(1500) % 5 > 0)
    options = {"mass": mass, "weight": None if small_world else g.ep.length}
    truths = [
        plain(ask(g, 3, **options)) for ask in (levy.random_walk_centrality, levy.global_time)
    ]
    if not small_world:
        force("H-matrices")
    walk = levy.LevyWalk(g, 3, **options, max_memory=4e6 if small_world else None)
    for ask, truth in zip((walk.random_walk_centrality, walk.global_time), truths):
        value, error = map(plain, ask(rtol=0.03, return_error=True, rng=1))
        assert ((error > 0) == (truth > 0)).all()
        assert np.mean(abs(value - truth) <= 2 * error) >= 0.95


@pytest.mark.parametrize("options", [{}, {"max_dist": 3}, {"restart": 0.2}], ids=str)
def test_some_columns_of_the_transition_matrix(options):
    g, sources = tangle(N, 1, directed=True), [7, 3, 7, 39]
    walk = levy.LevyWalk(g, 2, weight=g.ep.length, mass=MASS + 1, **options)
    whole = walk.levy_transition()
    close(walk.levy_transition(sources=sources), whole[:, sources])
    close(walk.levy_transition(sources=MASS > 0), whole[:, ZONES])
    operator = walk.levy_transition(sources=sources, operator=True)
    close(operator @ np.eye(4), whole[:, sources])
    close(operator.T @ np.eye(N), whole[:, sources].T)
    with pytest.raises(MemoryError, match="name a few sources"):
        levy.levy_transition(gt.Graph(3000), 2, max_memory=STARVED)
