"""Graphs in pieces: `component`, and the times that need none."""

import pickle

import graph_tool as gt
import numpy as np
import pytest
from calls import CALLS, NAMES, call
from graphs import advice, build, close, path, plain, rows, scraps, tangle

import gt_levy as levy

CORE = tangle(12, 5, directed=True, chords=1)
#: Beside the core: a way in, a dead end, a pair of its own, and a vertex alone.
EXTRA = [(12, 0), (3, 13), (14, 15), (15, 14)]
G = build([*CORE.get_edges().tolist(), *EXTRA], True, n=17)
INSIDE = np.arange(17) < 12


def certain_times(walk, cost=0):
    """By one plain linear system for each target, on the vertices that surely arrive."""
    steps = walk.levy_transition().T
    n, times = len(steps), np.full(steps.shape, np.inf)
    costs = np.ones(n)
    if cost:
        lengths = walk.jump_lengths(np.argwhere(steps > 0)).ravel()
        costs = np.bincount(np.nonzero(steps)[0], steps[steps > 0] * lengths**cost, n)
    for j in range(n):
        links = (steps > 0) & (np.arange(n) != j)
        onward = np.linalg.matrix_power(links | np.eye(n, dtype=bool), n)
        sure = ~(onward @ ~(onward @ (steps[:, j] > 0)))
        inner = np.where(links, steps, 0)[sure][:, sure]
        times[sure, j] = np.linalg.solve(np.eye(sure.sum()) - inner, costs[sure])
    return times


WALKS = {
    "ordinary": (np.inf, {}),
    "full": (2, {}),
    "short": (1, {"max_dist": 2}),
    "zones": (2, {"mass": np.arange(14) % 3}),
    "restart": (2, {"restart": 0.2, "pers": 3}),
}


@pytest.mark.parametrize("kind", WALKS)
@pytest.mark.parametrize("seed", range(8))
def test_times_are_infinite_only_where_arrival_is_not_certain(seed, kind):
    alpha, options = WALKS[kind]
    walk = levy.LevyWalk(scraps(14, seed, directed=seed > 1), alpha, **options)
    cost = 0 if kind == "restart" else seed % 2
    expected = certain_times(walk, cost)
    close(rows(walk.mean_first_passage_time(cost=cost)), expected, 1e-11)
    for source in ([0], [5], [9], [13], [1, 2], [4, 7, 8]):
        found = walk.mean_first_passage_time(source=source, cost=cost)
        close(found, expected[source].mean(axis=0), 1e-11)
    pairs = np.argwhere(~np.eye(14, dtype=bool))
    close(walk.commute_time(pairs=pairs, cost=cost), (expected + expected.T)[tuple(pairs.T)], 1e-11)


@pytest.mark.parametrize("alpha", [2, np.inf])
def test_a_way_through_a_cycle_into_another(alpha):
    g = build([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3), (5, 4), (6, 0)], True)
    walk = levy.LevyWalk(g, alpha)
    expected = certain_times(walk)
    assert np.isfinite(expected[6]).sum() == (6 if alpha == np.inf else 3)
    close(rows(walk.mean_first_passage_time()), expected)
    close(walk.mean_first_passage_time(source=[6, 4]), expected[[6, 4]].mean(axis=0))
    close(walk.mean_first_passage_time(source=6, rtol=0.01), expected[6])


def test_a_walker_may_stay_at_its_end():
    walk = levy.LevyWalk(gt.Graph(3), 1, jumps=np.array([[1, 1, 0], [0, 3, 1], [0, 0, 1]]))
    expected = np.array([[np.inf, 2, 6], [np.inf, np.inf, 4], [np.inf, np.inf, 1]])
    close(rows(walk.mean_first_passage_time()), expected)
    close([plain(walk.mean_first_passage_time(source=v)) for v in range(3)], expected)


@pytest.mark.parametrize("which", ["largest", 4, G.vertex(0)], ids=str)
@pytest.mark.parametrize("more", [{}, {"restart": 0.2}, {"max_dist": 2}], ids=" ".join)
def test_a_component_is_the_graph_of_its_own(which, more):
    walk = levy.LevyWalk(G, 2, component=which, **more)
    alone = levy.LevyWalk(CORE, 2, **more)
    close(walk.access_time(), np.append(alone.access_time().a, [np.inf] * 5))
    close(walk.random_walk_centrality(), np.append(alone.random_walk_centrality().a, [0] * 5))
    close(walk.stationary_distribution(), np.append(alone.stationary_distribution().a, [0] * 5))
    close(walk.nonlocal_pagerank(damping=0.8).a[:12], alone.nonlocal_pagerank(damping=0.8))
    close(pickle.loads(pickle.dumps(walk)).kemeny_constant(), alone.kemeny_constant())
    close(walk.with_alpha(np.inf).global_time(), alone.with_alpha(np.inf).global_time())
    close(walk.occupation_moment(order=1)[:12, :12], alone.occupation_moment(order=1), 0, 1e-12)
    assert set(walk.sample_walks(steps=3, walkers=300, rng=1).ravel()) == set(range(12))
    close(walk.occupation_probability(source=None, steps=0), INSIDE / 12)


@pytest.mark.parametrize(("name", "own"), CALLS, ids=NAMES)
def test_every_function_takes_a_component_as_masses_of_0(name, own):
    if name == "shell_counts":
        with pytest.raises(ValueError, match="component has no meaning"):
            call(name, G, component="largest")
        return
    g = G if name != "fit_alpha" else build(CORE.get_edges().tolist(), True, n=17)
    defaults = {"source": INSIDE} if name.endswith(("walks", "vertices", "cover_times")) else {}
    defaults |= {"source": INSIDE} if name == "edge_vitality" else {}
    defaults |= {"pers": INSIDE} if name == "nonlocal_pagerank" else {}
    found = plain(call(name, g, **own, component="largest"))
    close(found, call(name, g, **own, **defaults, mass=1.0 * INSIDE))


@pytest.mark.parametrize(
    ("alpha", "options"),
    [
        (0.5, {"kernel": "fractional"}),
        (np.inf, {"strength": True}),
        (2, {"weight": True, "terminals": [1]}),
    ],
)
def test_a_component_of_other_models(alpha, options):
    edges = [(0, 1), (1, 2), (2, 3), (0, 2)]
    whole, alone = (
        build([*edges, (4, 5)], False, [1, 2, 3, 4, 5]),
        build(edges, False, [1, 2, 3, 4]),
    )

    def times(g, **more):
        maps = {name: g.ep.length for name, value in options.items() if value is True}
        return plain(levy.access_time(g, alpha, **options | maps, **more))

    close(times(whole, component="largest"), [*times(alone), np.inf, np.inf])


def test_the_components_are_those_of_the_jumps():
    places = {"pos": [[0], [1], [2], [10], [11]], "max_dist": 1.5}
    close(levy.kemeny_constant(gt.Graph(5), 2, component="largest", **places), 1.5)
    close(levy.kemeny_constant(gt.Graph(5), 2, component=4, **places), 0.5)


def test_a_tie_is_refused_with_a_vertex_of_each():
    g = build([(0, 1), (1, 2), (3, 4), (4, 5), (5, 3)])
    with pytest.raises(ValueError, match="several components are the largest") as refusal:
        levy.kemeny_constant(g, np.inf, component="largest")
    found = [levy.kemeny_constant(g, np.inf, **eval(f"dict({code})")) for code in advice(refusal)]
    close(found, [1.5, 4 / 3])


@pytest.mark.parametrize(
    ("g", "which", "message"),
    [
        (G, 13, "no walk returns to vertex 13"),
        (G, 17, "vertex 17 is not in the graph"),
        (G, "biggest", "must be 'largest' or a vertex"),
        (G, True, "must be 'largest' or a vertex"),
        (path(3, directed=True), "largest", "no cycle"),
    ],
)
def test_a_bad_component(g, which, message):
    with pytest.raises(ValueError, match=message):
        levy.access_time(g, 2, component=which)


@pytest.mark.parametrize("name", ["random_walk_centrality", "global_time", "relaxation_time"])
def test_the_error_names_the_function_and_offers_the_keyword(name):
    with pytest.raises(ValueError, match=f"^{name} needs.*component='largest'.*another model"):
        getattr(levy, name)(G, 2)
