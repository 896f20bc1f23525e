"""Back to graph-tool: arrays as property maps of the user's graph."""

import operator
import weakref
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from graph_tool import EdgePropertyMap, Graph, GraphView, PropertyMap, VertexPropertyMap

from .._inputs.graph import Snapshot, edges_of, indexed_edges
from .._linalg.ties import merge_ties
from .._types import Array

_REAL = ("double", "long double")


class _Call:
    """A call that is made when this object is unpickled."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _tied(prop: Any, graphs: Any) -> tuple[Any, ...]:
    """The pickled form of: set ``prop._graphs = graphs``, and return `prop`."""
    return operator.getitem, ((prop, _Call(setattr, prop, "_graphs", graphs)), 0)


def _pickled_edge_map(prop: Any, g: Graph) -> tuple[Any, ...]:
    """A pickled graph renumbers its edges, so they are added to a new one in their order."""
    ends = indexed_edges(edges_of(g))
    whole = _Call(Graph, g.num_vertices(ignore_filter=True), g.is_directed())
    filled = _Call(operator.getitem, (whole, _Call(Graph.add_edge_list, whole, ends)), 0)
    values = np.array(prop.a[: len(ends)])
    return _tied(_Call(Graph.new_edge_property, filled, "double", values), whole)


def _tie_to_graph(prop: PropertyMap, g: Graph) -> None:
    """Let a map keep its graph alive, which graph-tool's own do not.

    The tie survives pickling, or a result from a worker would arrive as an orphan without ``.a``.
    Such a pickle names nothing of gt_levy.
    """
    itself, key = weakref.ref(prop), prop.key_type()

    def reduce(protocol: int) -> tuple[Any, ...]:
        count = g.num_vertices(ignore_filter=True)
        if key == "e":
            return _pickled_edge_map(itself(), g)
        if g is g.base and g.num_vertices() == count:
            return _tied(g.own_property(itself()), g)
        # graph-tool cannot unpickle a map of a filtered graph, so the filter is put on afterwards.
        whole = Graph(count, directed=g.is_directed())
        whole.add_edge_list(g.get_edges())
        view = _Call(GraphView, whole, np.isin(whole.get_vertices(), g.get_vertices()))
        values = whole.own_property(itself())
        values._graphs = whole  # until it is written
        return _tied(_Call(Graph.own_property, view, values), (view, whole))

    prop.__reduce_ex__ = reduce  # its closure holds the graph


def check_output(snapshot: Snapshot, vprop: VertexPropertyMap | None) -> None:
    """Refuse a wrong output map before any work is done."""
    snapshot.require_same_numbering()
    if vprop is not None:
        snapshot.check_own("vprop", vprop, "v", _REAL)


def _output(
    snapshot: Snapshot, value_type: str, vprop: VertexPropertyMap | None = None
) -> VertexPropertyMap:
    snapshot.require_same_numbering()
    if vprop is None:
        vprop = snapshot.g.new_vp(value_type)
        _tie_to_graph(vprop, snapshot.g)
    return vprop


def scalar_map(
    snapshot: Snapshot, values: Array, vprop: VertexPropertyMap | None = None
) -> VertexPropertyMap:
    """The vertex map of (N,) `values`: `vprop` once it is filled, or a new one."""
    vprop = _output(snapshot, "double", vprop)
    vprop.a[snapshot.network.vertices] = values
    return vprop


def vector_map(
    snapshot: Snapshot, rows: Iterable[Array], value_type: str = "double"
) -> VertexPropertyMap:
    """A new vector map, from one array for each visible vertex."""
    vprop = _output(snapshot, f"vector<{value_type}>")
    for label, row in zip(snapshot.network.vertices.tolist(), rows, strict=True):
        vector = vprop[label]
        vector.resize(len(row))
        vector.a[:] = row
    return vprop


def pair_map(snapshot: Snapshot, matrix: Iterable[Array]) -> VertexPropertyMap:
    """A map ``m[u][v]`` from the N rows of a matrix, in the graph's indices. Hidden v are NaN."""
    if (hidden := snapshot.rank < 0).any():
        matrix = (np.where(hidden, np.nan, row[snapshot.rank]) for row in matrix)
    return vector_map(snapshot, matrix)


def check_edge_output(snapshot: Snapshot, eprop: EdgePropertyMap | None) -> None:
    """Refuse a wrong output map, or a graph that has lost edges, before any work is done."""
    snapshot.require_same_edges()
    if eprop is not None:
        snapshot.check_own("eprop", eprop, "e", _REAL)


def edge_map(
    snapshot: Snapshot,
    values: Array,
    accuracy: float,
    eprop: EdgePropertyMap | None,
    signed: bool = False,
) -> EdgePropertyMap:
    """Put a value for each edge of the network into `eprop`, or into a new edge map.

    Values that differ by less than the share `accuracy` are made equal. Loops get 0. `signed` is as
    for `Snapshot.shared`.
    """
    shared = snapshot.shared(values, signed)
    if eprop is None:
        eprop = snapshot.g.new_ep("double")
        _tie_to_graph(eprop, snapshot.g)
    eprop.a[edges_of(snapshot.g)[:, 2]] = 0
    eprop.a[snapshot.edges[:, 2]] = np.sign(shared) * merge_ties(abs(shared), accuracy)
    return eprop
