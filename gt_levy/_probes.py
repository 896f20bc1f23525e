"""The diagonal of H = S³ (I − S)⁻¹ from random probes, with S the symmetrised W.

H is the part of R that takes three steps or more. A probe is a random sign on each vertex of one
colour, and its noise at i is the H_ij of the other vertices j of that colour. Two things keep
that small: the few slow modes that carry H far are computed outright, and near vertices get
different colours.
"""

from collections.abc import Callable

import numpy as np

from ._chain import Chain
from ._checks import ConvergenceError
from ._compile import compiled
from ._spectrum import orthonormal, symmetrised
from ._types import Array

COLOURS = 64
#: From this many rounds of probes on, their own scatter gives the error.
REPLICATES = 6
#: The work vectors of a round take about this many bytes for each vertex.
VERTEX_BYTES = 8192


def kept_bytes(chain: Chain) -> float:
    """How many bytes of distances an estimate keeps: no matrix, however much memory is free."""
    return min(chain.distances.memory() / 3, 2**30)


@compiled
def _colour(indptr: Array, indices: Array, order: Array, count: int) -> Array:
    """Give each vertex in turn a colour that a short search around it meets last, or never."""
    colours, seen_from = np.full(len(order), -1), np.full(len(order), -1)
    queue = np.empty(32 * count, dtype=np.int64)
    for turn, v in enumerate(order):
        met, missing = np.zeros(count, dtype=np.bool_), count
        queue[0], seen_from[v], head, tail = v, v, 0, 1
        while head < tail and missing > 1:
            u, head = queue[head], head + 1
            if colours[u] >= 0 and not met[colours[u]]:
                met[colours[u]], missing = True, missing - 1
            for w in indices[indptr[u] : indptr[u + 1]][: len(queue) - tail]:
                if seen_from[w] != v:
                    queue[tail], seen_from[w], tail = w, v, tail + 1
        colours[v] = np.flatnonzero(~met)[turn % missing]
    return colours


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
        self._step, self._rough, self._roots = symmetrised(chain, chain.operator(kept_bytes(chain)))
        self._network = chain.network
        columns = min(chain.resources.memory(), 2**31) / (8 * chain.n)
        self._width = max(int(columns / 16), COLOURS // 2)
        self._most_modes = min(max(columns / 4, 2 * COLOURS), 512, chain.n / 2)
        self._modes: Array = np.empty((chain.n, 0))
        self._images = self._latest = self._modes
        self._known = np.zeros(chain.n)
        self._sums, self.rounds = np.zeros((3, chain.n)), 0

    def _centred(self, x: Array) -> Array:
        return x - np.outer(self._roots, self._roots @ x)

    def _apply(self, x: Array) -> Array:
        if self._passes <= 0:
            raise ConvergenceError("out of passes")
        self._passes -= 1
        self._advance(1)
        return self._centred(self._step(x))

    def _times(self, x: Array) -> Array:
        """H x = (I − S)⁻¹ S² x − S² x, by block conjugate gradients.

        It ends when the last update is within tolerance, of the solution or of the 1 in R_ii,
        and the residual is too small to hide a slow mode, of which a probe holds about 1.
        """
        given = self._apply(self._apply(x))
        solution, residual = np.zeros(x.shape), given.copy()
        directions: Array = np.empty((len(x), 0))
        pushed, norm = directions, np.linalg.norm
        while True:
            fresh = self._centred(self._rough(residual))
            directions = orthonormal(fresh - directions @ (pushed.T @ fresh))
            pushed = directions - self._apply(directions)
            energies, axes = np.linalg.eigh(directions.T @ pushed)
            if energies.min(initial=1) < 1e-14:
                raise ConvergenceError("the walk mixes too slowly for double precision")
            axes /= np.sqrt(energies)
            directions, pushed = directions @ axes, pushed @ axes
            amounts = directions.T @ residual
            update = directions @ amounts
            solution += update
            residual -= pushed @ amounts
            settled = norm(update) <= self._tolerance * max(x.size**0.5, norm(solution))
            if settled and norm(residual) <= 0.1 * x.shape[1] ** 0.5:
                return solution + residual - given

    @property
    def can_deflate(self) -> bool:
        return self._modes.shape[1] + COLOURS <= self._most_modes

    def probe(self, deflate: bool) -> None:
        """Add a round of probes, one for each colour.

        With `deflate`, first take the slow modes that the latest round brought out, and forget
        the earlier rounds.
        """
        network, rng, fresh = self._network, self._rng, self._latest[:, :0]
        if deflate:
            fresh = orthonormal(self._centred(self._latest), self._modes)
            self._modes = np.hstack([self._modes, fresh])
        modes, n = self._modes, network.n
        own = np.arange(n), _colour(network.indptr, network.indices, rng.permutation(n), COLOURS)
        probes = np.zeros((n, COLOURS))
        probes[own] = rng.choice([-1, 1], size=n) * COLOURS**0.5
        block = np.hstack([probes - modes @ (modes.T @ probes), fresh])
        parts = np.array_split(block, -(-block.shape[1] // self._width), axis=1)
        solved, images = np.hsplit(np.hstack([self._times(part) for part in parts]), [COLOURS])
        if deflate:
            images = self._images = np.hstack([self._images, images])
            self._known = np.einsum("ij,ij->i", modes, 2 * images - modes @ (modes.T @ images))
            self._sums[:] = self.rounds = 0
        self._latest = solved = solved - modes @ (modes.T @ solved)
        sample = probes[own] * solved[own] / COLOURS
        others = (np.square(solved).sum(axis=1) - solved[own] ** 2) / (COLOURS - 1) / COLOURS
        self._sums += sample, sample**2, others
        self.rounds += 1

    def diagonal(self) -> tuple[Array, Array]:
        """diag(H) and its standard errors."""
        mean, squares, variance = self._sums / self.rounds
        # At first, what the other colours give at a vertex stands for its noise. That is on the
        # safe side, since they have nearer members. Later, Student's t widens the scatter.
        if self.rounds >= REPLICATES:
            from scipy.special import stdtrit  # slow to load

            widen = stdtrit(self.rounds - 1, 0.977) / 2
            variance = (squares - mean**2) * self.rounds / (self.rounds - 1) * widen**2
        return self._known + mean, np.sqrt(np.maximum(variance, 0) / self.rounds)
