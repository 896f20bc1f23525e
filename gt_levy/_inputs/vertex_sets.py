"""Sets and distributions of vertices, in every form in which a user may hold them."""

from collections.abc import Iterable, Mapping
from functools import partial
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from graph_tool import PropertyMap, Vertex, VertexBase, VertexPropertyMap

from .._checks import scalar
from .._runtime.reporting import warn
from .._types import Array
from . import array_like, marks
from .graph import NUMERIC, Snapshot

VertexLike: TypeAlias = int | Vertex
VertexSet: TypeAlias = VertexLike | Iterable[VertexLike] | VertexPropertyMap | Array
Distribution: TypeAlias = VertexSet | Mapping[VertexLike, float] | None

_SETS = (
    "a Vertex or a vertex index, a list or integer array of them, a bool vertex map, or a mask "
    "with one entry for each vertex (NumPy bools, or the .a or .fa of a bool map)"
)
_DISTRIBUTIONS = f"{_SETS}; or weights, as a numeric vertex map, a dict or a float array"


def _is_vertex(given: Any) -> bool:
    given = scalar(given)
    return isinstance(given, Integral | VertexBase) and not isinstance(given, bool)


def _listed(snapshot: Snapshot, given: Any) -> Array:
    """One item or several as an array, with vertices as their indices. Kinds must not mix."""
    single = isinstance(given, str | VertexBase) or not isinstance(given, Iterable)
    items = [given] if single else list(given)
    if any(isinstance(item, VertexBase) for item in items):
        snapshot.require_same_numbering()
    if all(map(_is_vertex, items)):
        return np.array([int(item) for item in items] or np.empty(0, int))
    flags, reals = (bool, np.bool_), (float, np.floating)
    if not single and any(all(isinstance(x, kind) for x in items) for kind in (flags, reals)):
        return np.array(items)
    return np.empty(len(items), dtype=object)


def _as_array(snapshot: Snapshot, name: str, given: Any, forms: str) -> Array:
    """Anything but a map or a dict of values as an array."""
    if not hasattr(given, "__array__"):
        return _listed(snapshot, given)
    hidden = partial(array_like.hidden_entries, snapshot)
    if np.ma.is_masked(given) and given.ndim == 1 and _holds_values(snapshot, given.filled(0)):
        if (given.mask & ~hidden(given)).any():
            warn(f"the masked entries of {name} count as 0. If so, pass `{name}={name}.filled(0)`")
        given = given.filled(0)
    return np.atleast_1d(array_like.numbers(name, given, forms, hidden))


def _holds_values(snapshot: Snapshot, array: Array) -> bool:
    """Whether an array is a mask or weights, and not a list of vertices."""
    is_bool_map = snapshot.spans(len(array)) and array.dtype == np.uint8 and array.max() <= 1
    return array.dtype.kind in "bf" or is_bool_map


def _from_dict(snapshot: Snapshot, name: str, given: Mapping[Any, Any], forms: str) -> Any:
    """Bools mark a set, and numbers are weights where those are taken. Else the keys count."""
    values = [scalar(value) for value in given.values()]
    flags = all(isinstance(value, bool | np.bool_) for value in values)
    if flags and not all(values):
        return [vertex for vertex, marked in given.items() if marked]
    if flags or not any(isinstance(value, Real) for value in values):
        return list(given)
    if forms is _DISTRIBUTIONS:
        return array_like.from_dict(snapshot, name, given, absent=0)
    if 0 in values:
        warn(
            f"every key of {name} counts, also those with the value 0. If so, pass "
            f"`{name}=list({name})`; if not, `{name}=[v for v in {name} if {name}[v]]`"
        )
    return list(given)


def _check_ambiguous(name: str, integers: Array, forms: str, labelled: bool) -> None:
    """Integers with one entry for each vertex may be vertices, or a mask, counts or labels.

    They are `labelled` if they have an index that may name the vertices in another order.
    """
    repeated = len(np.unique(integers)) < len(integers)
    if repeated and labelled:
        other = f"weights of the vertices in its index, pass `{name}.to_dict()`"
    elif np.isin(integers, (0, 1)).all():
        other = f"a mask, pass `np.asarray({name}, dtype=bool)`"
    elif repeated and forms is _DISTRIBUTIONS:
        other = f"weights, pass `np.asarray({name}, dtype=float)`"
    else:
        if repeated:
            warn(
                f"{name} is read as a list of vertices, though it has one integer for each vertex "
                f"and repeats some. If they are vertices, pass `{name}=np.unique({name})`; if they "
                f"name regions, pass a mask such as `{name}=np.equal({name}, {integers.max()})`"
            )
        return
    raise ValueError(
        f"{name} is ambiguous, since it has one integer for each vertex. If they are {other}; if "
        f"they are vertices, `np.unique({name})`. {name} may be {forms}"
    )


def _read(snapshot: Snapshot, name: str, given: Any, forms: str) -> Array:
    """The ranks of listed vertices, as integers; or else a float for each visible vertex."""
    weights = forms is _DISTRIBUTIONS
    if isinstance(given, PropertyMap):
        if given.key_type() == "v" and given.value_type() in (NUMERIC if weights else ("bool",)):
            return snapshot.values(name, given)
        found = f"a map of type '{given.value_type()}' and key '{given.key_type()}'"
        raise ValueError(f"{name} must be {forms}, not {found}")
    labels = array_like.vertex_labels(snapshot, given) if weights else None
    if labels is not None and given.dtype.kind == "f":
        given = array_like.by_labels(snapshot, name, given)
    if isinstance(given, Mapping):
        given = _from_dict(snapshot, name, given, forms)
    array = _as_array(snapshot, name, given, forms)
    kind = array.dtype.kind
    if array.shape == (0,):
        return np.empty(0, dtype=np.int64)
    if array.ndim != 1 or kind not in ("biuf" if weights else "biu"):
        raise TypeError(f"{name} must be {forms}, not {given!r:.80}")
    for_each_vertex = snapshot.spans(len(array))
    if not _holds_values(snapshot, array):
        labelled = labels is not None and not array_like.counts_rows(labels)
        if for_each_vertex and len(array) > 2:
            _check_ambiguous(name, array, forms, labelled)
        if labelled:
            warn(
                f"the values of {name} are read as a list of vertices, and its index is not read. "
                f"If so, pass `{name}={name}.to_numpy()`. If its index names the vertices and its "
                f"values count them, as from value_counts(), pass `{name}={name}.to_dict()`"
            )
        return snapshot.ranks(name, array)
    if not for_each_vertex:
        raise ValueError(
            f"{name} has {len(array)} entries, but the graph has {snapshot.network.n} vertices. "
            f"It may be {forms}"
        )
    array_like.warn_if_out_of_order(snapshot, name, given)
    return snapshot.visible(array).astype(float)


def _mask(snapshot: Snapshot, read: Array) -> Array:
    return read > 0 if read.dtype == float else np.bincount(read, minlength=snapshot.network.n) > 0


def _some(name: str, ranks: Array) -> Array:
    if not len(ranks):
        raise ValueError(f"{name} is empty: give at least one visible vertex")
    return ranks


def any_members(snapshot: Snapshot, name: str, given: Any) -> Array:
    """A set of vertices, as a mask. It may be empty, as None is."""
    return _mask(snapshot, _read(snapshot, name, [] if given is None else given, _SETS))


def members(snapshot: Snapshot, name: str, given: Any) -> Array:
    """A set of at least one vertex, as a mask."""
    mask = _mask(snapshot, _read(snapshot, name, given, _SETS))
    _some(name, np.flatnonzero(mask))
    return mask


def in_order(snapshot: Snapshot, name: str, given: Any) -> Array:
    """The ranks of a set of vertices: as they are listed, or else rising. None is all."""
    if given is None:
        return np.arange(snapshot.network.n)
    read = _read(snapshot, name, given, _SETS)
    return _some(name, np.flatnonzero(read > 0) if read.dtype == float else read)


def _normalised(name: str, mass: Array) -> Array:
    if not (mass.min() >= 0 and 0 < mass.max() < np.inf):
        raise ValueError(
            f"{name} is read as a distribution: its values must be finite, not negative, "
            "and above 0 on some visible vertex"
        )
    mass = mass / mass.max()  # so that the sum cannot overflow
    return mass / mass.sum()


def starts(snapshot: Snapshot, name: str, given: Any) -> Array:
    """Where walkers start: integer ranks to deal out in turn, or probabilities to draw from."""
    if given is None:
        return np.full(snapshot.network.n, 1 / snapshot.network.n)
    read = _read(snapshot, name, given, _DISTRIBUTIONS)
    if read.dtype != float:
        return _some(name, read)
    shares = _normalised(name, read)
    if not snapshot.restored:
        marks.warn_among_weights(name, given, read)
    return shares


def distribution(snapshot: Snapshot, name: str, given: Any) -> Array:
    """A probability for each visible vertex. A set, or None for all, is uniform."""
    read = starts(snapshot, name, given)
    if read.dtype == float:
        return read
    return _normalised(name, 1.0 * _mask(snapshot, read))


def pairs(snapshot: Snapshot, name: str, given: Any, advice: str = "") -> Array:
    """The ranks of some pairs of vertices, of shape (k, 2). `advice` ends the error for a shape."""
    forms = "rows of source and target, as vertex indices"
    if (
        getattr(given, "ndim", None) == 1
        and given.dtype == object
        and not array_like.is_multi_index(given)
    ):
        given = list(given)  # a column of tuples
    found = array_like.indices(name, given, f"{forms} (look up the index of each name first)")
    if not found.size:
        raise ValueError(f"{name} is empty: give at least one")
    if found.ndim != 2 or found.shape[1] != 2:
        raise ValueError(
            f"{name} must be {forms}, but has shape {found.shape}: pass "
            f"np.column_stack([sources, targets]){advice}"
        )
    return snapshot.ranks(name, found)


def in_words(snapshot: Snapshot, mask: Array) -> str:
    """A set of vertices for a message: "vertex 3" or "12 vertices"."""
    vertices = snapshot.network.vertices[mask]
    return f"vertex {vertices[0]}" if len(vertices) == 1 else f"{len(vertices):,} vertices"
