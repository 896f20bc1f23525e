"""The diagonal of H = S³ (I − S)⁻¹ from random probes, with S the symmetrised W.

H is the part of R that takes three steps or more. A few slow modes dominate it and would make
the probes noisy, so their share is computed outright and only the rest is probed.
"""

from collections.abc import Callable

import numpy as np

from ._chain import Chain, by_row
from ._checks import ConvergenceError
from ._spectrum import orthonormal, symmetrised
from ._types import Array

#: A standard error is trusted from this many probes on.
LEAST = 32


class Tail:
    """A running estimate of diag(H), which raises ConvergenceError once its passes are spent."""

    def __init__(
        self,
        chain: Chain,
        tolerance: float,
        passes: int,
        rng: np.random.Generator,
        advance: Callable[[int], object],
    ) -> None:
        self._tolerance, self._passes, self._rng, self._advance = tolerance, passes, rng, advance
        self._step, self._rough, self._roots = symmetrised(chain)
        columns = min(chain.resources.memory() / 2, 2**30) / (8 * chain.n)
        self._width = int(min(np.clip(columns / 16, 8, LEAST), chain.n - 1))
        self._most_modes = min(max(columns / 4, 2 * LEAST), 512, chain.n / 2)
        self._modes = self._images = np.empty((chain.n, 0))
        self._known = np.zeros(chain.n)
        self._forget()

    def _forget(self) -> None:
        self._sums = np.zeros((2, len(self._roots)))
        self._means: list[Array] = []
        self.count = 0

    def _centred(self, x: Array) -> Array:
        return x - np.outer(self._roots, self._roots @ x)

    def _apply(self, x: Array) -> Array:
        if self._passes <= 0:
            raise ConvergenceError("out of passes")
        self._passes -= 1
        self._advance(1)
        return self._centred(self._step(x))

    def _times(self, x: Array) -> Array:
        """H x, by block conjugate gradients."""
        residual = self._apply(self._apply(self._apply(x)))
        solution = np.zeros(x.shape)
        directions: Array = np.empty((len(x), 0))
        pushed = directions
        while np.linalg.norm(residual) > self._tolerance * x.shape[1] ** 0.5:
            fresh = self._centred(self._rough(residual))
            directions = orthonormal(fresh - directions @ (pushed.T @ fresh))
            pushed = directions - self._apply(directions)
            energies, axes = np.linalg.eigh(directions.T @ pushed)
            if not energies.size or energies[0] < 1e-14:
                raise ConvergenceError("the walk mixes too slowly for double precision")
            axes /= np.sqrt(energies)
            directions, pushed = directions @ axes, pushed @ axes
            amounts = directions.T @ residual
            solution += directions @ amounts
            residual -= pushed @ amounts
        return solution

    def probe(self, weights: Array) -> None:
        """Add a block of probes; `weights` defines the sum whose error `of_sum` gives."""
        modes, n = self._modes, len(self._roots)
        signs = self._rng.integers(2, size=(n, self._width)) * 2.0 - 1
        self._latest = self._times(signs - modes @ (modes.T @ signs))
        self._latest -= modes @ (modes.T @ self._latest)
        samples = signs * self._latest
        self._sums += samples.sum(axis=1), np.square(samples).sum(axis=1)
        self._means.append(by_row(weights, samples).sum(axis=0))
        self.count += self._width

    @property
    def can_deflate(self) -> bool:
        return self._modes.shape[1] + self._width <= self._most_modes

    def deflate(self) -> None:
        """Take the slow modes that the latest probes brought out, and start probing afresh."""
        fresh = orthonormal(self._centred(self._latest), self._modes)
        images = self._images = np.hstack([self._images, self._times(fresh)])
        modes = self._modes = np.hstack([self._modes, fresh])
        self._known = np.einsum("ij,ij->i", modes, 2 * images - modes @ (modes.T @ images))
        self._forget()

    def diagonal(self) -> tuple[Array, Array, float]:
        """diag(H), its standard errors, and that of its weighted sum."""
        mean, squares = self._sums / self.count
        errors = np.sqrt(np.maximum(squares - mean**2, 0) / (self.count - 1))
        of_sum = np.concatenate(self._means).std(ddof=1) / self.count**0.5
        return self._known + mean, errors, float(of_sum)
