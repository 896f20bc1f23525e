"""What a few trial searches tell of a network: how deep it is, and how easily it is cut."""

from typing import NamedTuple

import numpy as np

from ..network import Network
from . import source_search

#: In a plane, a shell holds about √N vertices. This factor leaves room for uneven density.
PLANAR_FACTOR = 8
#: A separator up to this size makes a cheap dense block, whatever the size of the graph.
SMALL_SEPARATOR = 500
#: METIS finds a separator up to about this many times smaller than the widest shell.
SHELL_EXCESS = 8


class Shape(NamedTuple):
    """Rough measures of a network, from which the planner predicts costs."""

    #: Roughly the diameter, in hops.
    depth: int
    #: An optimistic guess at how many vertices cut the graph in two.
    separator: float
    #: Whether this is a large world, as a tree or a plane is. Its sparse factors stay sparse.
    small_separators: bool


def shape_of(network: Network) -> Shape:
    """Measure a network by three breadth-first searches. Ask for it by ``network.derived``.

    Each shell separates the graph, and so do the edges that a spanning tree leaves out.
    """
    n = network.n
    sources = np.array([network.degrees.argmax(), n // 2, n - 1])
    # No choice hangs on the shape of a small network, so it is taken for a path.
    shells = np.ones((1, n)) if network.small else source_search.shells(network, sources, n)
    edges = len(network.indices) // (1 if network.directed else 2)
    cut = max(min(shells.max(), edges - n), 1)
    small_separators = network.small_separators
    if small_separators is None:
        small_separators = cut <= max(PLANAR_FACTOR * n**0.5, SMALL_SEPARATOR)
    return Shape(shells.shape[1] - 1, float(cut / SHELL_EXCESS), bool(small_separators))
