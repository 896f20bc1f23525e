"""Passes over the vertices of a network, on this machine's threads or on a cluster."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from . import _source_search
from ._network import Network
from ._resources import Resources, Result
from ._types import Array


def split(sources: Array, size: int) -> list[Array]:
    return [sources[start : start + size] for start in range(0, len(sources), size)]


class Passes:
    """A network, what runs work on it, and what a few trial searches tell of its shape."""

    def __init__(self, network: Network, resources: Resources) -> None:
        self.network, self.resources = network, resources

    @cached_property
    def _cluster(self) -> Any:
        from ._cluster import Cluster

        return Cluster(self.resources.client, self.network)

    def run(
        self, work: Callable[[Network, Array], Result], jobs: list[Array], here: bool = False
    ) -> Iterator[Result]:
        """Yield ``work(network, sources)`` for each job, in order.

        Unless it is to run `here`, `work` may travel to a cluster with all that it refers to, so
        it must not refer to the network or to anything that holds it.
        """
        if here or self.resources.client is None:
            results = self.resources.map(lambda job: work(self.network, job), jobs)
        else:
            results = self._cluster.map(work, jobs)
        with self.resources.bar("distances", sum(map(len, jobs))) as advance:
            for result, job in zip(results, jobs):
                advance(len(job))
                yield result

    def spread(self, count: int) -> Array:
        """Up to `count` vertices from all over the graph."""
        return np.unique(np.linspace(0, self.network.n - 1, count).astype(np.int64))

    @cached_property
    def _trial_shells(self) -> Array:
        network = self.network
        sources = np.array([network.degrees.argmax(), network.n // 2, network.n - 1])
        return _source_search.shells(network, sources, network.n)

    @property
    def depth(self) -> int:
        """Roughly the diameter, in hops."""
        return self._trial_shells.shape[1] - 1

    @property
    def thin(self) -> bool:
        """Whether few vertices separate the graph, as in a tree or a plane.

        A sparse factorisation of such a graph stays sparse.
        """
        network = self.network
        edges = len(network.indices) // (1 if network.directed else 2)
        separator = min(self._trial_shells.max(), edges - network.n)
        return bool(separator <= max(8 * network.n**0.5, 500))
