"""Array-like input in every form in which users hold it, as plain arrays of numbers.

Lists, NumPy's masked arrays, dicts and the tables of pandas all come in through this file. A table
is recognised by the attributes of its class, so pandas is never imported. Those of the table itself
would not do, since they include its labels.
"""

from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from graph_tool import VertexBase

from .._checks import number
from .._runtime.reporting import warn
from .._types import Array
from .graph import Snapshot

#: More steps or walkers than this would never end.
MOST = 10**15


def row_labels(given: Any) -> Any:
    """The index of a Series or a DataFrame, and None for anything else."""
    return given.index if hasattr(type(given), "iloc") else None


def is_multi_index(given: Any) -> bool:
    """Whether this is the index of a table with several levels of labels."""
    return hasattr(type(given), "levels")


def vertex_labels(snapshot: Snapshot, given: Any) -> Array | None:
    """The index of a Series if its labels could be distinct vertices, and else None."""
    index = row_labels(given)
    if index is None or given.ndim != 1 or not len(index) or not index.is_unique:
        return None
    labels = np.asarray(index)
    if labels.dtype.kind not in "iuf" or not np.isin(labels, np.arange(len(snapshot.rank))).all():
        return None
    return labels.astype(np.int64)


def counts_rows(labels: Array) -> bool:
    """Whether labels are 0, 1, 2, ..., which a table has when nobody gave it any."""
    return np.array_equal(labels, np.arange(len(labels)))


def by_labels(snapshot: Snapshot, name: str, given: Any) -> Any:
    """A Series on only some of the vertices as a dict by its labels, and anything else as it is."""
    labels = vertex_labels(snapshot, given)
    if labels is None or snapshot.spans(len(labels)):
        return given
    if counts_rows(labels):
        warn(
            f"{name} has {len(labels):,} rows for {snapshot.network.n:,} vertices, and is read by "
            f"its labels 0, 1, 2, ... If those are the vertices, pass `{name}={name}.to_dict()`; "
            "if not, give it the vertices as its index"
        )
    return dict(zip(labels.tolist(), numbers(name, given, "numbers").astype(float).tolist()))


def _place(name: str, where: Array) -> str:
    """The first marked entry, as in "trips[3, 1]"."""
    first = np.unravel_index(where.argmax(), where.shape)
    return f"{name}[{', '.join(map(str, first))}]"


def _number(item: Any) -> Any:
    """One entry of an array of objects as a number, or None if it is none."""
    if isinstance(item, Real | np.bool_):
        return item
    try:
        return int(item) if isinstance(item, VertexBase) else float(item)
    except (TypeError, ValueError):
        return None


def _unpacked(given: Any) -> tuple[Array, Array | None]:
    """The entries as an array of any type, and the mask of missing ones if there can be any."""
    if isinstance(given, np.ma.MaskedArray):
        return np.asarray(given.data), np.ma.getmaskarray(given)
    if is_multi_index(given):  # its levels become columns
        given = given.to_frame(index=False, name=range(given.nlevels))
    if not hasattr(given, "isna"):
        one_pass = isinstance(given, Iterable) and not hasattr(given, "__getitem__")
        return np.asarray(list(given) if one_pass else given), None
    array = np.asarray(given)
    if array.dtype == object and array.ndim == 2:  # each nullable column has a type of its own
        array = np.column_stack([np.asarray(column) for _, column in given.items()])
    return array, np.asarray(given.isna())


def numbers(
    name: str, given: Any, forms: str, unread: Callable[[Array], Array] | None = None
) -> Array:
    """Return `given` as an array of bools, integers or floats, which may share its memory.

    `name` is the argument's name, and `forms` says in words what it may be. A masked or missing
    entry is refused by its place. If some entries are never read, `unread` gets the array and
    returns their mask; they may then be missing, and come back as 0.
    """
    try:
        array, missing = _unpacked(given)
    except ValueError:  # rows of different lengths
        array, missing = np.array(None), None
    if missing is not None and missing.any():
        refused = missing if unread is None else missing & ~unread(array)
        if refused.any():
            masked = isinstance(given, np.ma.MaskedArray)
            raise ValueError(
                f"{_place(name, refused)} is {'masked' if masked else 'missing'} "
                f"({refused.sum():,} in all): leave such entries out where that is possible, or "
                f"say what they stand for with {name}.{'filled' if masked else 'fillna'}(value)"
            )
        array = np.where(missing, np.zeros((), array.dtype), array)
    if array.dtype == object and array.ndim:
        items = [_number(item) for item in array.flat]
        bad = np.reshape([item is None for item in items], array.shape)
        if bad.any():
            found = f"{_place(name, bad)} is {array[bad][0]!r:.40}"
            raise TypeError(f"{name} must be {forms}, but {found}")
        array = np.reshape(items, array.shape)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be {forms}, not {given!r:.80}")
    return array


def indices(name: str, given: Any, forms: str) -> Array:
    """As `numbers`, for vertex indices. Floats are taken if they are whole numbers."""
    array = numbers(name, given, forms)
    bad = np.full(array.shape, array.dtype == bool)
    if array.dtype.kind == "f":
        bad = ~(np.isfinite(array) & (array == array.round()))
    if bad.any():
        raise ValueError(f"{name} must be {forms}, but {_place(name, bad)} is {array[bad][0]}")
    return array


def steps(name: str, given: Any) -> Array:
    """Whole numbers of steps from 0 to `MOST`, as floats in the shape that they were given in."""
    array = numbers(name, given, "one or more whole numbers of steps")
    times = array.astype(float)
    if (
        bad := ~((times >= 0) & (times <= MOST) & (times == times.round())) | (array.dtype == bool)
    ).any():
        first = array[bad][0]
        way_out = ": round it down, as by `np.floor`" if 0 < first < MOST and first % 1 else ""
        raise ValueError(
            f"{name} must be a whole number of steps from 0 to {MOST:.0e}, not {first}{way_out}"
        )
    return times


def not_negative(name: str, given: Any) -> Array:
    """One or more finite numbers that are not negative, as a flat array of floats."""
    listed = list(given) if isinstance(given, Mapping) else given
    values = np.atleast_1d(numbers(name, listed, "one or more numbers")).tolist()
    if not values:
        raise ValueError(f"{name} is empty: give at least one")
    return np.array([number(f"each of {name}", value) for value in values])


def hidden_entries(snapshot: Snapshot, array: Array) -> Array:
    """The mask of an array's entries that stand for hidden vertices, as in a map's ``.ma``."""
    hidden = np.zeros(array.shape, dtype=bool)
    if array.ndim == 1 and len(array) != snapshot.network.n and snapshot.spans(len(array)):
        hidden[:] = True
        hidden[snapshot.network.vertices] = False
    return hidden


def warn_if_out_of_order(snapshot: Snapshot, name: str, given: Any, square: bool = False) -> None:
    """For a table with one row for each vertex, which is read by position whatever its index."""
    index = row_labels(given)
    vertices = snapshot.network.vertices
    if index is None or list(index) in (list(range(len(index))), vertices.tolist()):
        return
    columns = ", columns=g.get_vertices()" if square else ""
    warn(
        f"{name} is read by position, but its index is not the vertices in order. If the index "
        f"names the vertices, pass `{name}={name}.reindex(index=g.get_vertices(){columns})`; if "
        f"the rows are in the order of g.get_vertices(), pass `{name}={name}.to_numpy()`"
    )


def aligned_columns(given: Any) -> Any:
    """A DataFrame whose columns have its rows' labels, with both in one order; else `given`.

    Labels are compared as text, since a CSV file gives a header of strings to rows of numbers.
    """
    if row_labels(given) is None or given.ndim != 2:
        return given
    rows = [str(label) for label in given.index]
    column_of = {str(label): k for k, label in enumerate(given.columns)}
    if len(rows) != len(given.columns) or sorted(rows) != sorted(column_of):
        return given
    return given if rows == list(column_of) else given.iloc[:, [column_of[row] for row in rows]]


def from_dict(snapshot: Snapshot, name: str, given: Mapping[Any, Any], absent: float) -> Array:
    """The values of a dict from vertices to numbers or rows of them, along the visible vertices.

    A vertex that is no key gets `absent`. The value of a hidden one is not read, as in a map.
    """
    forms = "a dict from vertices or vertex indices to numbers"
    if not given:
        raise ValueError(f"{name} is empty: give at least one vertex")
    if any(isinstance(key, VertexBase) for key in given):
        snapshot.require_same_numbering()
    keys = indices(f"the keys of {name}", list(given), forms)
    values = numbers(f"the values of {name}", list(given.values()), forms)
    if keys.ndim != 1:
        raise TypeError(f"{name} must be {forms}, but has the key {next(iter(given))!r}")
    shown = ~np.isin(keys, np.flatnonzero(snapshot.rank < 0))
    found = np.full((snapshot.network.n, *values.shape[1:]), absent, dtype=float)
    found[snapshot.ranks(name, keys[shown])] = values[shown]
    return found
