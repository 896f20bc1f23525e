"""Access times of a large undirected graph, with standard errors and no dense matrix.

With u_l the eigenvectors of the symmetrised W, π_i τ_i = R_ii = 1 − 2π_i + X_i, where
X_i = Σ_{l≥2} u_l(i)² λ_l² / (1 − λ_l). Three ways give X, each dearer than the one before: bound
it, take its first term P_ii(2) − π_i, or add the other terms from random probes.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ._blocks import Block
from ._chain import Chain
from ._checks import ConvergenceError
from ._cholesky import Laplacian
from ._probes import VERTEX_BYTES, Tail, kept_bytes
from ._sampled_degree import (
    Degrees,
    affordable_entries,
    exact_degrees,
    near_sums,
    root_mean_square,
    sampled_degrees,
)
from ._theory import Theory
from ._types import Array

Quantity: TypeAlias = Literal["access", "global", "kemeny"]

#: The exact path is as quick as any estimate up to the first size, and reasonable up to the second.
SMALL, LARGE = 2048, 2**15
MOST_PASSES = 300


class Estimate(NamedTuple):
    value: Array
    error: Array

    @property
    def relative_error(self) -> float:
        error = np.asarray(self.error)
        return root_mean_square(
            np.divide(error, abs(self.value), out=np.zeros(error.shape), where=error > 0)
        )


def summary(quantity: Quantity, access: Array, stationary: Array) -> Array:
    """τ_i, τ or K, from the access times."""
    if quantity == "access":
        return access
    return stationary @ access if quantity == "kemeny" else (access / len(access)).sum()


def exact(theory: Theory, quantity: Quantity, cost: float = 0) -> Estimate:
    value = summary(quantity, *theory.access(cost))
    return Estimate(value, np.zeros(value.shape))


class _Estimator:
    def __init__(self, theory: Theory, quantity: Quantity, rtol: float, rng: np.random.Generator):
        self.theory, self.chain, self.jumps = theory, theory.chain, theory.chain.jumps
        self.quantity, self.rtol, self.rng = quantity, rtol, rng

    def _result(self, degrees: Degrees, returns: Array, bound: Array, noise: Any = 0) -> Estimate:
        """From X, a bound on its error, and the noise of its probes.

        In a sum over the vertices, bounds add in full. Noise is shared by pairs of vertices only.
        """
        stationary = self.theory.normalised(self.jumps.scale * degrees.totals)
        if self.quantity == "access":  # R_ii ≥ (1 − π_i)², but in a sum a floor would be a bias
            returns = np.maximum(returns, stationary**2)
        access = (1 - 2 * stationary + returns) / stationary
        with np.errstate(over="ignore"):
            bound, noise = bound / stationary, noise / stationary
            if self.quantity != "kemeny":  # there, π cancels
                bound = bound + access * degrees.relative_errors(normalised=True)
            if self.quantity != "access":
                shares = stationary if self.quantity == "kemeny" else 1 / len(access)
                noise = 2**0.5 * np.linalg.norm(shares * noise)
        error = np.hypot(summary(self.quantity, bound, stationary), noise)
        return Estimate(summary(self.quantity, access, stationary), error)

    @cached_property
    def _from_hub(self) -> Array:
        """The distances from the vertex of the highest degree."""
        network = self.chain.network
        hub = np.array([network.degrees.argmax()])

        def row(block: Block) -> Array:
            return block.evaluate(lambda distances, nearest: distances)[0]

        return self.chain.distances.total(row, hub)

    def _gap(self, highest: Array) -> float:
        """A lower bound on 1 − λ₂, given upper bounds on the degrees.

        No two vertices are further apart than by way of the hub, and the gap is at least the
        least overlap of two rows of W (Dobrushin).
        """
        kernel, distances = self.chain.kernel, self.chain.distances
        if kernel.custom or distances.sparse or np.count_nonzero(self._from_hub) < len(highest) - 1:
            return 0
        unit, width = self.chain.network.unit, self._from_hub.max() / 256
        ring = np.ceil(self._from_hub / width).astype(np.int64)
        heaviest = np.zeros(ring.max() + 1)
        np.maximum.at(heaviest, ring, highest)
        rings = np.flatnonzero(heaviest)
        apart = np.maximum(np.add.outer(rings, rings) * width, unit)
        weights = kernel.relative(apart, unit) * (apart <= distances.radius)
        least = (weights / heaviest[rings, None]).min(axis=0)
        overlap = least @ np.bincount(ring)[rings] - 2 * least.max()  # less the two diagonals
        return max(0, min(1, overlap))

    def _bound(self, two_steps: Array, highest: Array) -> Array:
        """X is at most P_ii(2) / gap."""
        gap = self._gap(highest)
        with np.errstate(over="ignore"):
            return two_steps / gap if gap else np.full(len(two_steps), np.inf)

    def bounded(self, degrees: Degrees) -> Estimate:
        """Drop X. For a falling kernel, the first shell bounds P_ii(2) = Σ_j A_ij² / (D_i D_j)."""
        near, scale = near_sums(self.jumps, 0), self.jumps.scale
        low = np.maximum(degrees.totals - 3 * degrees.errors, near.total)
        squares = near.squares + near.next_weight * (low - near.total)
        with np.errstate(all="ignore"):
            two_steps = np.minimum(scale * squares / low / (scale * low).min(), 1)
        bound = self._bound(two_steps, scale * (degrees.totals + 3 * degrees.errors))
        return self._result(degrees, np.zeros(len(low)), bound)

    def by_passes(self, passes: int) -> Iterator[Estimate]:
        """Ever better estimates, from exact degrees."""
        chain, weight = self.chain, self.chain.kernel.relative
        chain.distances.keep(at_most=kept_bytes(chain))
        degrees = exact_degrees(self.jumps)
        mass = self.jumps.scale * degrees.totals
        stationary = self.theory.normalised(mass)
        squared = self.jumps.times(1 / mass, lambda d, nearest: weight(d, nearest) ** 2)
        first = np.maximum(self.jumps.scale * squared / degrees.totals - stationary, 0)
        yield self._result(degrees, first, np.maximum(first / 2, self._bound(first, mass) - first))

        if not passes:
            return
        tolerance, before, deflate = self.rtol / 8, np.inf, False
        with chain.resources.bar("probing passes") as advance, suppress(ConvergenceError):
            tail = Tail(chain, tolerance, passes, self.rng, advance)
            while True:
                tail.probe(deflate)
                rest, noise = tail.diagonal()
                found = self._result(degrees, first + rest, tolerance * np.maximum(rest, 1), noise)
                yield found
                # Deflate while several more rounds are needed, and for as long as it helps.
                needed = tail.rounds * (found.relative_error / self.goal) ** 2
                deflate = tail.can_deflate and 3 * tail.rounds < needed < 0.9 * before
                before = needed if deflate else before

    @property
    def goal(self) -> float:
        """Probes aim below rtol, since nothing averages out the luck of a single number."""
        return self.rtol * (0.75 if self.quantity == "access" else 0.5)


def _affordable_passes(chain: Chain, exact_fits: bool) -> int:
    """How many passes are reasonable work. The second way takes two, and probes take the rest."""
    entries = chain.n * (chain.distances.row_entries + 2048)  # a block of probes is work too
    passes = min(MOST_PASSES, affordable_entries(chain.network) / entries)
    if exact_fits:  # spend no more than the exact path would
        passes = max(2, min(passes, chain.n**3 / entries / 600))
    room = VERTEX_BYTES * chain.n <= max(chain.distances.memory(), 2**28)
    return int(passes if room and passes >= 12 else min(passes, 2))


def estimate(theory: Theory, quantity: Quantity, rtol: float, rng: np.random.Generator) -> Estimate:
    """Take the cheapest way that reaches `rtol`, or else the best one in reasonable work."""
    chain, estimator = theory.chain, _Estimator(theory, quantity, rtol, rng)
    theory.require_passages("the access time")
    exact_fits = chain.n <= LARGE and chain.fits(Laplacian.matrices(chain.n))
    if theory.knows_access or (exact_fits and chain.n <= SMALL):
        return exact(theory, quantity)
    rough = 0.05 if quantity == "kemeny" else 0.85 * rtol  # K needs degrees only for its bound
    best = estimator.bounded(sampled_degrees(chain.jumps, rough, True, rng))
    if best.relative_error > rtol and (passes := _affordable_passes(chain, exact_fits)) >= 2:
        for way, found in enumerate(estimator.by_passes(passes - 2)):
            best = min(found, best, key=lambda estimate: estimate.relative_error)
            if found.relative_error <= (estimator.goal if way else rtol):
                break
    return exact(theory, quantity) if exact_fits and best.relative_error > rtol else best
