"""The rise of K or τ: by `rank_one` where that applies, and else by solving each changed walk."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..._chain.chain import Chain
from ..._chain.reach import has_passages
from ..._chain.zones import Zones
from ..._distances.changes import Changes
from ..._distances.network import Network
from ..._models.jumps import Jumps
from ..._models.model import Inputs, Model
from ..._runtime.planner import Cost, Method
from ..._runtime.runtime import Runtime
from ..._types import Array
from .. import access
from .rank_one import rises_of_kemeny


class Changed:
    """The `Inputs` of a model once the links of `changes` have other `values`."""

    def __init__(self, intact: Inputs, changes: Changes, values: Array) -> None:
        self.given: dict[str, Any] = intact.given
        self.runtime: Runtime = intact.runtime
        self.lasting = False
        tails, heads, before = changes.tails, changes.heads, intact.network
        kept = (values > 0 if changes.strengths else values < np.inf) & (tails != heads)
        lengths = None if changes.strengths else values[kept]
        edges = tails[kept], heads[kept], lengths
        network = Network.from_edges(before.vertices, *edges, before.directed, before.dijkstra)
        self.network = replace(network, terminals=before.terminals)
        self._links = values, (tails, heads)

    def _matrix(self) -> csr_array:
        matrix = csr_array(self._links, (self.network.n,) * 2)
        return matrix if self.network.directed else matrix + matrix.T

    def strengths(self) -> Array:
        """See `Inputs`."""
        if "strength" not in self.given:
            return np.ones(len(self.network.indices))
        return self._matrix()[self.network.tails, self.network.indices]

    def loop_strengths(self) -> Array:
        """See `Inputs`."""
        return self._matrix().diagonal()


def _time(chain: Chain, kemeny: bool) -> float:
    times, stationary, *_ = access.access_times(chain, 0)
    zones = chain.entered
    return float(stationary[zones] @ times[zones] if kemeny else (times[zones] / zones.sum()).sum())


def _by_rank_one(chain: Chain, changes: Changes) -> Array:
    """The rises of K, or NaN for each change that is not the weakening of one edge."""
    found = np.full(changes.size, np.nan)
    geometry, zones = chain.jumps.geometry, Zones(chain)
    if not (geometry and chain.reversible and chain.weights.size.sparse):
        return found
    network = geometry.distances.network
    if not (network.hops and geometry.distances.radius < 2 * network.unit):  # a jump is one edge
        return found
    single = np.flatnonzero((np.diff(changes.starts) == 1) & (not changes.hides_vertices))
    links = changes.links[changes.starts[single]]
    before, after = changes.values[links], changes.new[changes.starts[single]]
    u, v = zones.index[changes.tails[links]], zones.index[changes.heads[links]]
    shares = (
        (before - after) / np.maximum(before, after)
        if changes.strengths
        else 1.0 * (after == np.inf)
    )
    found[single[(u < 0) | (v < 0)]] = 0  # the walk never takes that edge
    if (suited := (shares > 0) & (u != v) & (u >= 0) & (v >= 0)).any():
        found[single[suited]] = rises_of_kemeny(zones.chain, u[suited], v[suited], shares[suited])
    return found


def harm_to_time(
    chain: Chain, intact: Inputs, model: Model, alpha: float, changes: Changes, kemeny: bool
) -> Array:
    """The harm of each change to K or τ of the `chain`, which that `model` makes from `intact`."""

    def after(change: int) -> float:
        values = changes.after(change)
        if not changes.hides_vertices and np.array_equal(values, changes.values):
            return before
        jumps = Jumps(type(model)(Changed(intact, changes, values)), alpha)
        present = np.arange(chain.n) != (change if changes.hides_vertices else -1)
        zones = present & ~chain.weights.massless
        landing = present * chain.restart_distribution
        if not zones.any() or (chain.restart and not landing.any()):
            return np.inf
        landing /= landing.sum() or 1
        changed = replace(chain, jumps=jumps, weights=jumps.weights, restart_distribution=landing)
        changed = changed.within(zones)
        return _time(changed, kemeny) if has_passages(changed) else np.inf

    def run() -> None:
        for change in chain.runtime.progress.track("changes", waiting.tolist()):
            found[change] = after(change) - before

    before = _time(chain, kemeny)
    found = _by_rank_one(chain, changes) if kemeny else np.full(changes.size, np.nan)
    waiting = np.flatnonzero(np.isnan(found))
    seconds = len(waiting) * chain.planner.seconds(access.methods(chain, 0))
    way_out = "pick candidates by kemeny_edge_centrality, and give them to what_if"
    chain.run(
        f"the harm of {len(waiting):,} changes",
        [Method("each change in turn", Cost(seconds), run)],
        way_out,
    )
    return found
