"""Exact results by sparse elimination and from one factorisation."""

import logging

import numpy as np
import pytest
from graph_tool.generation import lattice
from graphs import build, close, path, tangle
from hypothesis import given, settings
from hypothesis import strategies as st
from methods import only
from oracle import Oracle

import gt_levy as levy
from gt_levy import networks
from gt_levy._chain import grounded
from gt_levy._distances import distances
from gt_levy._linalg import ordering


def only_sparse(monkeypatch, force):
    monkeypatch.setattr(distances, "SPARSE_SHARE", 1)
    force("sparse elimination")


def planar(n, seed, directed):
    return networks.streets(n, one_way=0.4 * directed, rng=seed)


def stiff(n, seed, directed):
    return tangle(n, seed, directed, spread=1000, chords=0.2)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from([planar, stiff]),
    st.integers(2, 300),
    st.integers(0, 999),
    st.booleans(),
    st.floats(0, 12),
    st.sampled_from([{}, {"cost": 1}, {"restart": 0.1}, {"restart": 1e-7, "pers": 1}]),
)
def test_every_direct_method_agrees_with_all_pairs(make, n, seed, directed, alpha, extra):
    g, options = make(n, seed, directed), dict(extra)
    cost = options.pop("cost", 0)
    options |= {"weight": g.ep.length, "max_dist": g.ep.length.a.max()}
    walk = levy.LevyWalk(g, alpha, **options)
    pairs = walk.mean_first_passage_time(cost=cost)
    times = pairs.get_2d_array(range(n)).T
    stationary = (1 / times.diagonal()) / (1 / times.diagonal()).sum()
    expected = stationary @ (times * (1 - np.eye(n)))
    close(walk.access_time(cost=cost), expected)
    with pytest.MonkeyPatch.context() as patch, only("sparse elimination"):
        patch.setattr(distances, "SPARSE_SHARE", 1)
        walk = levy.LevyWalk(g, alpha, **options)
        close(walk.access_time(cost=cost), expected)
        close(walk.stationary_distribution(), stationary)
        close(walk.mean_first_passage_time(target=0, cost=cost), times[:, 0])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("options", [{}, {"restart": 0.2}], ids=str)
def test_sparse_elimination_against_high_precision(directed, options, monkeypatch, force):
    only_sparse(monkeypatch, force)
    g = stiff(20, 4, directed)
    walk = levy.LevyWalk(g, 12, weight=g.ep.length, max_dist=1001, **options)
    oracle = Oracle(g, 12, g.ep.length, max_dist=1001, **options)
    _, times, stationary = oracle.passages()
    close(walk.access_time(), times)
    close(walk.kemeny_constant(), stationary @ times)
    close(walk.first_passage_variance(target=[1, 7]), oracle.to_target([1, 7])[1])


def test_closed_forms_far_too_large_for_a_matrix(caplog):
    side = 250
    waves = np.sin(np.pi * np.arange(side) / side) ** 2
    kemeny = (1 / np.add.outer(waves, waves).ravel()[1:]).sum()
    with caplog.at_level(logging.INFO, "gt_levy"):
        times = levy.access_time(networks.torus(side, side), np.inf)
    assert "sparse elimination" in caplog.text
    close(np.unique(times.a), [kemeny])
    n = 100_000
    close(levy.kemeny_constant(path(n), np.inf), n**2 / 3 - 2 * n / 3 + 0.5)
    close(levy.kemeny_constant(build([(0, i) for i in range(1, n)]), np.inf), n - 1.5)


def test_a_subtraction_that_loses_digits_is_mended(monkeypatch, force):
    g = tangle(12, 2, directed=True, spread=1e4)
    expected = Oracle(g, 4, g.ep.length, max_dist=1e5).passages(3)[1]
    options = {"weight": g.ep.length, "max_dist": 1e5, "cost": 3}
    close(levy.access_time(g, 4, **options), expected)
    only_sparse(monkeypatch, force)
    close(levy.access_time(g, 4, **options), expected)  # by solving for them singly
    monkeypatch.setattr(grounded, "MOST_ATTEMPTS", 1)
    with pytest.warns(RuntimeWarning, match="access times lost digits"):
        close(levy.access_time(g, 4, **options), expected, 1e-11)


def test_a_large_small_world_is_never_ordered(monkeypatch):
    monkeypatch.delattr(ordering, "_nested_dissection")
    walk = levy.LevyWalk(tangle(200_000, 1, chords=2), np.inf, max_memory=2e8)
    with pytest.raises(MemoryError, match="rtol="):
        walk.access_time()
    close(
        walk.mean_first_passage_time(source=0, target=0),
        1 / walk.stationary_distribution()[0],
        1e-10,
    )


def test_factors_that_do_not_fit_are_refused_beforehand():
    with pytest.raises(MemoryError, match=r"needs [\d.]+ MiB"):
        levy.access_time(lattice([200, 200]), np.inf, cost=1, max_memory=1e7)


def test_long_elimination_shows_progress(capsys):
    levy.kemeny_constant(networks.torus(60, 60), np.inf, progress=True)
    assert "elimination" in capsys.readouterr().err
