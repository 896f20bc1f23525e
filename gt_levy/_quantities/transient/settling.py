"""The steps of an `Evolution` one by one, until all later ones are known.

That is so once the vector is at its limit, or the walkers who go on have a distribution that only
shrinks, the *quasi-stationary* one. Every entry must then shrink by the same factor, so that a
trap shows however few walkers are in it. Times count pairs of steps.
"""

from collections.abc import Callable

import numpy as np

from ..._types import Array
from .evolution import ARRIVED, Evolution
from .late_series import Mixture

#: The pairs of steps between two tests. A limit takes a linear system, and so is tried later.
TEST_EVERY, LIMIT_FROM = 4, 64
#: The error that settling may add.
ERROR = 2.5e-11
#: So small a share of the walkers is below the rounding of the others.
DIED_OUT = 1e-20
#: Factors that differ by δ leave an error of δ t in a vector. In its sum, that cancels but for δ
#: times the mixing time and (δ t)². So there δ must be below the first, and δ t below the second.
ROUNDING_SPREAD, SUMMED_SPREAD = 1e-13, 1e-6


def _tail(time: float, x: Array, limit: Array, leak: float) -> Mixture:
    """From x at that `time` toward the `limit`, by the share `leak` in each pair of steps."""

    def factors(since: Array) -> Array:
        logs = since * np.log1p(-min(leak, 1 - 1e-16))
        return np.column_stack([np.exp(logs), -np.expm1(logs)])

    return Mixture(time, factors, np.array([x, limit]))


class Steps:
    """Holds the `time` that it has reached, and once it has settled, the `tail` from there on.

    The arguments are those of `Powers`. No time beyond the `horizon` is asked for, and if that is
    inf, only the products with the `columns` are.
    """

    def __init__(
        self,
        walk: Evolution,
        x: Array,
        forward: bool,
        columns: Array,
        horizon: float,
        limit: Callable[[], Array | None],
    ) -> None:
        self._walk, self._x, self._forward, self._columns = walk, x, forward, columns
        self._horizon, self._limit = horizon, limit
        self.time, self._products = 0, (x @ columns)[None]
        self.tail: Mixture | None = None

    def _geometric(self, before: Array, now: Array) -> Mixture | None:
        """The tail of a distribution. Nothing had ended `before`, so no difference is taken."""
        going, ending, x = before[:ARRIVED], now[ARRIVED:], self._x
        left, present = x[:ARRIVED].sum(), going > 0
        if left <= DIED_OUT:
            return _tail(self.time, x, np.append(0 * going, x[ARRIVED:]), 1)
        if now[:ARRIVED][~present].any():
            return None
        with np.errstate(over="ignore"):
            spread = np.ptp(now[:ARRIVED][present] / going[present])
        leak = ending.sum() / going.sum()
        if self._horizon < np.inf:
            settled = (
                spread <= ERROR * max(leak, 1 / self._horizon) and leak * self._horizon > ERROR
            )
        else:
            settled = spread <= min(ROUNDING_SPREAD, SUMMED_SPREAD * leak) and leak > 0
        if not settled:
            return None
        limit = np.append(0 * going, x[ARRIVED:] + left * ending / ending.sum())
        return _tail(self.time, x, limit, leak)

    def _at_limit(self) -> Mixture | None:
        """No step takes a vector further from its limit."""
        limit = self._limit() if self.time >= LIMIT_FROM else None
        if limit is None or np.linalg.norm(self._x - limit, 1 if self._forward else np.inf) > ERROR:
            return None
        return _tail(self.time, self._x, limit, 0)

    def advance(self, until: float, wanted: Array) -> dict[float, Array]:
        """Go on to the time `until`, or until settled. Return the vectors at `wanted` times."""
        walk, chain, forward, times = self._walk, self._walk.chain, self._forward, set(wanted)
        found, products, pairs = {}, [], 0 if self.tail else int(until - self.time)
        if pairs <= 0:
            return {}
        with chain.repeated(2 * pairs + 2) as quick:
            for _ in chain.runtime.progress.track("pairs of steps", range(pairs)):
                before, ended = self._x.copy(), self._x[ARRIVED:] * forward
                before[ARRIVED:] -= ended
                now = walk.step(quick, walk.step(quick, before, forward), forward)
                self._x, self.time = np.append(now[:ARRIVED], now[ARRIVED:] + ended), self.time + 1
                products.append(self._x @ self._columns)
                if self.time in times:
                    found[float(self.time)] = self._x
                if not self.time % TEST_EVERY:
                    self.tail = (forward and self._geometric(before, now)) or self._at_limit()
                    if self.tail:
                        break
        self._products = np.vstack([self._products, products])
        return found

    def watched(self, times: Array) -> Array:
        """The products with the columns, at rising times that are reached or in the `tail`."""
        early = np.searchsorted(times, self.time, side="right")
        found = [self._products[times[:early].astype(int)]]
        if early < len(times):
            assert self.tail is not None
            found.append(self.tail.watching(self._columns)(times[early:]))
        return np.vstack(found)
