"""The arguments `rtol`, `rng` and `return_error`, on their way in and out."""

from collections.abc import Callable
from typing import Any

from graph_tool import VertexPropertyMap

from .._checks import ConvergenceError, number
from .._estimates.estimate import Estimate, Tolerance
from .._inputs.graph import Snapshot
from .._runtime.reporting import warn
from .maps import check_output, scalar_map
from .random import Seed, generator

#: A result with a larger relative error is refused, unless rtol itself allows it.
USELESS = 0.5


#: Computes a result to a tolerance, or exactly for None.
Compute = Callable[[Tolerance | None], Estimate]


class Accuracy:
    """What the user asks of a result that may be estimated. A miss is a warning or an error."""

    def __init__(self, rtol: float | None, return_error: bool, rng: Seed) -> None:
        self.tolerance, self._return_error = None, return_error
        if rtol is not None:
            self.tolerance = Tolerance(number("rtol", rtol, high=1, zero=False), generator(rng))
        elif rng is not None:
            generator(rng)  # unused, but checked all the same

    def checked(self, found: Estimate) -> Estimate:
        """Return a result that was computed to `tolerance`, unless it is useless."""
        tolerance = self.tolerance
        if tolerance is None or found.relative_error <= tolerance.rtol:
            return found
        problem = (
            f"rtol = {tolerance.rtol:g} was not reached within the memory and in reasonable work: "
            f"the relative standard error is {found.relative_error:.2g}"
        )
        if not found.relative_error <= USELESS:
            raise ConvergenceError(
                f"{problem}, so the result would be wrong. Raise max_memory; or make the walk "
                "easier with a lower alpha or a higher min_dist; or set a small max_dist and leave "
                "rtol out"
            )
        warn(f"{problem}. Raise rtol or max_memory, or lower alpha")
        return found

    def as_floats(self, compute: Compute) -> float | tuple[float, float]:
        """A result of one number, with its error if that is wanted."""
        value, error = map(float, self.checked(compute(self.tolerance)))
        return (value, error) if self._return_error else value

    def as_maps(self, compute: Compute, snapshot: Snapshot, vprop: VertexPropertyMap | None) -> Any:
        """A result for each vertex, in `vprop` or a new map; with a map of errors if wanted."""
        check_output(snapshot, vprop)
        found = self.checked(compute(self.tolerance))
        value = scalar_map(snapshot, found.value, vprop)
        return (value, scalar_map(snapshot, found.error)) if self._return_error else value
