"""The check of the near jumps for what their one far state hides: a bottleneck between large parts.

The far state joins all parts of a graph, so no number of near jumps would show one, and neither
would the residual of a single step. But if the flow f leaves a set S in each step, the access time
of a vertex in S is longer by about (1 − π(S))² / f, and that of any other by π(S)² / f. Candidates
for S come from sweeps over slow modes (Cheeger, 1970), and their far flow from exact rows.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._arrays import by_row, ratio
from .._chain.chain import Chain
from .._linalg.protocols import Solver
from .._types import Array
from .._weights import passes

#: Random vectors from which slow modes grow.
MODES = 2
#: The least and the most exact rows that measure the far flow across a cut. In between, they have
#: so many entries, which take a tenth of a second.
SAMPLE, SAMPLE_ENTRIES = (16, 256), 2**23
#: So many averages over near jumps leave little of the quick modes of a small world.
DAMPING = 12
#: So many steps of Chebyshev's recurrence raise the modes within this gap of 1 by up to 150 times.
STEPS, GAP = 40, 0.01
#: A smaller part than this, in vertices or as a share of all, is left to the near jumps to resolve.
LEAST_PART, LEAST_SHARE = 100, 0.02
#: So many averages over near jumps remove the noise of single vertices, and keep that of parts.
AVERAGES = 3


class Bottlenecks(NamedTuple):
    """What the narrowest cuts hide from an approximation."""

    #: For each vertex, about the most that one of them adds unseen to its access time.
    hidden_times: Array
    #: The most that the time to cross one is longer than it seems, as a share of that.
    slowness: float
    #: Averages a vector over the ends of each vertex's near jumps, in both directions.
    average: csr_array
    #: The (N, k) sets that were tried, as columns of 0 and 1.
    inside: Array

    def still_to_come(self, change: Array) -> Array:
        """Of the relative `change` of π in one round, what further rounds would add between parts.

        A round moves π across a bottleneck only by as much as would suffice if it were not there.
        """
        for _ in range(AVERAGES):
            change = self.average @ change
        return self.slowness * change


def _averaging(near: csr_array) -> csr_array:
    links = csr_array((np.ones(near.nnz, np.float32), near.indices, near.indptr), near.shape)
    links = csr_array(links + links.T)
    links.data /= np.repeat(links.sum(axis=1), np.diff(links.indptr))
    return links


def _slow_modes(average: csr_array, rng: np.random.Generator) -> Array:
    """(N, 2 MODES) vectors that vary little along the near jumps, whatever their weights are.

    The first half holds all modes that are not quick, and the second those that are very slow.
    """
    damped = rng.standard_normal((average.shape[0], MODES), np.float32)
    for _ in range(DAMPING):
        damped = average @ (damped - damped.mean(axis=0))  # a constant would use up the digits
    before = now = damped
    for _ in range(STEPS):
        before, now = now, 2 * (average @ now + GAP / 2 * now) / (1 - GAP / 2) - before
    return np.hstack([damped, now])


def _narrowest(flows: csr_array, shares: Array, mode: Array) -> Array:
    """Of the sets of vertices below some level of `mode`, the mask that `flows` leave least."""
    n, order = len(mode), np.argsort(mode)
    rank = np.argsort(order)
    tails, heads = np.repeat(rank, np.diff(flows.indptr)), rank[flows.indices]
    opened, closed = (
        np.bincount(end(tails, heads), flows.data, n) for end in (np.minimum, np.maximum)
    )
    inside, sizes = np.cumsum(shares[order]), np.arange(1, n + 1)
    large = np.minimum(sizes, n - sizes) >= max(LEAST_PART, LEAST_SHARE * n)
    hidden = ratio(inside * (1 - inside), np.maximum(np.cumsum(opened - closed), 1e-16))
    return rank <= (hidden * large).argmax() if large.any() else rank < 0


def _far_flow(
    chain: Chain,
    near: csr_array,
    row_sums: Array,
    leaving: Array,
    outside: Array,
    rng: np.random.Generator,
) -> float:
    """About how much of the flow `leaving` each vertex by far jumps or restarts ends `outside`."""
    size, crossing = int(np.clip(SAMPLE_ENTRIES / chain.n, *SAMPLE)), np.zeros(chain.n)
    counts, (jumps, restarts) = (
        rng.multinomial(size, leaving / leaving.sum()),
        chain.chances(row_sums),
    )
    landing = chain.restart_distribution @ outside

    def measure(sources: Array, rows: Array) -> None:
        rows = by_row(ratio(jumps[sources], row_sums[sources]), rows)
        rows[near[sources].nonzero()] = 0
        own = restarts[sources]
        crossing[sources] = ratio(rows @ outside + own * landing, rows.sum(axis=1) + own)

    passes.write(chain.weights, measure, np.flatnonzero(counts))
    return float(leaving.sum() * (counts @ crossing) / size)


def find(
    chain: Chain,
    near: csr_array,
    row_sums: Array,
    shares: Array,
    factors: Solver,
    rng: np.random.Generator,
    inside: Array | None = None,
) -> Bottlenecks:
    """Those of the approximation with the `near` jumps and these `factors`. `shares` is its π.

    Given the sets `inside` of an earlier search, it measures those again.
    """
    row_factor, average = ratio(chain.chances(row_sums)[0], row_sums), _averaging(near)
    flows = csr_array(near.multiply((shares * row_factor)[:, None]))
    if inside is None:
        inside = (
            1.0 * np.array([_narrowest(flows, shares, x) for x in _slow_modes(average, rng).T]).T
        )
    inside = np.where(shares @ inside > 0.5, 1 - inside, inside)  # the smaller side is sampled
    across = (inside * (flows @ (1 - inside))).sum(axis=0)

    # The approximation has a part of that time: with b = 1_S − π(S), it is π b·G b / (π b·b)².
    centred = inside - shares @ inside
    seen = ratio(shares @ (centred * factors.solve(centred)), (shares @ centred**2) ** 2)
    far = np.maximum(1 - row_factor * near.sum(axis=1), 0) * shares
    for k in np.flatnonzero((across * seen < 1) & (far @ inside > 0)):
        across[k] += _far_flow(chain, near, row_sums, far * inside[:, k], 1 - inside[:, k], rng)
    unseen = np.maximum(1 / np.maximum(across, 1e-300) - seen, 0) * inside.any(axis=0)
    hidden_times = np.max(centred**2 * unseen, axis=1)
    return Bottlenecks(hidden_times, ratio(unseen, seen).max(), average, inside)
