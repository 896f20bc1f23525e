"""The global time at 40 exponents, beside a script that calls LAPACK. Arguments: sizes."""

import sys

import numpy as np
from graphs import shortest_distance
from measure import report, scale_free, seconds
from scipy.linalg import lapack

import gt_levy as levy

ALPHAS = np.linspace(0, 6, 40)
#: By the number of vertices, the share of the script's time that a sweep should stay within.
TARGETS = {100: 1, 200: 0.75, 500: 0.75, 1000: 0.75, 2000: 0.75, 5000: 0.9}


def access_by_cholesky(matrix):
    """All τ_j from minus the symmetric weights, which are overwritten. Vertex 0 is grounded."""
    degrees = -matrix.sum(axis=1)
    np.fill_diagonal(matrix, degrees)
    matrix[0, 0] += degrees[0]
    root, _ = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    columns, _ = lapack.dtrtri(root, lower=True, overwrite_c=True)
    mean = columns @ (degrees / degrees.sum())
    squares = np.einsum("ij,ij->j", columns, columns)
    return degrees.sum() * (squares - 2 * (mean @ columns) + mean @ mean)


def script(g, alphas):
    pairs = shortest_distance(g)
    hops = np.array([pairs[v].a for v in range(g.num_vertices())], np.uint16)
    lengths = np.arange(1.0, hops.max() + 1)
    return [access_by_cholesky(np.append(0, -(lengths**-a))[hops]).mean() for a in alphas]


def loop(g, alphas):
    walk = levy.LevyWalk(g, 0)
    return [walk.with_alpha(alpha).global_time() for alpha in alphas]


def benchmark(n):
    g, alphas = scale_free(n), ALPHAS[:: max(n * n // 10**6, 1)]
    lengths = g.new_ep("double", vals=1 + np.random.default_rng(1).random(g.num_edges()))
    np.testing.assert_allclose(levy.alpha_sweep(g, alphas[:2]), script(g, alphas[:2]), 1e-12)
    work = [
        lambda: script(g, alphas),
        lambda: levy.alpha_sweep(g, alphas),
        lambda: loop(g, alphas),
        lambda: levy.alpha_sweep(g, alphas, weight=lengths),
    ]
    # They take turns, so that a slow spell of the machine hits all of them.
    rounds = [[seconds(each) for each in work] for _ in range(1 + 2000 // n)]
    theirs, sweep, single, weighted = np.min(rounds, axis=0)
    print(f"{n:,} vertices: the script takes {1e3 * theirs / len(alphas):.3g} ms for each α")
    report("alpha_sweep", sweep / theirs, "× its time", TARGETS.get(n))
    report("a loop over with_alpha", single / theirs, "× its time", 1.1 if n >= 500 else None)
    report("alpha_sweep with lengths", weighted / sweep, "× by hops", 1.3)


if __name__ == "__main__":
    for size in map(int, sys.argv[1:] or TARGETS):
        benchmark(size)
