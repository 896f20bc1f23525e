"""The fall of Σ s_i D_i, or of Σ s_i ln D_i, from only the distances that each change alters."""

import numpy as np

from ..._arrays import split
from ..._chain.chain import Chain
from ..._checks import in_range
from ..._distances.changes import Changes
from ..._distances.network import Network
from ..._distances.paths.mending import Mender
from ..._runtime import unit_costs
from ..._runtime.planner import Cost, Method
from ..._types import Array
from ..._weights.geometry import Geometry

#: A degree that keeps less than this share is summed anew, since the difference would lose digits.
LEFT = 1e-3


def _logarithms(losses: Array, degree: float, lefts: dict[int, float]) -> Array:
    """ln D − ln D′ for each change, where `lefts` has D′ for those that leave little."""
    with np.errstate(divide="ignore", invalid="ignore"):
        found = -np.log1p(-losses / degree)
        found[list(lefts)] = np.log(degree) - np.log(list(lefts.values()))
    return found


def harm_to_accessibility(
    chain: Chain, geometry: Geometry, changes: Changes, start: Array, logarithmic: bool
) -> Array:
    """The harm of each change for the (N,) distribution `start`."""
    kernel, distances = geometry.kernel, geometry.distances
    assert kernel is not None
    mender = Mender(changes, distances.network.passable, distances.radius)
    given = np.ones(chain.n) if geometry.given_mass is None else geometry.given_mass
    mass, labels, way_out = given / given.max(), chain.labels, kernel.range_advice
    # Each row is measured against its shortest jump after any change.
    nearest = distances.network.nearest.copy()
    for ends in changes.tails, changes.heads:
        np.minimum.at(nearest, ends[changes.links], changes.new)

    def from_source(source: int) -> Array:
        old, batches = mender.from_source(source)
        old_distances = np.where(np.arange(len(old)) == source, np.inf, old)
        weights = kernel.relative(old_distances, nearest[source]) * mass
        degree = weights.sum()
        if logarithmic and not degree:
            raise ValueError(
                f"vertex {labels[source]} has no jump, so its accessibility has no logarithm: give "
                "it the weight 0 in source, or pass component"
            )
        losses, lefts = np.zeros(changes.size), {}
        for span, counts, vertices, new_distances in batches:
            new = kernel.relative(new_distances, nearest[source]) * mass[vertices]
            firsts = (np.cumsum(counts) - counts)[counts > 0]
            losses[span][counts > 0] = np.add.reduceat(weights[vertices] - new, firsts)
            for change in np.flatnonzero(logarithmic & (losses[span] > (1 - LEFT) * degree)):
                own = slice(counts[:change].sum(), counts[: change + 1].sum())
                after = weights.copy()
                after[vertices[own]] = new[own]
                lefts[span.start + change] = after.sum()
                if not (after.any() or kernel.custom):  # no jump is left, unless one underflowed
                    reached = old_distances.copy()
                    reached[vertices[own]] = new_distances[own]
                    in_range(after[(reached < np.inf) & (mass > 0)], "an accessibility", way_out)
        if not logarithmic:
            return losses * kernel.absolute(nearest[[source]]) * given.max()
        found = _logarithms(losses, degree, lefts)
        if changes.hides_vertices:
            found[source] = 0
        return found

    def task(_: Network, sources: Array) -> Array:
        return np.sum([start[source] * from_source(source) for source in sources.tolist()], axis=0)

    def run() -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            found = np.asarray(
                sum(distances.workers.map(task, split(sources, 1), seconds, summed=True))
            )
        if not logarithmic:
            in_range(abs(found[found != 0]), "the accessibility", way_out)
        return found

    sources = np.flatnonzero(start)
    # A distance changes with each link of its path, and so with this many of the changes.
    hops = distances.hop_depth**0.5 if changes.links.size else 0
    share = min(changes.links.size / max(len(changes.values), 1), 1)
    seconds = (
        len(sources)
        * unit_costs.MENDED_DISTANCE
        * (chain.n * (1 + hops * share) + changes.size / 8)
    )
    method = Method("mended distances", Cost(seconds), run)
    return chain.run("the harm to accessibility", [method], "name fewer starts in source")
