"""The law of a passage time, for one walker or the first of several.

One walker arrives with the chance A. If it does, its time has the cdf F and the survival R = 1 − F,
which the `powers` of the Doob transform give apart, so that each is accurate where it is small.
The first of k walkers then has the survival (1 − A F)ᵏ = (1 − A + A R)ᵏ.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._arrays import ratio
from ..._chain.absorbing import LEAST_CHANCE, Absorbing, Conditioned, Solved
from ..._chain.chain import Chain
from ..._chain.reach import Reach, require_pairs
from ..._linalg import summation
from ..._runtime.digits import require_digits
from ..._runtime.memo import Memo
from ..._types import Array
from .. import passage
from .evolution import ARRIVED, Evolution
from .powers import Powers, range_around

#: The relative error at which the sums for the moments of several walkers aim, and that promised.
AIM, PROMISED = 1e-13, 1e-9
#: After so many times the longest mean time, Markov's bound leaves under 2⁻¹⁰⁰ of the walkers.
LAST_TIME = 200


class _Monotone:
    """A function that never falls, although its rounding would: it keeps all its answers."""

    def __init__(self, function: Callable[[Array], Array]) -> None:
        self._function = function
        self._times, self._values = np.array([-np.inf, np.inf]), np.array([-np.inf, np.inf])

    def __call__(self, times: Array) -> Array:
        new = np.unique(times[self._times[np.searchsorted(self._times, times)] != times])
        if len(new):
            at = np.searchsorted(self._times, new)
            values = self._function(new).clip(self._values[at - 1], self._values[at])
            self._values = np.insert(self._values, at, np.maximum.accumulate(values))
            self._times = np.insert(self._times, at, new)
        return self._values[np.searchsorted(self._times, times)]


class _Moments(NamedTuple):
    """Of one walker that arrives."""

    mean: float
    #: The longest mean time from any vertex.
    longest: float
    variance: float | None = None


class PassageLaw:
    """The time at which the first of so many `walkers` from the distribution `start` arrives.

    Times are arrays of whole numbers as floats. It holds the chance of `arrival`.
    """

    def __init__(
        self, chain: Chain, start: Array, target: Array, walkers: int, given_arrival: bool
    ) -> None:
        require_pairs(chain)
        self._start, self._k, self.given_arrival = start, walkers, given_arrival
        uncertain = Reach(chain).uncertain(target)
        self._certain = not uncertain[start > 0].any()
        self._h: Array | None = None
        self._memo = Memo()
        if self._certain:
            self._walk, self._chance = Absorbing(chain, target, ~target & ~uncertain), 1.0
        else:
            self._walk = Absorbing.toward(chain, target)
            self._walk.run("the chance to arrive", self._find_chance, given_arrival=True)
        self.arrival = float(self._of_any(np.array(self._chance)))
        #: What the chances are divided by, and so the limit of the cdf.
        self._counted = self.arrival if given_arrival else 1
        self.limit = self.arrival / self._counted
        self.cdf = _Monotone(lambda times: self._cdf_and_rest(times)[0])
        self._minus_rest = _Monotone(lambda times: -self._cdf_and_rest(times)[1])

    def _find_chance(self, solved: Solved) -> None:
        assert isinstance(solved, Conditioned)
        if self.given_arrival:
            solved.starts(self._start)  # raises if there is none to divide by
        self._h, self._chance = solved.h, min(float(self._start @ solved.arrival), 1)

    def _of_any(self, chances: Array) -> Array:
        """The chance that at least one of the walkers does what each does with these `chances`."""
        with np.errstate(divide="ignore"):
            return 0 - np.expm1(self._k * np.log1p(-np.minimum(chances, 1)))

    @cached_property
    def _first_step(self) -> tuple[Evolution, Array]:
        walk = Evolution(self._walk, self._h)
        return walk, walk.after_first_step(self._start)

    @cached_property
    def _powers(self) -> Powers:
        """Their columns give F, R, and the chance to arrive in the next step. They lag one step."""
        walk, x = self._first_step
        columns = np.zeros((len(x), 3))
        columns[ARRIVED, 0], columns[:ARRIVED, 1] = 1, 1
        columns[:ARRIVED, 2] = walk.exits(walk.chain)[:, 0]
        return Powers(walk, x, watched=columns)

    def _one_walker(self, times: Array) -> Array:
        """Those three columns, times A, at rising times."""
        found = np.tile([0, 1, self._first_step[1][ARRIVED]], (len(times), 1))
        if self._chance >= LEAST_CHANCE and (later := times > 0).any():
            found[later] = self._powers.watched(times[later] - 1)
        return self._chance * np.minimum(found, 1).T

    def _waiting(self, arrived: Array, coming: Array) -> tuple[Array, Array]:
        """The chances that one walker has not arrived, and that none of them has."""
        one = np.where(arrived < coming, 1 - arrived, 1 - self._chance + coming)
        with np.errstate(divide="ignore"):
            return one, np.exp(self._k * np.where(arrived < 0.5, np.log1p(-arrived), np.log(one)))

    def _cdf_and_rest(self, times: Array) -> tuple[Array, Array]:
        """The cdf and its distance from the `limit`, at rising times."""
        arrived, coming, _ = self._one_walker(times)
        one, everyone = self._waiting(arrived, coming)
        cdf = self._of_any(arrived) / self._counted
        rest = everyone * self._of_any(ratio(coming, one)) / self._counted
        early = cdf < rest
        return np.where(early, cdf, self.limit - rest), np.where(early, self.limit - cdf, rest)

    def sf(self, times: Array) -> Array:
        """1 − cdf."""
        return np.minimum(1 - self.limit - self._minus_rest(times), 1)

    def pmf(self, times: Array) -> Array:
        """The chance of the first arrival at exactly these times."""
        distinct, index = np.unique(times, return_inverse=True)
        arrived, coming, arriving = self._one_walker(np.maximum(distinct - 1, 0))
        one, everyone = self._waiting(arrived, coming)
        found = everyone * self._of_any(ratio(arriving, one)) / self._counted
        return np.minimum(found * (distinct > 0), 1)[index]

    def _guesses(self, shares: Array) -> Array:
        """Where a geometric law would have these shares of its arrivals. It spares some ranges."""
        if self._powers.settled or not self._walk.chain.reversible:
            return np.zeros(len(shares))  # nothing would be spared
        one = -np.expm1(np.log1p(-shares * self.arrival) / self._k) / self._chance
        return np.round(-self._moments().mean * np.log1p(-np.minimum(one, 1 - 1e-16)))

    def ppf(self, q: Array) -> Array:
        """The least times with cdf ≥ q. The search tries both ends of a range before another."""
        low, high = np.zeros(len(q)), np.where(q > 0, np.inf, 0)
        if (last := (q == self.limit) & (q > 0)).any():
            high[last] = 1 + self._first_step[0].last_arrival(self._first_step[1])
        which, guessed = np.flatnonzero((q > 0) & (q < self.limit)), False
        while len(which):
            below, above = low[which], high[which]
            # The powers lag one step, so a time t lies in the range of t − 1.
            tried = 1 + range_around(np.where(above < np.inf, np.maximum(above - 2, 0), 0))[0]
            tried = np.where(tried > below, tried, (below + np.minimum(above, 8 * below + 64)) // 2)
            tried = np.where(above < np.inf, tried, 1 + range_around(below)[1])
            if not guessed and (late := (below > 0) & (above == np.inf)).any():
                guesses, guessed = self._guesses(q[which[late]] / self.limit), True
                tried[late] = np.maximum(tried[late] * (guesses <= tried[late]), guesses)
            reached = self.cdf(tried) >= q[which]
            high[which[reached]], low[which[~reached]] = tried[reached], tried[~reached]
            which = which[
                high[which] > np.maximum(low[which] + 1, np.nextafter(low[which], np.inf))
            ]
        return high

    def _moments(self, with_variance: bool = False) -> _Moments:
        def use(walk: Solved) -> _Moments:
            start, means = walk.starts(self._start), walk.total(np.ones(walk.chain.n))
            found = _Moments(float(start @ means), float(means.max()))
            if not with_variance:
                return found
            spread = passage.variances(walk) + (means - found.mean) ** 2
            return found._replace(variance=float(start @ spread))

        return self._memo.get(
            with_variance, lambda: self._walk.run("the passage time", use, not self._certain)
        )

    def _sum(self, terms: Callable[[Array], Array], centre: float, order: int) -> float:
        """Σ_t terms(t), where those past the `centre` are at most 2 t**(order − 1) times the sf."""
        first, total, error = 0.0, 0.0, 0.0
        while True:
            last = 1 + float(range_around(np.array(first))[1])
            for low, high in (first, min(centre, last)), (max(centre, first), last):
                if low < high:
                    part, off = summation.total(terms, low, high, AIM, total)
                    total, error = total + part, error + off
            first, rest = last, float(self._cdf_and_rest(np.array([last]))[1][0])
            longest = self._moments().longest if rest else 0
            to_come = 4 * rest * longest * (last + 4 * longest) ** (order - 1)
            if last >= centre and (to_come <= AIM * total or last > LAST_TIME * longest):
                what, way_out = "the moment for several walkers", "sum the survival yourself"
                require_digits(error / (total or 1), what, way_out, PROMISED)
                return total

    def _sorted(self, times: Array) -> tuple[Array, Array]:
        distinct, index = np.unique(times, return_inverse=True)
        cdf, rest = self._cdf_and_rest(distinct)
        return cdf[index], rest[index]

    @property
    def _finite(self) -> bool:
        return self._certain or self.given_arrival

    @cached_property
    def mean(self) -> float:
        """The sum of the survival; inf unless every walk that counts arrives."""
        if not self._finite:
            return np.inf
        return (
            self._moments().mean if self._k == 1 else self._sum(lambda t: self._sorted(t)[1], 0, 1)
        )

    @cached_property
    def variance(self) -> float:
        """For several walkers, E (T − c)² is summed around a whole number c, so nothing cancels."""
        if not self._finite or self._k == 1:
            return self._moments(with_variance=True).variance or 0.0 if self._finite else np.inf
        centre = float(np.round(self.mean))

        def terms(times: Array) -> Array:
            return abs(2 * (times - centre) + 1) * np.where(times < centre, *self._sorted(times))

        return max(self._sum(terms, centre, 2) - (self.mean - centre) ** 2, 0)
