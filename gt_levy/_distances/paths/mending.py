"""The distances from one source that a change of some links alters (Ramalingam and Reps, 1996).

A link *supports* a vertex if a shortest path ends with it. A vertex that loses all its support is
delayed, and then supports no others. A search from the rim of the delayed vertices, and from any
link that got shorter, finds their new distances. So the work follows the distances that change.
"""

from collections.abc import Iterator

import numpy as np

from ..._runtime.compiled import compiled_lookup
from ..._types import Array, Compressed
from ..changes import Changes

#: The changed distances are handed over once there are so many, which still fit in the cache.
BATCH = 2**15
#: Numba checks no unsigned index for being negative.
ONE = np.uint64(1)


@compiled_lookup
def _push(keys: Array, held: Array, count: int, key: float, v: int) -> int:
    """Add v to a binary heap of `count` entries. `heapq` would take three times as long."""
    at = np.uint64(count + 1)
    while keys[at >> ONE] > key:  # the entry 0 is below all
        keys[at], held[at] = keys[at >> ONE], held[at >> ONE]
        at >>= ONE
    keys[at], held[at] = key, v
    return count + 1


@compiled_lookup
def _settle(
    count: int, rows: Compressed, state: tuple, radius: float, found: Array, size: int
) -> int:
    """Dijkstra's search from a heap of `count`. It appends to `found`, and returns the new size."""
    starts, heads, links = rows
    lengths, passable, d, keys, held = state[:5]
    while count:
        distance, v = keys[1], held[1]
        # The gap sinks to a leaf, and the last entry rises from there.
        at, last = ONE, np.uint64(count)
        while at + at < last:
            below = at + at + np.uint64(keys[at + at + ONE] < keys[at + at])
            keys[at], held[at] = keys[below], held[below]
            at = below
        _push(keys, held, np.int64(at) - 1, keys[last], held[last])
        count -= 1
        if distance == d[v]:
            found[size] = v
            size += 1
            for arc in range(starts[v], starts[v + ONE] if passable[v] else starts[v]):
                further = distance + lengths[links[arc]]
                if further < d[heads[arc]] and further <= radius:
                    d[heads[arc]] = further
                    count = _push(keys, held, count, further, heads[arc])
    return size


@compiled_lookup
def _search(source: int, rows: Compressed, state: tuple, radius: float, order: Array) -> None:
    """Fill in the distances, the vertex that each link supports, and the count of each.

    Only a vertex that was settled earlier gives support, so links of length 0 form no cycle.
    """
    starts, heads, links = rows
    lengths, passable, d, keys, held, old, supported, support, _, _ = state
    d[source] = 0
    for k in range(_settle(_push(keys, held, 0, 0.0, source), rows, state, radius, order, 0)):
        v = order[k]
        old[v] = d[v]
        for arc in range(starts[v], starts[v + ONE] if passable[v] else starts[v]):
            w = heads[arc]
            if d[v] + lengths[links[arc]] == d[w] < old[w]:
                supported[links[arc]] = w
                support[w] += 1


@compiled_lookup
def _weaken(v: int, change: int, support: Array, lost: Array, delayed: Array, count: int) -> int:
    """Take one support from v. A row of `lost` has the latest change there, and what it took."""
    taken = 1 + lost[v, 1] * (lost[v, 0] == change)
    lost[v, 0], lost[v, 1] = change, taken
    delayed[count] = v
    return count + (taken == support[v])


@compiled_lookup
def _mend(first: int, graph: tuple, changes: tuple, state: tuple, radius: float, out: tuple) -> int:
    """Try the changes from the `first` on until a `BATCH` is full, and return the next one.

    `out` gets the vertices whose distances may have changed, those distances, and where each
    change's end. `state` is as from `_search`, and is as before afterwards.
    """
    rows, (in_starts, in_tails, in_links), tails, heads, values, directed = graph
    out_starts, out_heads, out_links = rows
    starts, links, new = changes
    lengths, passable, d, keys, held, old, supported, support, lost, delayed = state
    vertices, distances, ends = out
    size = 0
    for change in range(first, len(starts) - 1):
        if size > BATCH:
            return change
        own = range(starts[change], starts[change + 1])
        count = done = waiting = 0
        for k in own:
            lengths[links[k]] = new[k]
            if supported[links[k]] >= 0 and new[k] > values[links[k]]:
                count = _weaken(supported[links[k]], change, support, lost, delayed, count)
        while done < count:
            v = delayed[done]
            d[v] = np.inf
            done += 1
            for arc in range(out_starts[v], out_starts[v + ONE]):
                link, w = out_links[arc], out_heads[arc]
                if supported[link] == w and lengths[link] <= values[link]:
                    count = _weaken(w, change, support, lost, delayed, count)

        for k in range(count):
            v, best = delayed[k], np.inf
            for arc in range(in_starts[v], in_starts[v + ONE]):
                if passable[in_tails[arc]]:
                    best = min(best, d[in_tails[arc]] + lengths[in_links[arc]])
            if best <= radius and best < np.inf:
                waiting = _push(keys, held, waiting, best, v)
        for k in range(1, waiting + 1):
            d[held[k]] = keys[k]
        for k in own:
            tail, head = tails[links[k]], heads[links[k]]
            if not directed and d[head] < d[tail]:
                tail, head = head, tail
            if passable[tail] and d[head] > d[tail] + new[k] <= radius:
                d[head] = d[tail] + new[k]
                waiting = _push(keys, held, waiting, d[head], head)

        before = size
        size = _settle(waiting, rows, state, radius, vertices, size)
        for k in range(count):
            vertices[size] = delayed[k]
            size += d[delayed[k]] == np.inf  # it is cut off
        for k in range(before, size):
            distances[k] = d[vertices[k]]
            d[vertices[k]] = old[vertices[k]]
        for k in own:
            lengths[links[k]] = values[links[k]]
        ends[change] = size
    return len(starts) - 1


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
        d, old = np.full((2, n), np.inf)
        room = len(self._rows[1]) + n + 3
        heap = np.full(room, -1.0), np.zeros(room, np.uint32)
        supports = np.full(len(changes.values), -1), np.zeros(n, np.int64), np.full((n, 2), -1)
        state = changes.values.copy(), passable, d, *heap, old, *supports, np.empty(n, np.uint32)
        out = np.empty(BATCH + n, np.uint32), np.empty(BATCH + n), np.empty(changes.size, np.int64)
        table = changes.tails, changes.heads, changes.values
        graph = self._rows, self._columns, *table, changes.directed
        _search(source, self._rows, state, radius, out[0])

        def batches() -> Iterator[tuple[slice, Array, Array, Array]]:
            done = 0
            while done < changes.size:
                lists = changes.starts, changes.links, changes.new
                span = slice(done, done := _mend(done, graph, lists, state, radius, out))
                vertices, distances, ends = out
                size = ends[done - 1]
                yield span, np.diff(ends[span], prepend=0), vertices[:size], distances[:size]

        return old, batches()
