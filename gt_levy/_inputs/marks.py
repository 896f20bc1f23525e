"""Numbers that stand for "no data" or "no route", and the warnings where they are read as true."""

from typing import Any

import numpy as np
from graph_tool import PropertyMap

from .._runtime.reporting import warn
from .._types import Array

#: graph-tool's marks for "unreachable", as they read after any change of type.
_UNREACHABLE = (2**31 - 1, 2**63 - 1, np.finfo(float).max)
#: The largest numbers of the types of rasters, which are their usual marks for no data.
_NO_DATA = np.array([2**16 - 1, 2**32 - 1, np.finfo(np.float32).max, *_UNREACHABLE], dtype=float)
#: Files round those marks, as to 3.4e38, by less than this share.
ROUNDED = 1e-3
#: A largest value that repeats and is this many times the next looks like a mark. Among true
#: distances the triangle inequality leaves no such gap, unless all others are tiny.
SUSPICIOUS_GAP = 1000
#: A weight below this is no mark. So masses of 1 at some vertices and 1e-6 at the others pass.
LEAST_MARK = 9999


def of_no_route(kind: np.dtype) -> Array:
    """The values that mean "no jump" in an array of this type: graph-tool's, and its largest."""
    if kind.kind == "b":
        return np.array(_UNREACHABLE, dtype=float)
    largest = np.finfo(kind).max if kind.kind == "f" else np.iinfo(kind).max
    return np.array([*_UNREACHABLE, largest], dtype=float)


def _outliers(rows: Array, largest: float) -> int:
    """How often `largest` stands in a matrix, if it lies far above all others; and else 0.

    As a rule, the first row shows that it does not.
    """
    repeats, following = 0, 0.0
    for row in rows:
        following = max(following, row.max(initial=0, where=row < largest))
        if following > largest / SUSPICIOUS_GAP:
            return 0
        repeats += int(np.count_nonzero(row == largest))
    return repeats if following else 0


def warn_among_distances(matrix: Array, largest: float) -> None:
    """Warn if `largest`, the largest finite entry, looks like a mark for no route."""
    if (repeats := _outliers(matrix, largest)) > 1:
        warn(
            f"the largest distance, {largest!r}, stands {repeats:,} times and is over "
            f"{SUSPICIOUS_GAP:,} times the next. It is read as a very long jump. If it marks pairs "
            f"without a route, pass `distances=np.where(distances == {largest!r}, np.inf, "
            "distances)`"
        )


def warn_among_weights(name: str, given: Any, weights: Array) -> None:
    """Warn if the largest of the (N,) `weights`, read from `given`, looks like a mark."""
    largest = float(weights.max())
    if largest < LEAST_MARK:
        return
    rounded = (largest > 2**64) & (abs(largest / _NO_DATA - 1) < ROUNDED)
    if not (rounded | (largest == _NO_DATA)).any() and _outliers(weights[None], largest) < 2:
        return
    least, values = f"{largest * (1 - ROUNDED):.5g}", name + ".a" * isinstance(given, PropertyMap)
    cleaned = f"np.where(np.less({values}, {least}), {values}, 0.0)"
    if hasattr(type(given), "items"):  # a dict or a Series
        cleaned = f"{{v: x for v, x in {name}.items() if x < {least}}}"
    warn(
        f"the largest value of {name}, {largest:.6g}, looks like a mark for no data, but is read "
        f"as a true weight. If it is such a mark, pass `{name}={cleaned}`"
    )
