"""Encounter times, against the explicit chain of pairs and against simulation."""

import warnings

import numpy as np
import pytest
from graph_tool import collection
from graphs import build, close, scraps, tangle
from methods import only
from oracle import Oracle, floats, inverse

import gt_levy as levy
from gt_levy import networks
from gt_levy._quantities import encounter

KARATE = collection.data["karate"]


def by_pairs(g, alpha, other_alpha, **options):
    return of_matrices(*(Oracle(g, each, **options).w for each in (alpha, other_alpha)))


def of_matrices(a, b):
    pairs, n = np.kron(a, b), len(a)
    met = np.eye(n, dtype=bool).ravel()
    visits = inverse(np.eye(n * n) - pairs * ~met * (1 - Oracle.LEAK))
    certain = abs(floats(visits @ pairs[:, met].sum(axis=1) - 1)) < 1e-100
    return np.where(certain, floats(visits.sum(axis=1)), np.inf).reshape(n, n)


@pytest.mark.parametrize(
    ("directed", "alphas", "options"),
    [
        (False, (2, 2), {}),
        (False, (1, 5), {"mass": np.array([1.0, 0, 2, 0, 9])}),
        (True, (3, 0), {}),
        (True, (4, 4), {"max_dist": 3}),
        (False, (3, 1), {"restart": 0.1, "pers": 2}),
    ],
)
def test_the_chain_of_pairs(directed, alphas, options):
    g = tangle(5, 1, directed)
    found = levy.encounter_time(g, alphas[0], other_alpha=alphas[1], weight=g.ep.length, **options)
    close(found, by_pairs(g, *alphas, weight=g.ep.length, **options), 1e-10)


@pytest.mark.parametrize("alphas", [(np.inf, np.inf), (np.inf, 2)])
@pytest.mark.parametrize(
    "g",
    [
        networks.ring(4),
        build([(0, 1), (1, 2), (2, 0)], True),
        scraps(5, 1),
        scraps(5, 4),
        scraps(5, 3, False),
    ],
)
def test_it_is_infinite_where_meeting_is_not_certain(g, alphas):
    close(levy.encounter_time(g, alphas[0], other_alpha=alphas[1]), by_pairs(g, *alphas), 1e-10)


def test_the_reference_values_and_the_sum_rule():
    walk = levy.LevyWalk(KARATE, 2)
    times, pi = walk.encounter_time(), walk.stationary_distribution().a
    close(
        [times[0, 33], times[0, 0], pi**2 @ times.diagonal()],
        [31.2613894793, 30.3520724121, 1],
        1e-10,
    )
    close(walk.encounter_time(other_alpha=np.inf)[0, 33], 28.5116513895, 1e-10)


def test_simulated_walkers_meet_then():
    first, second = (
        levy.sample_walks(KARATE, alpha, source=source, steps=900, walkers=4000, rng=source)
        for alpha, source in [(3, 5), (1, 26)]
    )
    assert (first == second).any(axis=1).all()
    met = (first == second).argmax(axis=1)
    expected = levy.encounter_time(KARATE, 3, other_alpha=1)[5, 26]
    assert abs(met.mean() - expected) < 3 * met.std() / 4000**0.5


def test_a_stiff_walk_tells_its_error_or_is_refused():
    g = build([(0, 1), (1, 2), (2, 3)], lengths=[1, 100, 1])
    with pytest.warns(RuntimeWarning, match="off by a share of") as caught:
        found = levy.encounter_time(g, 4, weight=g.ep.length)
    told = float(str(caught[0].message).split("share of ")[1].split(":")[0])
    close(found, by_pairs(g, 4, 4, weight=g.ep.length), told)
    assert told <= 1e-6
    with pytest.raises(RuntimeError, match=r"cannot resolve.*lower alpha"):
        levy.encounter_time(g, 12, weight=g.ep.length)


def test_streets_whose_traps_hold_a_walker_for_millions_of_steps():
    """The sum rule: two stationary walkers meet again after 1 / Σ π² steps."""
    g, modes = networks.streets(600, rng=1), "eigenvectors of both walks"
    walk = levy.LevyWalk(g, 3, weight=g.ep.length)
    with pytest.warns(RuntimeWarning, match="off by a share of .e-0[789]"), only(modes):
        times = walk.encounter_time()
    close(walk.stationary_distribution().a ** 2 @ times.diagonal(), 1, 1e-6)
    with pytest.raises(levy.ConvergenceError, match="cannot resolve"), only(modes):
        walk.with_alpha(4).encounter_time()


@pytest.mark.parametrize("directed", [False, True])
def test_any_other_walk_on_the_same_vertices(directed):
    """The two have other edges, other kernels and other zones."""
    g, h = tangle(6, 1, directed), tangle(6, 2)
    first = {"mass": np.array([1.0, 0, 2, 0, 9, 1])}
    second = {"mass": np.array([1.0, 1, 2, 0, 0, 1]), "kernel": "exponential"}
    expected = of_matrices(Oracle(g, 2, **first).w, Oracle(h, 0.5, **second).w)
    found = levy.encounter_time(
        g, 2, other=levy.LevyWalk(h, 0.5, **second), sources=[3, 0, 4], **first
    )
    close(found, expected[np.ix_([3, 0, 4], [3, 0, 4])], 1e-10)


def test_a_few_zones_of_a_large_graph_need_little_memory():
    g, zones = networks.ring(3000), [0, 500, 1000, 2000]
    walk = levy.LevyWalk(g, 2, mass=dict.fromkeys(zones, 1), max_memory=1e7)
    with pytest.raises(MemoryError, match="fewer starts in sources"):
        walk.encounter_time()
    apart = abs(np.subtract.outer(zones, zones))
    expected = by_pairs(build([], n=4), 2, 2, distances=np.minimum(apart, 3000 - apart))
    close(walk.encounter_time(sources=zones), expected, 1e-10)


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"other": 2}, "must be a LevyWalk"),
        ({"other": levy.LevyWalk(networks.ring(5), 1)}, "the same vertices"),
        ({"other": levy.LevyWalk(KARATE, 1), "other_alpha": 2}, "exclude each other"),
    ],
)
def test_a_wrong_other_walk_is_refused(own, message):
    with pytest.raises((TypeError, ValueError), match=message):
        levy.encounter_time(KARATE, 2, **own)


def test_streets_too_stiff_for_the_eigenvectors_are_refused_without_hours_of_iteration(monkeypatch):
    monkeypatch.setattr(encounter._Pairs, "by_krylov", None)
    g = networks.streets(1000, rng=1)
    with pytest.raises(levy.ConvergenceError, match="cannot resolve"):
        levy.encounter_time(g, 5, weight=g.ep.length)


def test_stiff_directed_chains_give_times_or_our_own_refusal():
    """The Krylov method breaks down on many of these, and then leaves NaN."""
    refusals, ring = 0, [(i, (i - 1) % 5) for i in range(5)]
    for seed in range(40):
        rng = np.random.default_rng(seed)
        g = build([*ring, *rng.integers(0, 5, (5, 2))], True, 10 ** rng.uniform(-20, 0, 10))
        try:
            with warnings.catch_warnings(action="ignore"):
                assert (levy.encounter_time(g, np.inf, strength=g.ep.length) >= 1 - 1e-6).all()
        except levy.ConvergenceError:
            refusals += 1
    assert 0 < refusals < 40
