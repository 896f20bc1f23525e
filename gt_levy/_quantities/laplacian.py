"""The long-range Laplacian in graph-tool's form: column j has the jumps from j."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from .._arrays import by_row, ratio
from .._chain.chain import Chain
from .._chain.stationary import row_sums
from .._runtime.planner import Cost, Method
from .._types import Array
from .._weights import passes
from .._weights.operator import Weights
from .transition import JumpOperator, other_forms, sparse_cost


class _Form(NamedTuple):
    """L = diag(diagonal) − diag(left) B diag(right)."""

    diagonal: Array
    left: Array
    right: Array


def _form(weights: Weights, row_sums: Array, norm: bool) -> _Form:
    degrees = passes.degrees(weights, row_sums)
    if not norm:
        return _Form(degrees, ratio(degrees, row_sums), np.ones(weights.n))
    roots = np.sqrt(degrees)
    return _Form(1.0 * (degrees > 0), ratio(roots, row_sums), ratio(1, roots))


def laplacian_array(chain: Chain, norm: bool) -> Array:
    """Lᵀ as an (N, N) array, with L = diag(D) − A, or with `norm` I − D^-½ A D^-½."""

    def run() -> Array:
        matrix, row_sums = passes.as_array(chain.weights)
        diagonal, left, right = _form(chain.weights, row_sums, norm)
        stays = np.flatnonzero(matrix.diagonal())
        np.fill_diagonal(matrix, 0)
        # D_i − A_ii is summed from the other jumps, since the difference may cancel.
        diagonal[stays] *= matrix.sum(axis=1)[stays] / row_sums[stays]
        matrix *= left[:, None]
        matrix *= right
        np.subtract(0, matrix, out=matrix)  # which leaves no −0
        np.fill_diagonal(matrix, diagonal)
        return matrix.T

    cost = Cost(chain.weights.pass_seconds, 8 * chain.n**2)
    return chain.run("the Laplacian", [Method("one pass", cost, run)], *other_forms(chain))


def sparse_laplacian(chain: Chain, norm: bool) -> csr_array:
    """As `laplacian_array`, without the zeros."""

    def run() -> csr_array:
        matrix = chain.weights.sparse_rows()
        row_sums = chain.weights.checked(matrix.sum(axis=1))
        diagonal, left, right = _form(chain.weights, row_sums, norm)
        matrix = matrix - diags_array(matrix.diagonal())
        diagonal *= ratio(matrix.sum(axis=1), row_sums)
        return csr_array(
            (diags_array(diagonal) - diags_array(left) @ matrix @ diags_array(right)).T
        )

    method = Method("one pass", sparse_cost(chain, chain.n), run)
    return chain.run(
        "the sparse Laplacian", [method], "pass `operator=True`", chain.jumps.sparse_advice
    )


class LaplacianOperator(JumpOperator):
    """The matrix of `laplacian_array` as an operator, which works within the budget."""

    def __init__(self, chain: Chain, norm: bool) -> None:
        super().__init__(chain, "the Laplacian operator", chain.n)
        self._form = _form(chain.weights, row_sums(chain), norm)

    def _apply(self, weights: Weights, x: Array, transpose: bool) -> Array:
        diagonal, left, right = self._form
        first, last = (left, right) if transpose else (right, left)
        return by_row(diagonal, x) - by_row(last, weights.product(by_row(first, x), transpose))
