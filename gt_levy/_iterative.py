"""Linear systems of a chain that is too large to factor: passes over its rows, refined."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array, diags
from scipy.sparse.linalg import LinearOperator, gcrotmk, splu

from ._chain import Chain
from ._checks import ConvergenceError
from ._types import Apply, Array

#: A solution is accepted once a further correction changes it by less than this, relatively.
TOLERANCE = 1e-10


def missed(what: str, tolerance: float) -> ConvergenceError:
    return ConvergenceError(
        f"the iterative solver for {what} did not converge to its tolerance of {tolerance:g}: "
        "raise max_memory until the dense matrix fits, or lower alpha so that the walk mixes faster"
    )


def _unchanged(x: Array, transpose: bool = False) -> Array:
    return x


def preconditioner(chain: Chain, step: Apply, inside: Array) -> Apply:
    """A rough inverse of I − W on the vertices `inside`.

    What converges slowly is diffusion across a large world, and the walk along edges alone
    diffuses in the same way, only slower by a factor that one pass measures. In a large world
    that walk has sparse factors; a small world, or a walk that often restarts, needs no help.
    """
    if chain.restart >= 0.01 or not chain.distances.passes.thin or not inside.any():
        return _unchanged
    weights = chain.jumps.on_edges(chain.kernel.relative)
    edges = chain.network.matrix(weights * chain.jump[chain.network.tails])
    laplacian = csc_array(diags(edges.sum(axis=1) + chain.leave) - edges)
    try:
        factors = splu(
            laplacian[inside][:, inside],
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
    except RuntimeError:  # singular: from somewhere, no edges lead outside
        return _unchanged

    def diffuse(x: Array, transpose: bool = False) -> Array:
        out = np.zeros(x.shape)
        out[inside] = factors.solve(x[inside], "T" if transpose else "N")
        return out

    slow = diffuse(np.ones(chain.n))
    with np.errstate(all="ignore"):
        mass = slow * chain.jumps.scale * chain.jumps.totals
        speed = abs(mass.sum() / (mass @ (slow - step(slow))))
    if not (np.isfinite(speed) and slow.min() >= 0):
        return _unchanged
    return lambda x, transpose=False: x + min(speed, 1) * diffuse(x, transpose)


class Iteration:
    """Solves with I − Q, where Q is the chain on the vertices `inside`; like `Elimination`."""

    def __init__(self, chain: Chain, inside: Array) -> None:
        self._chain, self._inside = chain, inside
        self._step = chain.operator()
        self._precondition = preconditioner(chain, self._step, inside)

    def solve(self, costs: Array) -> Array:
        chain = self._chain

        def residual(x: Array) -> Array:
            return costs + chain.mean_change(x, np.zeros(chain.n), 1)

        def settled(change: Array, x: Array) -> bool:
            return bool((abs(change) <= TOLERANCE * np.maximum(x, 1e-6 * x.max())).all())

        return self._refine(costs, residual, settled, transpose=False)

    def solve_left(self, start: Array) -> Array:
        def residual(x: Array) -> Array:
            return start + self._step(x, True) - x

        def settled(change: Array, x: Array) -> bool:
            total = 1 + x.sum()  # the caller normalises, so a change of scale does not count
            return bool(abs(change - x * change.sum() / total).sum() <= TOLERANCE * total)

        return self._refine(start, residual, settled, transpose=True)

    def _refine(
        self,
        remaining: Array,
        residual: Callable[[Array], Array],
        settled: Callable[[Array, Array], bool],
        transpose: bool,
    ) -> Array:
        """Gain about four digits in each round, until a round changes nothing that counts."""
        chain, inside = self._chain, self._inside
        x, shape = np.zeros(chain.n), (chain.n, chain.n)
        cycles = 100 if chain.distances.sparse else 10
        with chain.resources.bar("solver passes") as advance:

            def product(v: Array) -> Array:
                advance(1)
                return inside * (v - self._step(v, transpose))

            system = LinearOperator(shape, product, dtype=float)
            guide = LinearOperator(shape, lambda v: self._precondition(v, transpose), dtype=float)
            for _ in range(10):
                size = np.linalg.norm(remaining)
                if size == 0:
                    return np.maximum(x, 0)
                change, failed = gcrotmk(
                    system, remaining / size, atol=1e-4, maxiter=cycles, M=guide
                )
                x += size * change
                if not failed and settled(size * change, x):
                    return np.maximum(x, 0)
                remaining = inside * residual(x)
                if not np.linalg.norm(remaining) < (size / 2 if failed else np.inf):
                    break
        raise missed("this walk", TOLERANCE)
