"""Random generators that follow either the caller's seed or graph-tool's."""

import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeAlias

import numpy as np
from graph_tool import Graph, seed_rng

from .._checks import integer

Seed: TypeAlias = int | np.random.Generator | None


def generator(rng: Seed) -> np.random.Generator:
    """A NumPy generator from a seed, a generator, or graph-tool's own stream."""
    if isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(rng)
    if rng is not None:
        return np.random.default_rng(integer("rng (a seed or a numpy.random.Generator)", rng, 0))
    from graph_tool.generation import add_random_edges

    dice = Graph()  # graph-tool shows its random numbers only through what it generates
    dice.add_vertex(256)
    add_random_edges(dice, 16, parallel=True, self_loops=True)
    return np.random.default_rng(dice.get_edges().ravel().tolist())


@contextmanager
def seeding_graph_tool(rng: np.random.Generator) -> Iterator[None]:
    """Let `rng` drive graph-tool's generators.

    graph-tool's state cannot be saved, so afterwards it goes on from a seed of its own drawing.
    """
    own = generator(None)
    seed_rng(int(rng.integers(1, 2**31)))
    try:
        yield
    finally:
        seed_rng(int(own.integers(1, 2**31)))


#: Counts the forks that this process has made.
_forks = itertools.count()


def _seed_child() -> None:
    """Seed graph-tool anew from the stream that was inherited, and from the number of the fork."""
    own = np.random.default_rng([int(generator(None).integers(2**63)), next(_forks)])
    seed_rng(int(own.integers(1, 2**63)))


# A forked process inherits graph-tool's state, so all workers of a pool would draw the same walks.
# The parent only counts, and so keeps its stream. A later `seed_rng` in the child overrules this.
os.register_at_fork(before=partial(next, _forks), after_in_child=_seed_child)
