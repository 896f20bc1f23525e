"""Gaussian elimination without subtraction, on one small block.

The method is that of Grassmann, Taksar and Heyman (1985). A pivot is the sum of the weights that
still lead out of its vertex, never a difference, so no digit is lost to cancellation.
"""

import numpy as np

from ._compile import compiled
from ._types import Array


@compiled
def eliminate(system: Array) -> None:
    """Factor the k rows of ``[weights | exit | right-hand sides]`` in place.

    The diagonal is ignored on entry. It ends with the pivots, and each row is divided by its own.
    """
    k = len(system)
    for p in range(k):
        pivot_row = system[p, p + 1 :]
        pivot = system[p, p] = pivot_row[: k - p].sum()
        for j in range(len(pivot_row)):
            pivot_row[j] /= pivot
        for i in range(p + 1, k):
            row, weight = system[i, p + 1 :], system[i, p]
            for j in range(len(row)):
                row[j] += weight * pivot_row[j]


@compiled
def solve(system: Array) -> None:
    """As `eliminate`, and replace the right-hand sides with the solutions."""
    eliminate(system)
    k = len(system)
    for p in range(k - 1, 0, -1):
        solved = system[p, k + 1 :]
        for i in range(p):
            row, weight = system[i, k + 1 :], system[i, p]
            for j in range(len(row)):
                row[j] += weight * solved[j]


@compiled
def passage_times(weights: Array, costs: Array, times: Array) -> None:
    """Fill in the passage times of a tiny chain, one target at a time."""
    n = len(costs)
    system = np.empty((n - 1, n + 1))
    for target in range(n):
        for i in range(n - 1):  # vertices in cyclic order, so that the target comes last
            source = (target + 1 + i) % n
            for j in range(n):
                system[i, j] = weights[source, (target + 1 + j) % n]
            system[i, n] = costs[source]
        solve(system)
        times[target, target] = costs[target]
        for i in range(n - 1):
            source = (target + 1 + i) % n
            times[source, target] = system[i, n]
            times[target, target] += weights[target, source] * system[i, n]
