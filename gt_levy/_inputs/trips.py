"""Observed trips on their way in."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._fit.likelihood import Trips
from .._runtime.reporting import warn
from .._types import Array
from . import array_like, vertex_sets
from .graph import Snapshot


def _apart(trips: Any, counts: Any) -> tuple[Any, Any]:
    """The pairs and their counts, of which a dict or a Series indexed by pairs holds both."""
    index, others = array_like.row_labels(trips), array_like.row_labels(counts)
    if isinstance(trips, Mapping):
        pairs, own = list(trips), list(trips.values())
    elif index is not None and trips.ndim == 1 and index.nlevels == 2:
        pairs, own = index, trips
    else:
        if index is not None and others is not None and list(index) != list(others):
            warn(
                "counts is read by position, but its index is not that of trips. To match them by "
                "index, pass `counts=counts.reindex(trips.index)`; else `counts=counts.to_numpy()`"
            )
        return trips, counts
    if counts is not None and not np.array_equal(own, counts):
        warn("trips holds counts of its own, but counts= is used: drop it, or list the pairs alone")
    return pairs, own if counts is None else counts


def _counts(counts: Any, trips: int) -> Array:
    forms = f"one number for each of the {trips} trips"
    given = np.ones(trips) if counts is None else array_like.numbers("counts", counts, forms)
    if given.shape != (trips,):
        raise ValueError(f"counts must be {forms}, but has shape {given.shape}")
    if len(bad := np.flatnonzero(~((given >= 0) & (given < np.inf)))):
        raise ValueError(
            f"counts[{bad[0]}] is {given[bad[0]]}, but each must be finite and not negative: "
            "correct it, or leave that trip out"
        )
    return given.astype(float)


def read_trips(snapshot: Snapshot, trips: Any, counts: Any) -> tuple[Trips, float]:
    """The user's trips by distinct pairs, and the number of those that end where they start."""
    trips, counts = _apart(trips, counts)
    origins, ends = vertex_sets.pairs(snapshot, "trips", trips, ", and any counts as counts=").T
    counts, n = _counts(counts, len(origins)), snapshot.network.n
    used = (origins != ends) & (counts > 0)
    pairs, pair = np.unique(origins[used] * n + ends[used], return_inverse=True)
    return Trips(*np.divmod(pairs, n), np.bincount(pair, counts[used])), float(counts[~used].sum())
