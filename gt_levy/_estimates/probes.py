"""The diagonal of H = S³ (I − S)⁻¹ by Hutchinson's estimator (1989), with S the symmetrised W.

H is the part of R that takes three steps or more. For a *probe*, a vector z of random signs, z_i (H
z)_i has the mean H_ii, and its noise is the other H_ij. Two things keep that small:

- **Colours.** A probe covers only the vertices of one colour, and near vertices differ in colour.
- **Deflation.** With U an orthonormal basis of the slow modes, which carry H far, and P = I − UUᵀ,
  only P H P is probed. The diagonal of H − P H P follows exactly from H U.
"""

import numpy as np

from .._chain.chain import Chain
from .._checks import ConvergenceError
from .._quantities.spectral.leading import symmetrised
from .._runtime.compiled import compiled
from .._types import Advance, Array

#: Probes in a round. A pass with so many columns costs little more than making its weights.
COLOURS = 64
#: A vertex looks at this many others for each colour when it picks its own.
NEIGHBOURHOOD = 32
#: From this many rounds on, their own scatter gives the error.
REPLICATES = 6
#: The work vectors of a round take about this many bytes for each vertex.
VERTEX_BYTES = 8192
#: More memory than this, or more slow modes, gain no speed.
MOST_BYTES, MOST_MODES = 2**31, 512
#: Conjugate gradients hold this many vectors for each column, and a slow mode takes this many.
SOLVER_VECTORS, MODE_VECTORS = 16, 4
#: A probe holds about 1 of each slow mode, so a residual of this norm hides none.
SMALL_RESIDUAL = 0.1
#: An eigenvalue of I − S below this is rounding noise.
LEAST_GAP = 1e-14
#: The normal distribution's share below two standard errors.
TWO_SIGMA = 0.977


@compiled
def _colour(indptr: Array, indices: Array, order: Array, count: int) -> Array:
    """Give each vertex in turn a colour that a short search around it meets last, or never."""
    colours, seen_from = np.full(len(order), -1), np.full(len(order), -1)
    queue = np.empty(NEIGHBOURHOOD * count, dtype=np.int64)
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


def _orthonormal(columns: Array, against: Array | None = None) -> Array:
    """An orthonormal (n, r) basis of what the (n, k) `columns` add to the basis `against`.

    Directions that are only rounding noise are dropped, so r may be below k.
    """
    for second_round in (False, True):  # the second mends the rounding of the first
        norms = np.linalg.norm(columns, axis=0)
        columns = columns[:, norms > 0] / norms[norms > 0]
        if against is not None:
            columns -= against @ (against.T @ columns)
        sizes, axes = np.linalg.eigh(columns.T @ columns)
        # First drop what is rounding noise; then what lost half its length to that noise.
        large = sizes > (0.25 if second_round else 1e-13 * sizes.max(initial=0))
        columns = columns @ (axes[:, large] / np.sqrt(sizes[large]))
    return columns


class LongReturns:
    """Products with H. They raise ConvergenceError once so many `passes` are spent."""

    def __init__(self, chain: Chain, tolerance: float, passes: int, advance: Advance) -> None:
        self._tolerance, self._passes, self._advance = tolerance, passes, advance
        self._step, self._rough, self._roots = symmetrised(chain)

    def centred(self, x: Array) -> Array:
        """Without the stationary mode √π, on which I − S is 0."""
        return x - np.outer(self._roots, self._roots @ x)

    def _apply(self, x: Array) -> Array:
        if self._passes <= 0:
            raise ConvergenceError("out of passes")
        self._passes -= 1
        self._advance(1)
        return self.centred(self._step(x))

    def times(self, x: Array) -> Array:
        """H x = (I − S)⁻¹ b − b with b = S² x, for x of shape (N, m), by block conjugate gradients.

        It ends when the last update is within tolerance, of the solution or of the 1 in R_ii.
        """
        b, norm = self._apply(self._apply(x)), np.linalg.norm
        solution, residual = np.zeros(x.shape), b.copy()
        directions: Array = np.empty((len(x), 0))  # D, scaled so that Dᵀ (I − S) D = I
        images = directions  # (I − S) D
        while True:
            fresh = self.centred(self._rough(residual))
            directions = _orthonormal(fresh - directions @ (images.T @ fresh))
            images = directions - self._apply(directions)
            energies, axes = np.linalg.eigh(directions.T @ images)
            if energies.min(initial=1) < LEAST_GAP:
                raise ConvergenceError("the walk mixes too slowly for double precision")
            axes /= np.sqrt(energies)
            directions, images = directions @ axes, images @ axes
            amounts = directions.T @ residual
            update = directions @ amounts
            solution += update
            residual -= images @ amounts
            settled = norm(update) <= self._tolerance * max(x.size**0.5, norm(solution))
            if settled and norm(residual) <= SMALL_RESIDUAL * x.shape[1] ** 0.5:
                return solution + residual - b  # the residual is the next term of the series


class Probes:
    """A running estimate of the diagonal of H."""

    def __init__(self, chain: Chain, returns: LongReturns, rng: np.random.Generator) -> None:
        self._n, self._returns, self._rng = chain.n, returns, rng
        self._links = chain.jumps.connectivity.short_jumps()
        vectors = chain.runtime.budget.available(MOST_BYTES) / (8 * chain.n)
        self._columns_at_once = max(int(vectors / SOLVER_VECTORS), COLOURS // 2)
        self._most_modes = min(max(vectors / MODE_VECTORS, 2 * COLOURS), MOST_MODES, chain.n / 2)
        self._modes: Array = np.empty((chain.n, 0))  # U
        self._mode_images = self._modes  # H U
        self._latest = self._modes  # P H P z of the last round, in which slow modes stand out
        self._deflated = np.zeros(chain.n)  # the diagonal of H − P H P
        #: For each round since the last deflation: its estimate, and a guess at its variance.
        self._samples: list[Array] = []
        self._variances = np.zeros(chain.n)

    @property
    def rounds(self) -> int:
        """The rounds of probes since the last deflation."""
        return len(self._samples)

    @property
    def can_deflate(self) -> bool:
        """Whether more slow modes fit."""
        return self._modes.shape[1] + COLOURS <= self._most_modes

    def _projected(self, x: Array) -> Array:
        return x - self._modes @ (self._modes.T @ x)

    def _times(self, block: Array) -> Array:
        parts = np.array_split(block, -(-block.shape[1] // self._columns_at_once), axis=1)
        return np.hstack([self._returns.times(part) for part in parts])

    def add_round(self, deflate: bool) -> None:
        """One more probe for each colour.

        With `deflate`, first add the slow modes that the last round brought out, and forget the
        earlier rounds. Their images are found in the same passes as those of the probes.
        """
        n, rng, new_modes = self._n, self._rng, self._latest[:, :0]
        if deflate:
            new_modes = _orthonormal(self._returns.centred(self._latest), self._modes)
            self._modes = np.hstack([self._modes, new_modes])
        colours = _colour(self._links.indptr, self._links.indices, rng.permutation(n), COLOURS)
        own = np.arange(n), colours  # each vertex's entry in its own colour's probe
        probes = np.zeros((n, COLOURS))
        probes[own] = rng.choice([-1, 1], size=n) * COLOURS**0.5  # so each has a norm of about √N
        images = self._times(np.hstack([self._projected(probes), new_modes]))
        if deflate:
            self._mode_images = np.hstack([self._mode_images, images[:, COLOURS:]])
            twice_less_both = self._mode_images + self._projected(self._mode_images)
            self._deflated = np.einsum("ij,ij->i", self._modes, twice_less_both)
            self._samples, self._variances = [], np.zeros(n)
        self._latest = self._projected(images[:, :COLOURS])
        self._samples.append(probes[own] * self._latest[own] / COLOURS)
        # What the other colours give at a vertex is pure noise, and a little more than its own.
        others = np.square(self._latest).sum(axis=1) - self._latest[own] ** 2
        self._variances += others / (COLOURS - 1) / COLOURS

    def diagonal(self) -> tuple[Array, Array]:
        """The diagonal of H, and its standard errors."""
        variance = self._variances / self.rounds
        if self.rounds >= REPLICATES:
            from scipy.special import stdtrit  # slow to load

            widen = stdtrit(self.rounds - 1, TWO_SIGMA) / 2  # Student's t, for so few rounds
            variance = np.var(self._samples, axis=0, ddof=1) * widen**2
        return self._deflated + np.mean(self._samples, axis=0), np.sqrt(variance / self.rounds)
