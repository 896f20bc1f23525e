"""Simulated steps at N = 5,000 and α = 2, beside QuantEcon on the same matrix."""

from functools import partial

import numpy as np
from measure import collected, report, scale_free, seconds
from quantecon import MarkovChain

import gt_levy as levy

STEPS = 10**7


def our_set_up(g):
    walk = levy.LevyWalk(g, 2)
    walk.sample_walks(steps=100, walkers=100)
    return walk


def their_set_up(matrix):
    chain = MarkovChain(matrix)
    chain.simulate_indices(2)
    return chain


for name, g in {"Barabási–Albert": scale_free(5000), "power grid": collected("power")}.items():
    walk = our_set_up(g)
    matrix = np.ascontiguousarray(walk.levy_transition().T)
    chain = their_set_up(matrix)
    print(f"{name}, {STEPS:.0e} steps in all")
    report("our set-up, from the graph", seconds(partial(our_set_up, g), 2), "s")
    report("QuantEcon's set-up, from the matrix", seconds(partial(their_set_up, matrix), 2), "s")
    for walkers in (1000, 16, 1):
        ours = seconds(partial(walk.sample_walks, steps=STEPS // walkers, walkers=walkers), 3)
        theirs = seconds(partial(chain.simulate_indices, STEPS // walkers + 1, num_reps=walkers), 2)
        report(f"{walkers} walkers", STEPS / ours / 1e6, "M steps/s")
        report("  against QuantEcon", theirs / ours, "× faster", at_least=10)
