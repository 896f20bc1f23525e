"""The flow of the far jumps between groups of vertices, from exact rows of each group.

The sample grows until its noise does little harm to the chain of the groups alone, which has all
bottlenecks between them. A jackknife over batches of rows tells that noise.
"""

import numpy as np
from scipy.sparse import csr_array

from .._arrays import by_row, members_of, ratio, root_mean_square
from .._chain.chain import Chain
from .._checks import TINY
from .._linalg import gth
from .._runtime import unit_costs
from .._types import Array
from .._weights import passes
from .partition import SlowVectors

#: Each batch has as many rows from every group. With fewer, the noise itself would be too noisy.
BATCHES = 8
#: So many rounds fit a table to its margins where the groups mix. More would magnify the noise of
#: the margins into a flow across a bottleneck.
FITTING_ROUNDS = 4


class GroupFlows:
    """Where the jumps that are not `near` lead from each of the G `groups`.

    Methods take the (N,) flow that is `leaving` each vertex by such jumps.
    """

    def __init__(self, chain: Chain, near: csr_array, groups: Array, slow: SlowVectors) -> None:
        self._chain = chain
        self._near = near
        self._slow = slow
        self.groups = groups
        self._members = members_of(groups)
        self._order = np.argsort(groups, kind="stable")
        #: For each vertex, about the relative error that the sample causes in a time or in π.
        self.noise = np.zeros(chain.n)

    def draw(self, leaving: Array, each: int, rng: np.random.Generator) -> None:
        """Take so many rows from `each` group in each batch; or all rows, if that is as quick."""
        n, count = self._members.shape
        self._vertices = np.arange(n)
        #: For each batch and sampled vertex, the number of vertices that it stands for.
        self._counts = np.ones((1, n))
        if 2 * BATCHES * each * count < n:
            chances = leaving + TINY
            chances /= (chances @ self._members)[self.groups]
            ends = np.cumsum(chances[self._order])  # group a lies between a and a + 1
            spots = (np.arange(count * each) + rng.random((BATCHES, count * each))) / each
            drawn = self._order[np.searchsorted(ends[:-1], spots)]
            self._vertices, places = np.unique(drawn, return_inverse=True)
            counts = [
                np.bincount(own, minlength=len(self._vertices))
                for own in places.reshape(BATCHES, -1)
            ]
            self._counts = np.array(counts) / (each * chances[self._vertices])
        #: For a far jump from each sampled vertex: the chance of each group, and the mean `changes`.
        self._ends = np.empty((len(self._vertices), count + 1))
        firsts = np.searchsorted(self.groups[self._order], np.arange(count))

        def measure(sources: Array, rows: Array) -> None:
            rows[self._near[sources].nonzero()] = 0
            sums = np.add.reduceat(rows.take(self._order, axis=1), firsts, axis=1)
            found = np.column_stack([sums, self._slow.changes(rows, sources)])
            self._ends[np.searchsorted(self._vertices, sources)] = by_row(
                ratio(1, sums.sum(axis=1)), found
            )

        passes.write(self._chain.weights, measure, self._vertices)

    def _summed(self, leaving: Array, counts: Array) -> Array:
        """The flow from each group times its `_ends`, of shape (G, G + 1)."""
        return self._members[self._vertices].T @ by_row(
            counts * leaving[self._vertices], self._ends
        )

    def mean_change(self, leaving: Array) -> float:
        """The sum over all far jumps of their flow times their `SlowVectors.changes`."""
        return self._summed(leaving, self._counts.mean(axis=0))[:, -1].sum()

    def table(self, leaving: Array, landing: Array, counts: Array | None = None) -> Array:
        """The (G, G) flows, fitted to those that leave each vertex and that are `landing` there."""
        table = self._summed(leaving, self._counts.mean(axis=0) if counts is None else counts)[
            :, :-1
        ]
        out_of = leaving @ self._members
        into = landing @ self._members
        if self._chain.reversible:  # of two groups, the rows of the smaller tell more
            table *= ratio(out_of, np.add.outer(out_of, out_of))
            table = table + table.T
        for _ in range(FITTING_ROUNDS):
            table *= ratio(into, table.sum(axis=0))
            table = by_row(ratio(out_of, table.sum(axis=1)), table)
            if self._chain.reversible:
                table = (table + table.T) / 2
        return table

    def _jackknife(self, leaving: Array, landing: Array, others: Array, steps: float) -> Array:
        """The `noise` of each group. `others` are the (G, G) flows of all other steps."""
        found = []
        for batch in range(BATCHES):
            flows = others + self.table(
                leaving, landing, np.delete(self._counts, batch, 0).mean(axis=0)
            )
            ground = np.arange(len(flows)) == others.sum(axis=1).argmax()
            visits = gth.inverse(by_row(ratio(1, flows.sum(axis=1)), flows), ground + 1e-100)
            stationary = visits[ground][0] / visits[ground].sum()
            commutes = ratio(visits.diagonal() - visits[ground][0], stationary)  # with the ground
            found.append([stationary, steps + commutes + stationary @ commutes])
        errors = ratio(np.std(found, axis=0), np.mean(found, axis=0)) * (BATCHES - 1) ** 0.5
        return np.hypot(*errors)

    def draw_enough(
        self,
        leaving: Array,
        landing: Array,
        others: Array,
        steps: float,
        rtol: float,
        rng: np.random.Generator,
    ) -> None:
        """Draw until the `noise` is below `rtol`, in times that are at least so many `steps`."""
        each, count = 1, self._members.shape[1]
        most = (
            unit_costs.LONGEST_FLOWS
            / self._chain.weights.pass_seconds
            * self._chain.n
            / (BATCHES * count)
        )
        while True:
            self.draw(leaving, each, rng)
            self.noise = np.zeros(self._chain.n)
            if len(self._counts) > 1:
                self.noise = self._jackknife(leaving, landing, others, steps)[self.groups]
            excess = root_mean_square(self.noise[self._chain.entered]) / rtol
            if not excess > 1 or 2 * each > most:
                return
            each = int(min(each * max(excess**2, 2), most))
