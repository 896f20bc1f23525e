"""x Pᵗ or Pᵗ x for an `Evolution`, at any number of steps t.

Inside, a time counts pairs of steps, and an odd t takes one more step at the end. Times fall into
*ranges*, each 8 times as long as the one before. A range is computed when it is first asked for, by
the planner's choice among steps, a `late_series` and squaring. Times are floats, which hold every
whole number up to 9e15.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import count

import numpy as np

from ..._arrays import split
from ..._checks import ConvergenceError, RangeError
from ..._linalg import squaring
from ..._runtime import unit_costs
from ..._runtime.budget import Cache
from ..._runtime.planner import Cost, Method
from ..._types import Array
from . import late_series
from .evolution import Evolution
from .late_series import LateSeries, Mixture
from .settling import Steps

#: The ends of the ranges. The first is too early for a series, and the last leaves room for sums.
ENDS = np.append(0, 32 * 8.0 ** np.arange(150))
#: Over more pairs of steps than this, rounding could add up to 1e-10.
MOST_PAIRS = 2**21
#: Steps get this share of the time of the best other method to settle, and at most so many pairs.
SETTLING_SHARE, SETTLING_PAIRS = 1 / 8, 1000
#: Entries of a square below this move nothing in any time that a walk could be asked for.
NEGLIGIBLE = 1e-150
#: N×N matrices at the peak of squaring, and the entries of the vectors that it takes at a time.
SQUARING_MATRICES, SQUARING_ENTRIES = 3, 2**20

#: From times to one row of values for each.
Values = Callable[[Array], Array]


def range_around(steps: Array) -> tuple[Array, Array]:
    """The first and the last number of steps in the range of each of these."""
    index = np.searchsorted(2 * ENDS, steps, side="right")
    if index.max(initial=0) == len(ENDS):
        raise RangeError(f"a time would be above {2 * ENDS[-1]:.0e} steps: lower alpha")
    return 2 * ENDS[index - 1], np.minimum(2 * ENDS[index] - 1, np.nextafter(2 * ENDS[index], 0))


class Powers:
    """The powers on the vector x, `forward` or backward.

    It gives whole vectors after the `wanted` numbers of steps. Or it gives the products of x Pᵗ
    with the (Z + 2, k) columns `watched`, after any number. ``limit()`` gives a vector to which
    the powers may converge, or None.
    """

    def __init__(
        self,
        walk: Evolution,
        x: Array,
        *,
        forward: bool = True,
        wanted: Array | None = None,
        watched: Array | None = None,
        limit: Callable[[], Array | None] = lambda: None,
    ) -> None:
        self._walk, self._chain, self._x, self._forward = walk, walk.chain, x, forward
        self._wanted = np.empty(0) if wanted is None else wanted
        self._horizon = np.inf if wanted is None else wanted.max() // 2 + 1
        self._columns = np.empty((len(x), 0))
        if watched is not None:  # those for an odd number of steps follow
            self._columns = np.hstack([watched, walk.step(walk.chain, watched, forward=False)])
        #: The times whose whole vectors are kept: the wanted ones, and those that a series needs.
        self._kept_times = np.union1d(self._wanted // 2, [ENDS, *late_series.origins(ENDS)])
        self._states = {0.0: x}
        #: For each range that is done, its stages by their first time, with their watched values.
        self._ranges: dict[int, dict[float, Values]] = {}
        self._steps = Steps(walk, x, forward, self._columns, self._horizon, cache(limit))
        self._series = LateSeries(walk, forward, self._state)
        self._squares = Cache(walk.chain.runtime.budget)

    @property
    def settled(self) -> bool:
        """Whether steps have shown all that is to come, so that no time costs anything more."""
        return self._steps.tail is not None

    def _kept_in(self, first: float, end: float) -> Array:
        """A range keeps its own end too, since the next series is checked against that."""
        times = self._kept_times
        return times[(first <= times) & (times <= min(end, self._horizon))]

    def _state(self, time: float) -> Array:
        if time not in self._states:
            self._range(int(np.searchsorted(ENDS, time)) - 1)
        return self._states[time]

    def _by_steps(self, index: int, key: str, until: float) -> Method[dict[float, Values]]:
        steps, (first, end) = self._steps, ENDS[index : index + 2]

        def run() -> dict[float, Values]:
            self._states |= steps.advance(until, self._kept_in(steps.time, until))
            if steps.tail is None and steps.time < min(end, self._horizon):
                raise ConvergenceError(f"the walk did not settle within {2 * until:,.0f} steps")
            late = self._kept_in(max(first, steps.time), end)
            if steps.tail is not None and len(late):
                self._states.update(zip(late, steps.tail(late)))
            return {first: steps.watched}

        pairs = 0 if self.settled else max(until - steps.time, 0)
        return Method(key, Cost(self._walk.steps_seconds(2 * pairs) if pairs else 0), run)

    def _by_series(self, index: int) -> list[Method[dict[float, Values]]]:
        stages: dict[float, Values] = {}

        def keep(first: float, end: float, values: Mixture) -> None:
            if first == ENDS[index]:  # an attempt with fewer stages may have failed midway
                stages.clear()
            if len(times := self._kept_in(first, end)):
                self._states = dict(zip(times, values(times))) | self._states
            stages[first] = values.watching(self._columns)

        end = min(ENDS[index + 1], self._horizon + 1)
        return [way.then(lambda _: stages) for way in self._series.methods(ENDS[index], end, keep)]

    def _each_square(self) -> Iterator[Array]:
        """P², P⁴ and so on, transposed for a backward vector. They are kept while they fit."""
        budget, kept, power = self._chain.runtime.budget, self._squares, None
        for level in count():
            if (found := kept.get(level)) is None:
                found = squaring.square(self._walk.matrix() if power is None else power, NEGLIGIBLE)
                kept.offer(level, found, budget.allowance(kept, kept.nbytes + found.nbytes))
            power = found
            yield power if self._forward else power.T

    def _squared(self, times: Array, columns: Array | None = None) -> Array:
        def block(part: Array) -> Array:
            rows = np.tile(self._x, (len(part), 1))
            rows = squaring.times_powers(rows, part, self._each_square())
            return rows if columns is None else rows @ columns

        return np.vstack(
            [block(part) for part in split(times, SQUARING_ENTRIES // len(self._x) + 1)]
        )

    def _by_squaring(self, index: int) -> Method[dict[float, Values]]:
        (first, end), n = ENDS[index : index + 2], len(self._x)

        def run() -> dict[float, Values]:
            times = self._kept_in(first, end)
            self._states = dict(zip(times, self._squared(times))) | self._states
            return {first: partial(self._squared, columns=self._columns)}

        products = max(np.log2(min(end, self._horizon)) + 1 - len(self._squares), 1)
        seconds = products * (2 * n**3 / unit_costs.FLOPS + unit_costs.CHAIN_STEP)
        cost = Cost(self._chain.weights.pass_seconds + seconds, SQUARING_MATRICES * 8 * n * n)
        return Method("squaring", cost, run, handicap=unit_costs.WAIT_FOR_A_SERIES)

    def _methods(self, index: int) -> list[Method[dict[float, Values]]]:
        end = min(ENDS[index + 1], self._horizon)
        methods = [self._by_steps(index, "steps", min(end, MOST_PAIRS))]
        if not methods[0].cost.seconds:
            return methods
        methods += [self._by_squaring(index), *self._by_series(index)]
        each = self._walk.steps_seconds(2 * SETTLING_PAIRS) / SETTLING_PAIRS
        pairs = int(
            min(SETTLING_SHARE * self._chain.planner.seconds(methods) / each, SETTLING_PAIRS)
        )
        if 2 * self._steps.time < pairs < end:
            methods.append(self._by_steps(index, "steps until settled", pairs))
        return methods

    def _range(self, index: int) -> dict[float, Values]:
        if index not in self._ranges:
            name = f"the walk up to {2 * min(ENDS[index + 1], self._horizon):,.0f} steps"
            ways_out = "ask for fewer steps", self._walk.zones.whole.jumps.sparse_advice
            self._ranges[index] = self._chain.run(name, self._methods(index), *ways_out)
        return self._ranges[index]

    def vectors(self) -> Array:
        """One row for each of the `wanted` numbers of steps. No entry is negative."""
        pairs, odd = np.divmod(self._wanted, 2)
        for time in np.unique(pairs):
            self._state(time)
        found = np.maximum([self._states[time] for time in pairs], 0)
        if odd.any():
            found[odd > 0] = self._walk.step(self._chain, found[odd > 0].T, self._forward).T
        return found

    def watched(self, steps: Array) -> Array:
        """One row of k products for each of the rising numbers of `steps`. None is negative."""
        (pairs, odd), k = np.divmod(steps, 2), self._columns.shape[1] // 2
        found, bounds = np.empty((len(steps), 2 * k)), np.searchsorted(pairs, ENDS)
        for index in np.flatnonzero(np.diff(bounds)).tolist():
            stages = self._range(index)
            starts = [*np.searchsorted(pairs, list(stages)), bounds[index + 1]]
            for values, low, high in zip(stages.values(), starts, starts[1:]):
                if low < high:
                    found[low:high] = values(pairs[low:high])
        return np.maximum(np.where(odd[:, None] > 0, found[:, k:], found[:, :k]), 0)
