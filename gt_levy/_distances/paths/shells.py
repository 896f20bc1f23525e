"""Shell counts: how many vertices lie 0, 1, 2, ... hops from each. They serve every α."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import split
from ..._runtime import unit_costs
from ..._runtime.budget import Cache, Task
from ..._runtime.planner import Cost, Method
from ..._types import Array, Result
from ..distances import Distances
from ..network import Network
from . import balls, bit_search, engines, source_search, terminals
from .shape import shape_of

#: Counts are kept up to so many for each vertex, which makes them linear in the graph.
KEPT_DEPTH = 100
#: Peak bytes for each count of a block under way.
COUNT_BYTES = 32


class _Search(NamedTuple):
    counts: Callable[[Network, Array, int], Array]
    rows: int
    seconds: float


class Shells:
    """The shell counts of a network of hops, up to the radius of its `distances`."""

    def __init__(self, distances: Distances) -> None:
        self.distances, self._network = distances, distances.network
        self._kept = Cache(distances.runtime.budget)

    @cached_property
    def _search(self) -> _Search:
        distances, n = self.distances, self._network.n
        rows = distances.runtime.block_entries(COUNT_BYTES, n * n) // distances.hop_depth + 1
        if distances.sparse:
            return _Search(source_search.shells, rows, n * distances.engine.row_seconds)

        def method(name: str, engine: engines.Engine) -> Method[_Search]:
            seconds = n * (engine.row_seconds - unit_costs.HOP_WRITTEN * n)
            search = _Search(source_search.shells, min(rows, engine.most_rows), seconds)
            if engine.search is engines.by_bits:
                search = _Search(bit_search.shells, bit_search.WORD, seconds)
            return Method(name, Cost(seconds), lambda: search)

        methods = [
            method(*named) for named in engines.hop_searches(terminals.searched(self._network))
        ]
        with distances.runtime.planner.use(Task("the shell counts"), methods, False) as search:
            return search

    @property
    def seconds(self) -> float:
        """The predicted time to count all shells."""
        return self._search.seconds

    def of_each_vertex(self, use: Callable[[Iterator[Array]], Result]) -> Result:
        """Return ``use(rows)``, where `rows` yields each vertex's counts up to its last shell.

        Four bytes are reserved for each count, for the map that `use` makes of them.
        """
        runtime, n = self.distances.runtime, self._network.n

        def run() -> Result:
            depth = min(self._network.derived(shape_of).depth, self.distances.hop_depth)
            with runtime.budget.reserve(task, 4 * n * depth):
                blocks = self.map(np.asarray)
                return use(row[: np.count_nonzero(row)] for block in blocks for row in block)

        task = Task(f"the map of shell counts on {n:,} vertices", "set max_dist")
        return runtime.planner.run(task, [Method("one pass", Cost(self.seconds), run)])

    def map(self, task: Callable[[Array], Result]) -> Iterator[Result]:
        """Yield the result of `task` for each block of counts, of shape (rows, depth + 1)."""
        distances, n, kept = self.distances, self._network.n, self._kept
        count = partial(_count, self._search.counts, radius=distances.radius)
        blocks = split(np.arange(n), self._search.rows)
        at_hand = self._network.small or (len(kept) < len(blocks) and distances.all_kept)
        if at_hand and not distances.sparse:
            return distances.map(lambda block: task(_counted(block)))

        def anew(network: Network, sources: Array) -> Result:
            return task(count(network, sources))

        def kept_or_anew(network: Network, sources: Array) -> Result:
            counts = kept.get(sources[0])
            counts = count(network, sources) if counts is None else counts
            kept.offer(sources[0], counts, allowance)
            return task(counts)

        if distances.runtime.client is not None or distances.hop_depth > KEPT_DEPTH:
            return distances.workers.map(anew, blocks, self.seconds)
        allowance = distances.runtime.budget.allowance(kept, 8 * n * (distances.hop_depth + 1))
        return distances.workers.map(kept_or_anew, blocks, self.seconds)


def _count(search: Callable, network: Network, sources: Array, radius: float) -> Array:
    """The shell counts of some sources by a `_Search`, in a network that may have terminals."""
    limit = engines.hop_limit(network, radius)
    if network.terminals is None:
        return search(network, sources, limit)
    searched, start, _ = terminals.split_of(network)
    counts, own = (
        search(searched, start[sources], limit),
        balls.round_trips(network, sources, radius),
    )
    counts[own < np.inf, np.round(own[own < np.inf] / network.unit).astype(int)] -= 1
    return counts


def _counted(rows: Any) -> Array:
    """The shell counts of some `HopRows`."""
    counts = np.array([np.bincount(row, minlength=len(rows.table)) for row in rows.hops])
    counts[:, 0] = 1
    return counts
