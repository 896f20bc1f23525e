"""The ways to draw steps: from an alias table of all rows, from the rows in use, or by rejection.

The first two give the same walks. The last gives others, of the same distribution.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._arrays import split
from .._chain.chain import Chain
from .._chain.zones import Zones
from .._checks import ConvergenceError
from .._distances.rows import Rows
from .._distances.workers import Gather
from .._hmatrix.builder import HMatrixBuilder, builder_method
from .._hmatrix.rejection import Envelope, walk_by_rejection
from .._runtime import unit_costs
from .._runtime.planner import Cost, Method
from .._types import Array
from . import alias

#: Steps of all walkers between two looks at Ctrl-C and the progress bar: about a tenth of a second.
STRETCH = 2**22
#: Walkers that one thread moves in step, so that their waits for memory overlap.
TEAM = 64
#: A thread gets at least so many steps, which outweigh handing them out.
LEAST_JOB = 2**17
#: Rejection sampling is considered only past this size of the table. Below it, max_memory changes
#: no walk.
LARGE_TABLE = 2**28

#: Gets some walkers and their next places, of shape (walkers, steps). Threads may call it at once.
Record = Callable[[Array, Array], None]


class Stepper(ABC):
    """Moves walkers on a chain."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain

    @abstractmethod
    def advance(
        self, who: Array, keys: Array, at: Array, time: int, most: int, record: Record
    ) -> int:
        """Move the walkers `who` by up to `most` steps from `time` on, and return by how many.

        `keys` and `at` have the random keys and the places of all walkers.
        """


def _restart_table(chain: Chain) -> alias.AliasTable:
    return alias.of_distribution(chain.restart_distribution * bool(chain.restart))


class _InTeams(Stepper):
    """Many steps at a time, by ``walk(keys, places, time, path)``, which fills in the path."""

    def __init__(self, chain: Chain, walk: Callable[[Array, Array, int, Array], None]) -> None:
        super().__init__(chain)
        self._walk = walk

    def advance(
        self, who: Array, keys: Array, at: Array, time: int, most: int, record: Record
    ) -> int:
        runtime, steps = self._chain.runtime, min(most, max(1, STRETCH // len(who)))

        def move(team: Array) -> None:
            path = np.empty((len(team), steps), dtype=np.int64)
            self._walk(keys[team], at[team], time, path)
            at[team] = path[:, -1]
            record(team, path)

        size = max(min(TEAM, -(-len(who) // runtime.threads)), LEAST_JOB // steps)
        list(runtime.map(move, split(who, size)))
        return steps


def _from_table(chain: Chain) -> Stepper:
    def build() -> alias.AliasTable:
        tables = chain.weights.map(alias.of_rows, gather=Gather.HERE)
        return alias.joined([*tables, _restart_table(chain)])

    table = chain.weights.cache.latest(("table", chain.restart), build)
    return _InTeams(chain, partial(alias.walk, table, chain.restart))


def _with_envelope(chain: Chain, builder: Callable[[], HMatrixBuilder]) -> Stepper:
    def build() -> Envelope:
        if (envelope := builder().envelope()) is None:
            raise ConvergenceError("the envelope does not fit")
        return envelope

    cumulative = np.cumsum(chain.restart_distribution)
    cumulative /= cumulative[-1]
    envelope = chain.weights.cache.latest("envelope", build)
    return _InTeams(chain, partial(walk_by_rejection, envelope, chain.restart, cumulative))


class _FromRows(Stepper):
    """One step at a time, from the rows on which the walkers stand."""

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        self._restart_table = _restart_table(chain)

    def advance(
        self, who: Array, keys: Array, at: Array, time: int, most: int, record: Record
    ) -> int:
        restart, restarts = self._chain.restart, self._restart_table
        own_keys, places = keys[who], at[who]

        def task(rows: Rows) -> tuple[Array, Array]:
            table = alias.joined([alias.of_rows(rows), restarts])
            here = np.flatnonzero((places >= rows.sources[0]) & (places <= rows.sources[-1]))
            ends = np.empty((len(here), 1), dtype=np.int64)
            row_of = np.searchsorted(rows.sources, places[here])
            alias.walk(table, restart, own_keys[here], row_of, time, ends)
            return here, ends

        path = np.empty((len(who), 1), dtype=np.int64)
        for here, ends in self._chain.weights.map(task, np.unique(places)):
            path[here] = ends
        at[who] = path[:, 0]
        record(who, path)
        return 1


def by_rows(chain: Chain, walkers: int, steps: float) -> list[Method[Stepper]]:
    """The two ways to move so many walkers by the rows, each with the cost of that many steps."""
    weights, cache = chain.weights, chain.weights.cache
    table_bytes = alias.peak_bytes(chain.n, weights.size)
    all_rows = weights.pass_seconds + unit_costs.TABLE_ENTRY * weights.size.entries
    all_rows += unit_costs.TABLE_GROUP * weights.size.groups
    # A kept table may count only where every method gives the same walks.
    set_up = 0 if table_bytes <= LARGE_TABLE and cache.get(("table", chain.restart)) else all_rows
    draws = walkers * unit_costs.TABLE_STEP
    by_table = Cost(set_up + steps * max(draws, unit_costs.LONE_TABLE_STEP), table_bytes)
    each = unit_costs.SEARCHED_STEP + min(walkers / chain.n, 1) * all_rows + draws
    return [
        Method("a table of all rows", by_table, lambda: _from_table(chain), cache),
        Method("a search for each step", Cost(steps * each), lambda: _FromRows(chain)),
    ]


def by_rejection(zones: Zones, walkers: int, steps: float) -> Method[Stepper] | None:
    """Rejection sampling on the whole chain, where it applies and the zones' table is large."""
    chain, key = zones.whole, "rejection sampling"
    large = alias.peak_bytes(zones.chain.n, zones.chain.weights.size) > LARGE_TABLE
    if (builder := builder_method(chain.jumps) if large else None) is None:
        return None
    seconds = unit_costs.ENVELOPE_VERTEX * chain.n
    seconds += steps * max(walkers, 2) * unit_costs.REJECTION_STEP
    run = partial(_with_envelope, chain, builder.run)
    return replace(builder.then(id, seconds), key=key, run=run, cache=chain.weights.cache)
