"""Which vertices the walk can reach from which, and the errors for a walk that falls apart."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ._blocks import Profile
from ._chain import Chain
from ._types import Array

#: A jump this much less likely than the likeliest is never drawn in practice.
NEGLIGIBLE = 1e-16


def _closure(links: csr_array, start: Array) -> Array:
    """The vertices that paths from `start` reach, `start` included."""
    if start.all() or not start.any():
        return start.copy()
    hops = dijkstra(csr_array(links), indices=np.flatnonzero(start), unweighted=True, min_only=True)
    return np.isfinite(hops)


def _count_components(links: csr_array) -> int:
    return connected_components(links, connection="strong")[0]


class Reach:
    """Reachability under the jumps that `allows` marks."""

    def __init__(self, chain: Chain, allows: Profile | None = None) -> None:
        self.chain, self.network = chain, chain.network
        self._allows = allows or chain.kernel.allows

    @classmethod
    def in_practice(cls, chain: Chain) -> "Reach":
        """Reachability without the jumps that no simulation will see."""
        kernel = chain.kernel
        if kernel.custom:
            return cls(chain)
        return cls(chain, lambda d, nearest: 1.0 * (kernel.relative(d, nearest) > NEGLIGIBLE))

    @cached_property
    def _links(self) -> csr_array:
        """A graph with the same paths as the jumps.

        A jump follows edges no longer than itself, so these will do if each of them is allowed.
        """
        chain, network = self.chain, self.network
        if chain.restart == 1:
            return csr_array((chain.n, chain.n))
        lengths = np.full(1, network.unit) if network.lengths is None else network.lengths
        if network.hops and network.unit <= chain.distances.radius:
            if self._allows(lengths, network.unit).all():
                return network.matrix()
        else:
            allowed = chain.jumps.on_edges(self._allows)
            if allowed[network.edge_lengths <= chain.distances.radius].all():
                return network.matrix(allowed)
        need = 24 * chain.n * chain.distances.row_entries
        chain.resources.require(need, "a kernel that is 0 along some edges", "set max_dist")
        chain.distances.keep(beside=need)
        return chain.jumps.sparse(self._allows)

    def onward(self, start: Array) -> Array:
        """Where a walker that starts in `start` may be found."""
        return _closure(
            self._links, start | (self.chain.landing > 0) if self.chain.restart else start
        )

    def require_no_dead_end(self, start: Array) -> None:
        if self.chain.restart:
            return
        dead = np.diff(self._links.indptr) == 0
        if dead.any() and (dead := dead & self.onward(start)).any():
            raise ValueError(
                f"a walker could reach vertex {self.network.labels[dead][0]}, a dead end with no "
                "jump (no edge, or none that max_dist and the kernel allow). Pass restart=, or "
                "keep the largest component with graph_tool.topology.extract_largest_component(g)"
            )

    @cached_property
    def _obstacle(self) -> str | None:
        """Why the walk cannot go from every vertex to every other."""
        chain, network = self.chain, self.network
        if chain.restart:
            missed = ~self.onward(chain.landing > 0)
            if not missed.any():
                return None
            return (
                f"a walk that reaches every vertex, but vertex {network.labels[missed][0]} cannot "
                "be reached from pers: let pers cover it, or hide it with a GraphView"
            )
        parts = _count_components(self._links)
        if parts == 1:
            return None
        if (components := _count_components(network.matrix())) > 1:
            strongly = "strongly " * network.directed
            return (
                f"a {strongly}connected graph, but this one has {components} {strongly}connected "
                "components. Keep the largest with g = graph_tool.topology."
                f"extract_largest_component(g, directed={network.directed}), or pass restart="
            )
        short = network.edge_lengths <= chain.distances.radius
        if _count_components(network.matrix(short)) > 1:
            cause = f"max_dist = {chain.distances.radius:.10g} cuts it"
            way_out = "raise max_dist, or pass restart="
        elif chain.kernel.custom:
            cause, way_out = "the kernel's zeros cut it", "make the kernel positive on the edges"
        else:
            cause, way_out = "jumps too rare to be drawn cut it", chain.kernel.way_out
        return f"a connected walk, but {cause} into {parts} components: {way_out}"

    def require_connected(self, what: str) -> None:
        if self._obstacle:
            raise ValueError(f"{what} needs {self._obstacle}")

    def _steps_into(self, where: Array) -> Array:
        """The vertices that have a step into `where`."""
        chain = self.chain
        if chain.restart and chain.landing[where].any():
            return np.ones(chain.n, dtype=bool)
        if not (self._links @ where)[~where].any():  # no link leads there, so no jump does
            return where.copy()
        return where | (chain.jumps.times(where.astype(float), self._allows) > 0)

    def _leading_to(self, where: Array, avoiding: Any = False) -> Array:
        links = self._links
        if np.any(avoiding):
            links = csr_array(links.multiply(~avoiding[:, None]))
            links.eliminate_zeros()
        return _closure(links.T, where)

    def uncertain(self, target: Array) -> Array:
        """The vertices from which the walk may never arrive at the target, from t = 1 on."""
        chain = self.chain
        lost = ~self._leading_to(target)
        if chain.restart and not lost[chain.landing > 0].all():
            return np.zeros(chain.n, dtype=bool)  # sooner or later a restart lands well
        while True:  # a jump can pass over the target, which a path of links cannot
            lost = self._leading_to(lost, avoiding=target)
            exposed = self._steps_into(lost)
            if not (exposed & ~target & ~lost).any():
                break
            lost |= exposed & ~target
        dead = np.diff(self._links.indptr) == 0
        return exposed if chain.restart else exposed | dead
