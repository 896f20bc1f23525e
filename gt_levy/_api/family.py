"""The walks that differ only in α, and what they share: a graph, a model and a budget."""

from dataclasses import replace
from typing import Any

import numpy as np
from graph_tool import Graph, openmp_get_num_threads

from .._checks import flag, number
from .._fit.likelihood import Observed
from .._inputs import vertex_values
from .._inputs.graph import Snapshot
from .._inputs.matrices import distance_matrix
from .._inputs.trips import read_trips
from .._inputs.vertex_sets import any_members, distribution
from .._markov.chain import Chain, Wording
from .._models.jumps import Jumps
from .._runtime.runtime import Runtime
from .._runtime.threads import serial_libraries
from .._types import Array
from .options import WalkOptions, chosen_model, given_options, refuse


def _runtime(given: dict[str, Any]) -> Runtime:
    limit = given.get("max_memory")
    if limit is not None:
        limit = number("max_memory (in bytes)", limit, zero=False, finite=False)
    progress = flag("progress", given.get("progress"))
    return Runtime(limit, given.get("client"), progress, openmp_get_num_threads())


class WalkFamily:
    """Reads a graph and its options, hands them to their model as its `Inputs`, and makes chains.

    With `lasting` False it serves one call, and keeps no distances for a later one. With `restored`
    the options come from a pickle.
    """

    def __init__(
        self, g: Graph, options: WalkOptions, lasting: bool = True, restored: bool = False
    ) -> None:
        self.given = given = given_options(options)
        self.restored = restored
        model, self.lasting, self.runtime = chosen_model(given), lasting, _runtime(given)
        self._restart = number("restart (a probability)", given.get("restart", 0), high=1)
        with serial_libraries():
            self.snapshot = snapshot = Snapshot(g, given, watch=lasting, linked=model.reads_edges)
            if "terminals" in given:
                ends = any_members(snapshot, "terminals", given["terminals"])
                snapshot.network = replace(snapshot.network, terminals=ends if ends.any() else None)
            self.network, snapshot.restored = snapshot.network, restored
            self.restart_distribution = distribution(snapshot, "pers", given.get("pers"))
            self.mass = vertex_values.masses(snapshot, given["mass"]) if "mass" in given else None
            self.model = model(self)

    def chain(self, alpha: float) -> Chain:
        """The Markov chain at this α. Nothing is computed yet."""
        jumps = Jumps(self.model, number("alpha", alpha, finite=False))
        wording = Wording(self.network.vertices, self.snapshot.keep_largest)
        return Chain(jumps, jumps.weights, self._restart, self.restart_distribution, wording)

    def observe(self, trips: Any, counts: Any, alpha: float) -> Observed:
        """The user's trips without those that end where they start. The walk must allow them all."""
        refuse(self.given, ["restart"], "a trip is one jump")
        geometry = self.model.require_geometry(alpha, "a comparison with trips")
        if geometry.kernel is None:
            refuse(self.given, [self.model.option], "its weights do not follow from lengths")
        found, ignored = read_trips(self.snapshot, trips, counts)
        if not len(found.counts):
            raise ValueError(
                "no trip leads to another vertex with a count above 0: give some that do"
            )
        return Observed(found, geometry, ignored)

    # What a model may read. `_models.model.Inputs` describes each.

    def strengths(self) -> Array:
        if self.snapshot.strengths is None:
            return np.ones(len(self.network.indices))
        return self.snapshot.summed(self.snapshot.strengths)

    def coordinates(self, lonlat: bool) -> Array:
        return vertex_values.coordinates(self.snapshot, self.given["pos"], lonlat)

    def distances(self) -> tuple[Array, float]:
        return distance_matrix(self.snapshot, self.given["distances"], self.runtime)

    def matrix(self, name: str) -> Any:
        return vertex_values.square_matrix(self.snapshot, name, self.given[name])
