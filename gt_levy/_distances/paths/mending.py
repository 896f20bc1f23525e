"""The distances from one source that a change of some links alters (Ramalingam and Reps, 1996).

A link *supports* a vertex if a shortest path ends with it. A vertex that loses all its support is
delayed, and then supports no others. A search from the rim of the delayed vertices, and from any
link that got shorter, finds their new distances. So the work follows the distances that change.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from ..._runtime.compiled import compiled, compiled_lookup
from ..._types import Array, Compressed
from ..changes import Changes

#: The changed distances are handed over once there are so many, which still fit in the cache.
BATCH = 2**15


@compiled
def _settle(
    heap: list,
    rows: Compressed,
    lengths: Array,
    passable: Array,
    radius: float,
    d: Array,
    found: Array,
    size: int,
) -> int:
    """Dijkstra's search, which lowers `d`. It appends to `found`, and returns the new `size`."""
    starts, heads, links = rows
    while heap:
        distance, v = heapq.heappop(heap)
        if distance == d[v]:
            found[size] = v
            size += 1
            for arc in range(starts[v], starts[v + 1] if passable[v] else 0):
                further = distance + lengths[links[arc]]
                if further < d[heads[arc]] and further <= radius:
                    d[heads[arc]] = further
                    heapq.heappush(heap, (further, heads[arc]))
    return size


@compiled
def _search(
    source: int,
    rows: Compressed,
    lengths: Array,
    passable: Array,
    radius: float,
    d: Array,
    supported: Array,
    support: Array,
) -> None:
    """Fill in the distances `d`, the vertex that each link supports, and the count of each.

    Only a vertex that was settled earlier gives support, so links of length 0 form no cycle.
    """
    starts, heads, links = rows
    order, done = np.empty(len(d), np.int64), np.zeros(len(d), np.bool_)
    d[source] = 0
    for v in order[: _settle([(0.0, source)], rows, lengths, passable, radius, d, order, 0)]:
        done[v] = True
        for arc in range(starts[v], starts[v + 1] if passable[v] else 0):
            w = heads[arc]
            if not done[w] and d[v] + lengths[links[arc]] == d[w] < np.inf:
                supported[links[arc]] = w
                support[w] += 1


@compiled
def _mend(first: int, graph: tuple, changes: tuple, state: tuple, radius: float, out: tuple) -> int:
    """Try the changes from the `first` on until a `BATCH` is full, and return the next one.

    `out` gets the vertices whose distances may have changed, those distances, and where each
    change's end. `state` is as from `_search`, and is as before afterwards.
    """
    (rows, columns, tails, heads, values, directed), (starts, links, new) = graph, changes
    lengths, passable, old, d, supported, support, lost = state
    vertices, distances, ends = out
    heap, size = [(0.0, 0)][:0], 0
    delayed = np.empty(len(d), np.int64)
    for change in range(first, len(starts) - 1):
        if size > BATCH:
            return change
        count = 0
        for k in range(starts[change], starts[change + 1]):
            link = links[k]
            lengths[link], w = new[k], supported[link]
            if w >= 0 and new[k] > values[link]:
                count = _weaken(w, change, support, lost, delayed, count)
        done = 0
        while done < count:
            v = delayed[done]
            d[v], done = np.inf, done + 1
            for arc in range(rows[0][v], rows[0][v + 1]):
                link, w = rows[2][arc], rows[1][arc]
                if supported[link] == w and lengths[link] <= values[link]:
                    count = _weaken(w, change, support, lost, delayed, count)

        for v in delayed[:count]:
            best = np.inf
            for arc in range(columns[0][v], columns[0][v + 1]):
                if passable[columns[1][arc]]:
                    best = min(best, d[columns[1][arc]] + lengths[columns[2][arc]])
            if best <= radius and best < np.inf:
                heapq.heappush(heap, (best, v))
        for best, v in heap:
            d[v] = best
        for k in range(starts[change], starts[change + 1]):
            u, v = tails[links[k]], heads[links[k]]
            if not directed and d[v] < d[u] and passable[v]:
                u, v = v, u
            if passable[u] and d[u] + new[k] < d[v] and d[u] + new[k] <= radius:
                d[v] = d[u] + new[k]
                heapq.heappush(heap, (d[v], v))

        before = size
        if heap:
            size = _settle(heap, rows, lengths, passable, radius, d, vertices, size)
        for v in delayed[:count]:
            if d[v] == np.inf:  # it is cut off
                vertices[size] = v
                size += 1
        for k in range(before, size):
            distances[k] = d[vertices[k]]
            d[vertices[k]] = old[vertices[k]]
        for k in range(starts[change], starts[change + 1]):
            lengths[links[k]] = values[links[k]]
        ends[change] = size
    return len(starts) - 1


@compiled_lookup
def _weaken(v: int, change: int, support: Array, lost: Array, delayed: Array, count: int) -> int:
    """Take one support from v. A row of `lost` has the latest change there, and what it took."""
    taken = 1 + (lost[v, 1] if lost[v, 0] == change else 0)
    lost[v, 0], lost[v, 1] = change, taken
    delayed[count] = v
    return count + (taken == support[v])


class Mender:
    """Tries the `changes` from any source. Paths pass the mask `passable`, up to a `radius`."""

    def __init__(self, changes: Changes, passable: Array, radius: float) -> None:
        self._changes = changes
        self._passable = passable
        self._radius = radius
        self._rows = changes.rows(inward=False)
        self._columns = changes.rows(inward=True)

    def from_source(self, source: int) -> tuple[Array, Iterator[tuple[slice, Array, Array, Array]]]:
        """The (N,) intact distances, and batches of those that change.

        A batch has a span of changes, the number of vertices for each, these vertices, and their
        new distances. Use each batch before taking the next.
        """
        changes, n, radius = self._changes, self._changes.n, self._radius
        passable = self._passable.copy()
        passable[source] = True
        old = np.full(n, np.inf)
        supported = np.full(len(changes.values), -1)
        support = np.zeros(n, np.int64)
        _search(source, self._rows, changes.values, passable, radius, old, supported, support)
        graph = (
            self._rows,
            self._columns,
            changes.tails,
            changes.heads,
            changes.values,
            changes.directed,
        )
        lost = np.full((n, 2), -1)
        state = changes.values.copy(), passable, old, old.copy(), supported, support, lost
        out = np.empty(BATCH + n, np.int64), np.empty(BATCH + n), np.empty(changes.size, np.int64)

        def batches() -> Iterator[tuple[slice, Array, Array, Array]]:
            done = 0
            while done < changes.size:
                lists = changes.starts, changes.links, changes.new
                span = slice(done, done := _mend(done, graph, lists, state, radius, out))
                vertices, distances, ends = out
                size = ends[done - 1]
                yield span, np.diff(ends[span], prepend=0), vertices[:size], distances[:size]

        return old, batches()
