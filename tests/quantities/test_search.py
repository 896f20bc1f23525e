"""Times from a source, commute times, the best targets, visits and mortality."""

from functools import partial

import graph_tool as gt
import mpmath as mp
import networkx as nx
import numpy as np
import pytest
from graph_tool import collection
from graphs import STARVED, build, close, path, plain, scraps, tangle
from methods import only
from oracle import Oracle, floats, inverse

import gt_levy as levy
from gt_levy import networks
from gt_levy._chain import grounded
from gt_levy._linalg import dense
from gt_levy._quantities import siting, target_updates

KARATE, N = collection.data["karate"], 11
MASS = np.array([1.0, 0, 3, 1, 0, 2, 1, 1, 0, 5, 1])
#: By name: whether it is directed, the spread of the lengths, α, and further options.
WALKS = {
    "mild": (False, 3, 2, {}),
    "stiff": (False, 1000, 8, {}),
    "very stiff, directed": (True, 1000, 30, {}),
    "short jumps": (True, 3, 3, {"max_dist": 4}),
    "restart": (True, 30, 4, {"restart": 0.01, "pers": 3}),
    "zones": (True, 30, 4, {"mass": MASS}),
}
each_walk = pytest.mark.parametrize("name", WALKS)
START = np.array([3.0, 1, 0, 0, 0, 2, 0, 0, 0, 0, 4]) / 10


def walk_and_oracle(name, seed=1, **more):
    directed, spread, alpha, options = WALKS[name]
    g = tangle(N, seed, directed, spread)
    options = options | {"weight": g.ep.length}
    return levy.LevyWalk(g, alpha, **options, **more), Oracle(g, alpha, **options)


def to_set(oracle, targets, cost=0):
    """The times until the walk is in the set, in full precision: 0 from within it."""
    outside = ~np.isin(range(oracle.n), targets)
    q = (oracle.w * outside).T * outside
    return inverse(np.eye(oracle.n) - q.T) @ (oracle.costs(cost) * outside)


@pytest.fixture
def by_formula(force):
    """Without all pairs to fall back on, the formula has to retry."""
    force("dense elimination", "sparse elimination")


@each_walk
@pytest.mark.parametrize("cost", [0, 1])
@pytest.mark.parametrize("formula", [False, True])
def test_times_from_a_source_and_commute_times(name, cost, formula, request):
    if formula:
        request.getfixturevalue("by_formula")
    walk, oracle = walk_and_oracle(name)
    cost *= name != "restart"
    entered = MASS > 0 if name == "zones" else np.ones(N, dtype=bool)
    times = np.array([oracle.to_target([j], cost)[0] for j in range(N)]).T
    close(walk.mean_first_passage_time(source=1, cost=cost), times[1])
    close(walk.mean_first_passage_time(source=[0, 9], cost=cost), (times[0] + times[9]) / 2)
    mean = np.where(entered, START @ np.where(entered, times, 0), np.inf)
    close(walk.mean_first_passage_time(source=START, cost=cost), mean)
    close(walk.mean_first_passage_time(source=START, target=5, cost=cost), mean[5])
    both = np.where(np.eye(N), 0, times + times.T)
    close(walk.commute_time(pairs=list(np.ndindex(N, N)), cost=cost), both.ravel())


@pytest.mark.usefixtures("by_formula")
def test_lost_digits_of_a_commute_are_told(monkeypatch):
    g = build([(0, 1), (1, 2), (2, 3)], lengths=[1, 30, 2])
    monkeypatch.setattr(grounded, "attempts_for", lambda seconds: 1)
    with pytest.warns(RuntimeWarning, match=r"1 commute times lost digits.*4e-08"):
        found = levy.commute_time(g, 6, weight=g.ep.length, pairs=[(2, 3)])
    times = Oracle(g, 6, g.ep.length).passages()[0]
    close(found, times[2, 3] + times[3, 2], 1e-8)


@pytest.mark.usefixtures("by_formula")
def test_commute_times_are_resistances_and_need_no_matrix_of_all_pairs():
    g = networks.streets(700, rng=1)
    pairs = np.random.default_rng(1).integers(700, size=(300, 2))
    ohms = nx.resistance_distance(nx.Graph(g.get_edges().tolist()))
    expected = [2 * g.num_edges() * ohms[i][j] for i, j in pairs]
    close(levy.commute_time(g, np.inf, pairs=pairs, max_memory=2e6), expected, 1e-9)


def test_times_from_a_source_need_no_matrix_of_all_pairs():
    n = 20_000
    found = levy.mean_first_passage_time(networks.ring(n), np.inf, source=0, max_memory=1e8)
    close(found, [n, *(np.arange(1, n) * np.arange(n - 1, 0, -1))])


def brute_force(oracle, count, start, candidates, existing=(), cost=0):
    chosen, times = [], []
    for _ in range(count):
        free = [u for u in candidates if u not in [*chosen, *existing]]
        after = [start @ to_set(oracle, [*existing, *chosen, u], cost) for u in free]
        best = next(k for k, time in enumerate(after) if time <= min(after) * (1 + mp.mpf(1e-11)))
        chosen.append(free[best])
        times.append(float(after[best]))
    return chosen, times


@pytest.mark.parametrize(("name", "seed"), [*((name, 1) for name in WALKS), ("stiff", 2)])
def test_the_best_targets_are_those_of_brute_force(name, seed):
    walk, oracle = walk_and_oracle(name, seed)
    zones = np.flatnonzero(MASS).tolist() if name == "zones" else list(range(N))
    cost = 1.0 * (name != "restart")
    for own, arguments in [
        ({}, (oracle.stationary(), zones)),
        ({"source": START, "cost": cost}, (START, zones, (), cost)),
        (
            {"source": 0, "existing": [7], "candidates": [2, 3, 5, 9]},
            (np.eye(N)[0], [2, 3, 5, 9], [7]),
        ),
    ]:
        sites, times = walk.best_targets(count=4, **own)
        expected = brute_force(oracle, 4, *arguments)
        assert sites.tolist() == expected[0]
        close(times, expected[1], 2e-12)


def test_the_reference_values_of_the_karate_club():
    walk = levy.LevyWalk(KARATE, 2)
    sites, times = walk.best_targets(count=4)
    assert sites.tolist() == [33, 0, 32, 2]
    close(times, [15.7171396, 6.7567834, 4.5219653, 3.3209064], 2e-8)
    close(walk.commute_time(pairs=[(0, 33)]), 36.5876550961, 1e-11)
    visits = walk.expected_visits(source=0, target=33, mortality=0.05).a
    close([visits[0], visits.sum()], [1.5840802163, 10.0520460995], 1e-10)
    close(walk.hitting_probability(target=33, mortality=0.05)[0], 0.4973976950, 1e-9)


def test_of_equal_sites_the_lowest_is_chosen_until_all_are_taken():
    sites, times = levy.best_targets(networks.ring(8), np.inf, count=8)
    assert sites.tolist() == [0, 4, 2, 6, 1, 3, 5, 7]
    close(times, np.array([84, 20, 12, 4, 3, 2, 1, 0]) / 8)


def test_targets_take_two_factorisations_and_more_only_after_many(monkeypatch):
    g, made, restricted = networks.scale_free(200, rng=1), [], dense.DenseFactors.restricted
    monkeypatch.setattr(
        dense.DenseFactors, "restricted", lambda *given: made.append(1) or restricted(*given)
    )
    ask = partial(levy.best_targets, g, 2, count=12, restart=0.1)
    sites, times = ask()
    assert len(made) == 2
    monkeypatch.setattr(target_updates, "MOST_UPDATES", 3)
    close(ask(), (sites, times))
    assert len(made) > 4


def test_sites_that_cannot_be_told_apart_are_refused(monkeypatch):
    g = build([(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)], lengths=[1, 1, 1000, 2, 2])
    ask = partial(levy.best_targets, g, 12, weight=g.ep.length, count=1, existing=4, source=0)
    assert ask(candidates=[1, 2])[0].tolist() == [1]
    monkeypatch.setattr(siting, "attempts_for", lambda seconds: 1)
    with pytest.raises(levy.ConvergenceError, match="which of 2 sites is the best"):
        ask(candidates=[1, 2])


@pytest.mark.parametrize("one_way", [0, 0.2])
@pytest.mark.parametrize("own", [{}, {"source": range(0, 900, 9), "existing": 5, "cost": 1}])
def test_estimated_targets_and_times_from_a_source(one_way, own):
    g, rtol = networks.streets(900, one_way=one_way, rng=1), 0.02
    walk, cost = levy.LevyWalk(g, 3, weight=g.ep.length), own.get("cost", 0)
    source = own.get("source", 7)
    exact = walk.best_targets(count=5, **own)[1]
    truth = walk.mean_first_passage_time(source=source, cost=cost).a.copy()
    with only("H-matrices"):
        sites, times = walk.best_targets(count=5, rtol=rtol, rng=1, **own)
        found = walk.mean_first_passage_time(
            source=source, cost=cost, rtol=rtol, return_error=True, rng=1
        )
    start = np.isin(range(900), source) / len(source) if own else walk.stationary_distribution().a
    true = []
    for count in range(1, 6):
        targets = [*sites[:count], *[5] * bool(own)]
        arrival = walk.mean_first_passage_time(target=targets, cost=cost).a
        true.append(np.delete(start, targets) @ np.delete(arrival, targets))
    assert 1e-9 < np.sqrt(np.mean((times / true - 1) ** 2)) <= rtol
    assert true[-1] <= exact[-1] * (1 + rtol)
    value, error = map(plain, found)
    assert 1e-9 < np.sqrt(np.mean((value / truth - 1) ** 2)) <= rtol
    assert np.mean(abs(value - truth) <= 2 * error) >= 0.9


def test_estimated_targets_count_the_step_into_the_zones(force):
    """With a fifth of the zones as targets, that step is a large part of the time."""
    g, mass = networks.streets(900, rng=1), 1.0 * (np.arange(900) % 9 == 0)
    walk = levy.LevyWalk(g, 1, weight=g.ep.length, mass=mass)
    own = {"count": 1, "source": mass == 0, "existing": range(0, 900, 45)}
    exact = walk.best_targets(**own)[1]
    force("H-matrices")
    times = walk.best_targets(**own, rtol=0.02, rng=1)[1]
    assert 1e-9 < abs(times[0] / exact[0] - 1) < 0.03 < 1 / exact[0] / 3


def visits_by_oracle(oracle, start, target, mortality):
    q = (oracle.w.T * (1 - np.frompyfunc(mp.mpf, 1, 1)(mortality))).T
    arriving = q[:, target].sum(axis=1)
    q[:, target] = 0
    visits = inverse(np.eye(oracle.n) - q * (1 - oracle.LEAK))
    chances = floats(visits @ arriving)
    chances[target] = 1
    return floats(start @ visits), chances


@each_walk
@pytest.mark.parametrize("mortality", [0, 1e-30, 0.2, np.arange(N) % 3 / 2])
def test_visits_and_the_chance_to_arrive_alive(name, mortality):
    walk, oracle = walk_and_oracle(name)
    visits, chances = visits_by_oracle(oracle, START, [5, 7], mortality + np.zeros(N))
    close(walk.expected_visits(source=START, target=[5, 7], mortality=mortality), visits)
    close(walk.hitting_probability(target=[5, 7], mortality=mortality), chances)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "options", [{"alpha": np.inf}, {"alpha": 2}, {"alpha": 2, "restart": 0.1, "pers": 1}]
)
def test_visits_with_dead_ends_and_walks_that_never_end(seed, options):
    g, start = scraps(12, seed), np.eye(12)[:4].mean(axis=0)
    for target, mortality in [([], 0), ([4], 0), ([5], np.eye(12)[0]), ([], np.eye(12)[6] / 2)]:
        visits = visits_by_oracle(Oracle(g, **options), start, target, mortality + np.zeros(12))[0]
        own = {"source": start, "target": target or None, "mortality": mortality}
        close(levy.expected_visits(g, **options, **own), np.where(visits > 1e200, np.inf, visits))


def test_visits_by_iteration_add_up_to_the_passage_time():
    g = networks.streets(300, one_way=0.2, rng=1)
    walk = levy.LevyWalk(g, 2, weight=g.ep.length, max_memory=50 * STARVED)
    total = walk.expected_visits(source=[0, 9], target=9).a.sum()
    close(
        total,
        levy.mean_first_passage_time(g, 2, weight=g.ep.length, source=[0, 9], target=9),
        1e-10,
    )


def test_one_walk_keeps_mortalities_apart():
    walk = levy.LevyWalk(KARATE, 2)
    for mortality in (0.1, 0.3, 0.1):
        close(walk.expected_visits(source=0, mortality=mortality).a.sum(), 1 / mortality)


@pytest.mark.parametrize(
    ("function", "own", "message"),
    [
        (levy.best_targets, {"count": 0}, "count must be at least 1"),
        (levy.best_targets, {"count": 3, "existing": [0, 1]}, "only 2 candidates"),
        (levy.expected_visits, {"source": 0, "mortality": 5}, "probability"),
        (levy.expected_visits, {"source": 0, "mortality": [0, np.nan, 0, 0]}, "vertex 1 has"),
        (levy.hitting_probability, {"target": 0, "mortality": [0.1]}, "shape"),
        (levy.commute_time, {"pairs": (0, 1)}, "rows of source and target"),
        (levy.commute_time, {"pairs": [(0, 9)]}, "9"),
        (levy.mean_first_passage_time, {"rtol": 0.1}, "a source or a target"),
    ],
)
def test_bad_input_is_refused(function, own, message):
    with pytest.raises(ValueError, match=message):
        function(path(4), 1, **own)


def test_a_graph_in_pieces_is_refused():
    g = gt.Graph([(0, 1), (2, 3)], directed=False)
    with pytest.raises(ValueError, match="2 connected components"):
        levy.best_targets(g, 1, count=1)


def test_an_existing_target_of_mass_0_is_refused():
    with pytest.raises(ValueError, match=r"existing target at vertex 1 .* has the mass 0"):
        walk_and_oracle("zones")[0].best_targets(count=2, source=START, existing=1)


@pytest.mark.parametrize("formula", [False, True])
def test_jumps_of_length_0_cost_nothing(formula, request):
    if formula:
        request.getfixturevalue("by_formula")
    g = path(3, lengths=[0, 0])
    walk = levy.LevyWalk(g, 2, weight=g.ep.length, min_dist=1)
    close(walk.mean_first_passage_time(source=0, cost=1), [0, 0, 0])
    close(walk.commute_time(pairs=[(0, 2)], cost=1), [0])
