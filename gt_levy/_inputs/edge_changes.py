"""From the user's edges, vertices or pairs to the `Changes` that close or add them."""

from typing import Any

import numpy as np

from .._distances.changes import Changes
from .._types import Array
from . import array_like, labels, vertex_sets
from .graph import Snapshot
from .lengths import checked_lengths, checked_strengths


class Links:
    """The pairs of vertices that the edges of a snapshot join, and the `added` (k, 2) pairs.

    With `both_ways`, a change on a directed graph holds for the reverse pair too.
    """

    def __init__(self, snapshot: Snapshot, both_ways: bool, added: Array | None = None) -> None:
        self._snapshot = snapshot
        self._n = snapshot.network.n
        self._directed = snapshot.network.directed
        self._ways = 1 + (both_ways and self._directed)
        self._strengths = snapshot.strengths is not None
        #: The edges that matter, as rows of source, target and index; and the value of each.
        self.edges = snapshot.edges
        self._own = np.ones(len(self.edges)) if snapshot.lengths is None else snapshot.lengths
        #: The value of a link without edges, and how those of parallel edges are joined.
        self._absent = np.inf
        self._combine: np.ufunc = np.minimum
        if snapshot.strengths is not None:
            self.edges = np.vstack([self.edges, snapshot.loops])
            self._own = np.append(snapshot.strengths, snapshot.loop_strengths)
            self._absent, self._combine = 0, np.add
        self._ends = snapshot.rank[self.edges[:, :2]]
        more = [] if added is None else [added, added[:, ::-1]][: self._ways]
        self._keys = np.unique(self._key(np.vstack([self._ends, *more])))
        self._of_edges = self._find(self._ends)
        self._values = self._combined(self._own)

    def _key(self, pairs: Array) -> Array:
        tails, heads = (pairs if self._directed else np.sort(pairs)).T
        return tails * self._n + heads

    def _find(self, pairs: Array) -> Array:
        """The number of each pair's link, or −1."""
        keys = self._key(pairs)
        at = np.searchsorted(self._keys, keys)
        return np.where(np.append(self._keys, -1)[at] == keys, at, -1)

    def _combined(self, own: Array) -> Array:
        """From a value for each edge to that of each link."""
        values = np.full(len(self._keys), float(self._absent))
        self._combine.at(values, self._of_edges, own)
        return values

    def _changes(self, owners: Array, links: Array, new: Array, count: int) -> Changes:
        """Each of the `links` gets its `new` value in the change of its owner, unless it is −1."""
        order = np.flatnonzero(links >= 0)
        order = order[np.argsort(owners[order], kind="stable")]
        starts = np.searchsorted(owners[order], np.arange(count + 1))
        table = *np.divmod(self._keys, self._n), self._values
        return Changes(
            self._n, self._directed, self._strengths, *table, starts, links[order], new[order]
        )

    def _of_pairs(self, pairs: Array, new: Array, reverse: Array) -> Changes:
        """One change for each pair. With `both_ways` the way back gets the value `reverse`."""
        back = np.where(np.ptp(pairs, axis=1) > 0, self._find(pairs[:, ::-1]), -1)
        links = np.concatenate([self._find(pairs), back][: self._ways])
        owners = np.tile(np.arange(len(pairs)), self._ways)
        return self._changes(owners, links, np.append(new, reverse), len(pairs))

    def without_each_edge(self) -> Changes:
        """One change for each of `edges`. Its parallel twins stay."""
        links, own = self._of_edges, self._own
        order = np.lexsort((-own if self._strengths else own, links))
        leading = np.zeros(len(own), dtype=bool)  # the shortest or strongest of each link
        leading[order[np.diff(links[order], prepend=-1) > 0]] = True
        twins = self._combined(np.where(leading, self._absent, own))[links]
        new = np.where(leading, twins, self._values[links] - own * self._strengths)
        return self._of_pairs(self._ends, new, np.full(len(own), self._absent))

    def without_each_vertex(self) -> Changes:
        """One change for each vertex."""
        tails, heads = np.divmod(self._keys, self._n)
        links = np.arange(len(tails))
        links = np.append(links, np.where(tails == heads, -1, links))
        new = np.full(len(links), float(self._absent))
        return self._changes(np.append(tails, heads), links, new, self._n)._replace(
            hides_vertices=True
        )

    def closing(self, pairs: Array) -> Changes:
        """One change for each pair, which loses all its edges."""
        loops = np.isin(
            self._key(pairs), self._key(self._snapshot.rank[self._snapshot.loops[:, :2]])
        )
        if len(missing := pairs[(self._find(pairs) < 0) & ~loops]):
            u, v = self._snapshot.network.vertices[missing[0]]
            raise ValueError(
                f"close: the graph has no edge from {u} to {v}. Give rows of g.get_edges()"
                + ", in their own direction" * self._directed
            )
        gone = np.full(len(pairs), float(self._absent))
        return self._of_pairs(pairs, gone, gone)

    def adding(self, pairs: Array, values: Array) -> Changes:
        """One change for each of the `added` pairs, which gains an edge with that value."""
        there, back = (
            self._combine(self._values[self._find(ends)], values)
            for ends in (pairs, pairs[:, ::-1])
        )
        return self._of_pairs(pairs, there, back)


def _added_values(snapshot: Snapshot, pairs: Array, lengths: Any, zero: bool) -> Array:
    """The length or strength of each new edge. With `zero`, a length may be 0."""
    if snapshot.lengths is None and snapshot.strengths is None:
        if lengths is not None:
            raise ValueError(
                "lengths has no meaning here, since the walk counts hops: pass weight, or drop it"
            )
        return np.ones(len(pairs))
    if lengths is None:
        raise ValueError(
            "the edges have lengths or strengths, so those in add need some: pass lengths"
        )
    values = array_like.numbers(
        "lengths", lengths, "one number, or one for each row of add"
    ).astype(float)
    if values.shape not in ((), (len(pairs),)):
        raise ValueError(f"lengths has shape {values.shape}: give one number for each row of add")
    values, edges = values + np.zeros(len(pairs)), snapshot.network.vertices[pairs]
    if snapshot.strengths is not None:
        return checked_strengths(values, edges)
    return checked_lengths(values, edges, snapshot.network.n, zero)


def asked_for(
    snapshot: Snapshot, close: Any, add: Any, lengths: Any, both_ways: bool, zero: bool
) -> Changes:
    """The changes of `what_if`. With `zero`, a length may be 0."""
    if (close is None) == (add is None):
        raise ValueError("pass either close or add, as rows of two vertices")
    if add is None:
        if lengths is not None:
            raise ValueError("lengths are those of the edges in add: leave them out with close")
        return Links(snapshot, both_ways).closing(vertex_sets.pairs(snapshot, "close", close))
    rows = [list(labels.axes_of(table)[0]) for table in (add, lengths) if labels.axes_of(table)]
    if rows[1:] and rows[0] != rows[1]:
        raise ValueError(
            "add and lengths do not have the same labels. If their rows belong together as they "
            "stand, pass `lengths=lengths.to_numpy()`; or else `lengths=lengths.reindex(add.index)`"
        )
    pairs = vertex_sets.pairs(snapshot, "add", add)
    if len(loops := pairs[np.ptp(pairs, axis=1) == 0]):
        vertex = snapshot.network.vertices[loops[0, 0]]
        raise ValueError(f"add joins vertex {vertex} to itself: give two different vertices")
    return Links(snapshot, both_ways, pairs).adding(
        pairs, _added_values(snapshot, pairs, lengths, zero)
    )
