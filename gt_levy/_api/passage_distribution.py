"""The object that answers every question about the law of a passage time."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from .._inputs import array_like
from .._quantities.transient.passage_law import PassageLaw
from .._runtime.reporting import Progress
from .._runtime.threads import serial_libraries
from .._types import Array, Result


class PassageDistribution:
    """The law of a passage time, as :func:`passage_distribution` returns it.

    It answers as a frozen ``scipy.stats`` distribution does: a float for a number, and an array for
    an array. A time is a whole number of steps up to 10¹⁵. Each probability is right to 1e-10. It
    computes only the ranges of times that it is asked for, and keeps them.

    It cannot be pickled. Store its values, or the :class:`LevyWalk` that it came from.
    """

    __module__ = "gt_levy"

    def __init__(self, law: PassageLaw, progress: Progress, description: str) -> None:
        self._law, self._progress, self._description = law, progress, description

    def __repr__(self) -> str:
        return f"<PassageDistribution of {self._description}; arrival = {self.arrival:.6g}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a PassageDistribution cannot be pickled or copied: store its values, such as "
            "`law.cdf(times)`, or pickle the LevyWalk and ask that again"
        )

    def _run(self, compute: Callable[[], Result]) -> Result:
        with serial_libraries(), self._progress.running():
            return compute()

    def _at(self, function: Callable[[Array], Array], points: Array) -> Any:
        found = self._run(lambda: function(points.ravel())).reshape(points.shape)
        return found if points.ndim else float(found)

    @property
    def arrival(self) -> float:
        """The chance that any of the walkers ever arrives, with or without `given_arrival`."""
        return self._law.arrival

    def pmf(self, t: Any) -> Any:
        """Return the probability of the first arrival at exactly step `t`."""
        return self._at(self._law.pmf, array_like.steps("t", t))

    def cdf(self, t: Any) -> Any:
        """Return the probability of an arrival within `t` steps."""
        return self._at(self._law.cdf, array_like.steps("t", t))

    def sf(self, t: Any) -> Any:
        """Return the survival ``1 - cdf(t)``: the probability of no arrival within `t` steps."""
        return self._at(self._law.sf, array_like.steps("t", t))

    def ppf(self, q: Any) -> Any:
        """Return the least time t with ``cdf(t) >= q``, or ``inf`` if there is none."""
        shares = array_like.numbers("q", q, "one or more probabilities").astype(float)
        if (bad := ~((shares >= 0) & (shares <= 1))).any():
            raise ValueError(
                f"q must be a probability from 0 to 1, not {shares[bad][0]:g}: for a percentile, "
                "divide by 100"
            )
        return self._at(self._law.ppf, shares)

    def median(self) -> float:
        """Return ``ppf(0.5)``."""
        return float(self.ppf(0.5))

    def mean(self) -> float:
        """Return the mean time, which is ``inf`` unless every walk that counts arrives."""
        return float(self._run(lambda: self._law.mean))

    def var(self) -> float:
        """Return the variance, which is ``inf`` where the mean is."""
        return float(self._run(lambda: self._law.variance))

    def std(self) -> float:
        """Return the standard deviation."""
        return float(np.sqrt(self.var()))
