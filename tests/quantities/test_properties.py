"""Identities that hold for every walk."""

import numpy as np
from graphs import build, close, rows, tangle
from hypothesis import given, settings
from hypothesis import strategies as st

import gt_levy as levy

quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)
sizes, seeds, alphas = st.integers(2, 60), st.integers(0, 999), st.floats(0, 12)


@quick
@given(sizes, seeds, alphas)
def test_detailed_balance(n, seed, alpha):
    g = tangle(n, seed, spread=100)
    walk = levy.LevyWalk(g, alpha, weight=g.ep.length)
    flow = walk.levy_transition() * walk.stationary_distribution().a
    close(flow, flow.T)


@quick
@given(sizes, seeds, alphas, st.booleans(), st.sampled_from([None, 0.1]))
def test_a_random_target_is_equally_far_from_every_start(n, seed, alpha, directed, restart):
    g = tangle(n, seed, directed, spread=100)
    walk = levy.LevyWalk(g, alpha, weight=g.ep.length, restart=restart)
    times = rows(walk.mean_first_passage_time())
    close(times @ walk.stationary_distribution().a, np.full(n, walk.kemeny_constant() + 1))


@quick
@given(sizes, seeds, alphas, st.booleans())
def test_relabelling(n, seed, alpha, directed):
    g, names = tangle(n, seed, directed, spread=100), np.random.default_rng(seed).permutation(n)
    edges = g.get_edges([g.ep.length])
    h = build(names[edges[:, :2].astype(int)], directed, edges[:, 2])
    expected = levy.access_time(g, alpha, weight=g.ep.length)
    close(levy.access_time(h, alpha, weight=h.ep.length).a[names], expected)


@quick
@given(sizes, seeds, alphas, st.booleans(), st.integers(0, 1))
def test_the_renewal_equation(n, seed, alpha, directed, source):
    walk = levy.LevyWalk(tangle(n, seed, directed), alpha)
    first = walk.first_passage_probability(source=source, target=0, steps=20)
    there = rows(walk.occupation_probability(source=source, steps=20))[0]
    back = rows(walk.occupation_probability(source=0, steps=20))[0]
    close(there[1:], np.convolve(first, back)[1:21])
