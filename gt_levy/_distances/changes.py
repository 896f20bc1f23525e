"""Changes to the edges of a network, each of which is tried on its own."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._types import Array, Compressed


class Changes(NamedTuple):
    """P *links*, which are the pairs of vertices with an edge before or after any of C changes.

    A link's value is its length, which is inf without an edge. With `strengths` it is the sum of
    those, which is then 0. Only then are there loops.
    """

    n: int
    directed: bool
    strengths: bool
    #: (P,): the ends of each link, and its value in the intact network.
    tails: Array
    heads: Array
    values: Array
    #: Change c gives the `links` from starts[c] to starts[c + 1] their `new` values.
    starts: Array
    links: Array
    new: Array
    #: Whether change c hides the vertex c, and not only its links.
    hides_vertices: bool = False

    @property
    def size(self) -> int:
        """The number of changes."""
        return len(self.starts) - 1

    def after(self, change: int) -> Array:
        """The values of all links after one change."""
        own = slice(*self.starts[change : change + 2])
        values = self.values.copy()
        values[self.links[own]] = self.new[own]
        return values

    def rows(self, inward: bool) -> Compressed:
        """The links out of each vertex, or into it, as compressed rows of their numbers."""
        ends = (self.heads, self.tails) if inward else (self.tails, self.heads)
        numbers = csr_array((np.arange(len(self.tails)) + 1, ends), (self.n, self.n))
        if not self.directed:
            numbers = numbers + numbers.T
        starts, others, links = numbers.indptr, numbers.indices, numbers.data - 1
        return starts.astype(np.uint64), others.astype(np.uint32), links.astype(np.uint32)
