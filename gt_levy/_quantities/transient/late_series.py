"""The powers of an `Evolution` at late times, as a `chebyshev` series in the resolvent of P².

With M = (I + γ (I − P²))⁻¹, the eigenvalue 1 − ρ / γ of P² has the rate ρ. Times count pairs of
steps. The series starts from M x and not from x, so that its rounding is small beside the values at
times near γ, and not only beside those at the start.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._arrays import spans
from ..._chain.elimination import Factoriser, solve_seconds
from ..._chain.two_steps import TwoSteps
from ..._checks import ConvergenceError
from ..._linalg import chebyshev
from ..._linalg.chebyshev import LONGEST, SHORTEST
from ..._runtime.planner import Method
from ..._types import Apply, Array
from .evolution import ARRIVED, Evolution

#: Where one series diverges, a range is cut into so many stages, each with a γ that much smaller.
STAGES = 1, 4, 16, 64
#: With a smaller γ, the power is not smooth enough where the eigenvalue comes down to 0.
LEAST_GAMMA = 4
#: A series must begin this near to where the one before it ended. It misses the modes of a cycle,
#: and this shows that they have died out.
AGREEMENT = 1e-11
#: The times that are evaluated together, whose factors then stay in the cache.
BLOCK = 2048


@dataclass(frozen=True)
class Mixture:
    """Values at any times, as ``factors(times − origin) @ modes``."""

    origin: float
    factors: Callable[[Array], Array]
    modes: Array

    def __call__(self, times: Array) -> Array:
        since = times - self.origin
        return np.vstack([self.factors(since[at]) @ self.modes for at in spans(len(times), BLOCK)])

    def watching(self, columns: Array) -> "Mixture":
        """The products of those values with some columns."""
        return replace(self, modes=self.modes @ columns)


def _powers(gamma: float, times: Array, rates: Array) -> Array:
    """(1 − ρ / γ)ᵗ / θ for each time and rate. No eigenvalue of a reversible square is negative."""
    found, positive = np.zeros((len(times), len(rates))), rates < gamma
    logs = np.outer(times, np.log1p(-rates[positive] / gamma)) + np.log1p(rates[positive])
    found[:, positive] = np.exp(np.maximum(logs, -100))  # subnormal numbers would be slow
    return found


def origins(first: Array) -> Array:
    """The earlier times from which the series may start, for ranges that begin at `first`."""
    return np.array([first - first / stages for stages in STAGES])


class LateSeries:
    """`state` gives the vector at any of the `origins` of a range, and at its first time."""

    def __init__(self, walk: Evolution, forward: bool, state: Callable[[float], Array]) -> None:
        self._walk, self._forward, self._state = walk, forward, state
        self._twice, self._norm = TwoSteps(walk.chain, walk.transient), 1 if forward else np.inf

    def _exits(self) -> Array:
        """The (Z, 2) chances to end within two steps."""
        walk, chain = self._walk, self._walk.chain
        return walk.exits(chain) + walk.scaled(chain.step, walk.exits(chain), forward=False)

    def _resolvent(self, factor: Factoriser, gamma: float) -> Apply:
        """The map from x to x M or M x. The walkers that have ended are added up apart."""
        walk, twice, exits = self._walk, self._twice, self._twice.memo.get("exits", self._exits)
        twice.lifetime = gamma
        solve = factor(np.ones(twice.n, dtype=bool)).solve

        def resolve(x: Array) -> Array:
            going, ended = x[:ARRIVED] / (1 + gamma), x[ARRIVED:]
            if self._forward:
                going = walk.scaled(solve, going, forward=True)
                return np.append(going, ended + gamma * (going @ exits))
            going += gamma / (1 + gamma) * (exits @ ended)
            return np.append(walk.scaled(solve, going, forward=False), ended)

        return resolve

    def _stages(
        self, factor: Factoriser, first: float, end: float, stages: int
    ) -> Iterator[tuple[float, float, Mixture]]:
        gamma = first / stages / SHORTEST
        origin, span = first - SHORTEST * gamma, np.array([SHORTEST, LONGEST]) * gamma
        x, expected = (
            self._state(origin),
            None if self._walk.chain.reversible else self._state(first),
        )
        resolve = self._resolvent(factor, gamma)
        while origin + span[0] < end:
            series = chebyshev.series(
                resolve, resolve(x), partial(_powers, gamma, span), self._norm
            )
            if series is None:
                raise ConvergenceError("the series for a late time diverged")
            values = Mixture(origin, partial(_powers, gamma, rates=series.rates), series.modes)
            beginning, x, ending = values(origin + np.array([span[0], np.ptp(span), span[1]]))
            if (
                expected is not None
                and np.linalg.norm(beginning - expected, self._norm) > AGREEMENT
            ):
                raise ConvergenceError("the series for a late time missed a cycle of the walk")
            yield origin + span[0], origin + span[1], values
            origin, expected = origin + np.ptp(span), ending

    def methods(
        self, first: float, end: float, keep: Callable[[float, float, Mixture], None]
    ) -> list[Method[None]]:
        """The ways to ``keep(first, end, values)`` for each stage of a range, by rising stages."""
        chain, found = self._walk.chain, []
        if (way := chain.planner.best(ways := self._twice.factorisers_with_square())) is None:
            way = min(ways, key=lambda each: each.cost.nbytes)

        def run(stages: int, factor: Factoriser) -> None:
            with np.errstate(all="ignore"), chain.runtime.progress.bar("stages", stages) as advance:
                for stage in self._stages(factor, first, end, stages):
                    keep(*stage)
                    advance(1)

        for stages in STAGES:
            if first / stages / SHORTEST >= LEAST_GAMMA:
                named = replace(way, key="series", details=f" in {stages} stages by {way.key}")
                solves = solve_seconds(chain, way, stages * chebyshev.TERMS)
                found.append(named.then(partial(run, stages), solves))
        return found
