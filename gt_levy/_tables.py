"""Tables from which a step is drawn in constant time: first a group, then a vertex in it.

A group is a shell for hop distances, and a single vertex otherwise. Groups are drawn by Walker's
alias method. A row's table depends on that row alone, so walks do not depend on which rows are
in memory together.
"""

from typing import NamedTuple

import numpy as np

from ._blocks import Block, Profile
from ._compile import compiled
from ._types import Array


class Table(NamedTuple):
    groups: Array  #: row r has the groups from groups[r] to groups[r + 1]
    keep: Array  #: the chance that a uniformly drawn group stands
    alias: Array  #: the group of the same row that takes its place otherwise
    first: Array  #: group g has the members from first[g] to first[g + 1]
    members: Array


@compiled
def _make_aliases(groups: Array, keep: Array) -> Array:
    """Turn the weights in `keep` into chances, by Vose's method, and return the aliases."""
    alias = np.empty(len(keep), dtype=np.uint32)
    stack = np.empty(len(keep), dtype=np.uint32)  # light groups from the left, heavy from the right
    for row in range(len(groups) - 1):
        chance, other = keep[groups[row] : groups[row + 1]], alias[groups[row] : groups[row + 1]]
        size = len(chance)
        if size:
            chance /= chance.max()
            chance *= size / chance.sum()
        light, heavy = 0, size
        for g in range(size):
            other[g] = g
            if chance[g] < 1:
                stack[light], light = g, light + 1
            else:
                stack[heavy - 1], heavy = g, heavy - 1
        while light > 0 and heavy < size:
            small, large = stack[light - 1], stack[heavy]
            other[small] = large
            chance[large] = (chance[large] + chance[small]) - 1
            if chance[large] < 1:
                stack[light - 1], heavy = large, heavy + 1
            else:
                light -= 1
    return alias


@compiled
def _sort_into_shells(
    starts: Array, columns: Array, hops: Array, weights: Array, members: Array
) -> tuple[Array, Array, Array]:
    """Counting sort of each row by hops. Without `columns`, an entry's place is its vertex."""
    rows = len(starts) - 1
    groups = np.zeros(rows + 1, dtype=np.int64)
    mass = np.empty(min(rows * len(weights), len(hops)))
    first = np.zeros(len(mass) + 1, dtype=np.int64)
    g = 0
    for row in range(rows):
        levels = hops[starts[row] : starts[row + 1]]
        place = np.zeros(len(weights), dtype=np.int64)
        for level in levels:
            place[level] += 1
        for level in range(len(weights)):
            count, place[level] = place[level], first[g]
            if count and weights[level]:
                mass[g], first[g + 1] = count * weights[level], first[g] + count
                g += 1
        groups[row + 1] = g
        for j, level in enumerate(levels):
            if weights[level]:
                members[place[level]] = columns[starts[row] + j] if len(columns) else j
                place[level] += 1
    return groups, mass[:g].copy(), first[: g + 1].copy()


def _vertex_type(n: int) -> type[np.unsignedinteger]:
    return np.uint16 if n <= 2**16 else np.uint32


def _singles(n: int, starts: Array, columns: Array, weights: Array) -> Table:
    possible = np.flatnonzero(weights)
    groups, keep = np.searchsorted(possible, starts), weights[possible]
    members = (columns[possible] if len(columns) else possible % n).astype(_vertex_type(n))
    return Table(groups, keep, _make_aliases(groups, keep), np.arange(len(keep) + 1), members)


def of_block(block: Block, weight: Profile) -> Table:
    starts, columns = block.starts, block.columns
    if starts is None:
        starts, columns = np.arange(len(block.sources) + 1) * block.n, np.empty(0, np.uint32)
    if block.hop_lengths is None:
        return _singles(block.n, starts, columns, block.evaluate(weight).ravel())
    hops, weights = block.values.ravel(), block.table(weight)
    members = np.empty(hops.size, dtype=_vertex_type(block.n))
    weights /= max(weights.max(), 1)
    groups, keep, first = _sort_into_shells(starts, columns, hops, weights, members)
    return Table(groups, keep, _make_aliases(groups, keep), first, members[: first[-1]])


def of_distribution(mass: Array) -> Table:
    return _singles(len(mass), np.array([0, len(mass)]), np.empty(0), mass)


def _chained(offsets: list[Array]) -> Array:
    bases = np.cumsum([0] + [part[-1] for part in offsets])
    return np.concatenate([*(part[:-1] + base for part, base in zip(offsets, bases)), bases[-1:]])


def joined(tables: list[Table]) -> Table:
    groups, keep, alias, first, members = map(list, zip(*tables))
    glue = np.concatenate
    return Table(_chained(groups), glue(keep), glue(alias), _chained(first), glue(members))


@compiled
def _uniform(counter: np.uint64) -> float:
    """SplitMix64 (Steele, Lea and Flood, 2014): any draw of any walker, without a state."""
    z = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@compiled
def walk(table: Table, restart: float, keys: Array, rows: Array, time: int, out: Array) -> None:
    """Fill `out` with the steps after `time` of walkers that stand at `rows`.

    The table's last row is where a restart lands. For more than one step, rows must be vertices.
    """
    groups, keep, alias, first, members = table
    stride, one = np.uint64(0x9E3779B97F4A7C15), np.uint64(1)
    at, slots = rows.astype(np.uint64), np.empty(len(rows), dtype=np.uint64)
    for t in range(out.shape[1]):
        clock = np.uint64(4 * (time + t)) * stride
        for w in range(len(at)):
            counter, row = keys[w] + clock, at[w]
            if restart and (groups[row] == groups[row + one] or _uniform(counter) < restart):
                row = np.uint64(len(groups) - 2)
            low, size = groups[row], groups[row + one] - groups[row]
            g = np.uint64(low + np.int64(_uniform(counter + stride) * size))
            other = np.uint64(low + alias[g])
            g = g if _uniform(counter + stride + stride) < keep[g] else other
            spot = _uniform(counter + stride + stride + stride) * (first[g + one] - first[g])
            slots[w] = first[g] + np.int64(spot)
        for w in range(len(at)):  # a loop of its own, so that the cache misses overlap
            at[w] = out[w, t] = members[slots[w]]
