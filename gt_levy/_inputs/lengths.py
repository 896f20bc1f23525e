"""Edge lengths and strengths as doubles, and the way out for those that files spell otherwise."""

import re
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from .._checks import min_dist_advice
from .._types import Array

#: Ways to write a number with commas: their name, their pattern, and the code that undoes them.
_NOTATIONS = (
    ("decimal commas", r"\d+(,\d+)?", ".replace(',', '.')"),
    ("commas between thousands", r"\d{1,3}(,\d{3})*(\.\d+)?|[\d.]+", ".replace(',', '')"),
    (
        "decimal commas and points between thousands",
        r"\d{1,3}(\.\d{3})*(,\d+)?",
        ".replace('.', '').replace(',', '.')",
    ),
)
#: Digits, with any spaces or apostrophes between thousands, and then perhaps a unit.
_NUMBER_AND_UNIT = re.compile(r"(\d(?:[\d.,\s'’]*\d)?)\s*([^\W\d]*)")


def _parse(text: Any) -> float:
    try:
        return float(text)
    except (TypeError, ValueError):
        return np.nan


def _conversion(option: str, texts: Sequence[Any]) -> str:
    """Advice that turns all of the texts into numbers, or none if they follow no one notation."""
    matches = [_NUMBER_AND_UNIT.fullmatch(str(text).strip()) for text in texts]
    parts = [match.groups() for match in matches if match]
    units = sorted({unit for _, unit in parts if unit})
    if len(units) > 1:
        return f"they mix the units {', '.join(units)}, so convert them to numbers in one unit"
    code = "s" + "".join(f".replace({unit!r}, '')" for unit in units)
    numbers = [digits for digits, _ in parts]
    for gap in sorted(set(re.findall(r"[^\d.,]", "".join(numbers)))):
        code += f".replace({gap!a}, '')"
        numbers = [digits.replace(gap, "") for digits in numbers]
    readings = {"": ""}
    if any("," in digits for digits in numbers):
        readings = {
            f"for {name}, ": undo
            for name, pattern, undo in _NOTATIONS
            if all(re.fullmatch(pattern, digits) for digits in numbers)
        }
        if len(readings) > 1 and not any("." in digits for digits in numbers):
            readings.pop(f"for {_NOTATIONS[-1][0]}, ", None)  # the same as the first
    if len(parts) < len(texts) or not readings:
        return ""
    return "; ".join(
        f"{name}convert them with "
        f"`{option} = {option}.transform(lambda s: float({code}{undo}), value_type='double')`"
        for name, undo in readings.items()
    )


class _Column:
    """The values of the edge map `option`, from numbers or strings of them.

    `edges` has rows of source and target.
    """

    def __init__(self, option: str, given: Array | list[Any], edges: Array) -> None:
        self._option, self._given, self._edges = option, given, edges
        self.values = given if isinstance(given, np.ndarray) else np.array(list(map(_parse, given)))
        invalid = ~((self.values >= 0) & (self.values < np.inf))
        if invalid.any():
            conversion = _conversion(option, given) if isinstance(given, list) else ""
            self.refuse(invalid, "a finite number and not negative", conversion or "correct them")

    def refuse(self, bad: Array, rule: str, way_out: str) -> NoReturn:
        first, noun = bad.argmax(), "length" if self._option == "weight" else self._option
        raise ValueError(
            f"edge ({self._edges[first, 0]}, {self._edges[first, 1]}) has {noun} "
            f"'{self._given[first]}', but each {self._option} must be {rule} ({bad.sum()} in all "
            f"are not): {way_out}"
        )


def checked_lengths(given: Array | list[Any], edges: Array, vertices: int, zero: bool) -> Array:
    """The lengths of `edges` as floats, from numbers or strings.

    Each must be finite and above 0, or with `zero` not negative. `vertices` is their number in the
    graph.
    """
    column = _Column("weight", given, edges)
    lengths = column.values
    if not zero and not lengths.all():
        way_out = (
            "if they are lengths that the file lacks, which load as 0, fill them in, since they "
            f"would be free shortcuts. If they are true, {min_dist_advice(lengths)}. Hiding those "
            "edges would lengthen the paths over them"
        )
        column.refuse(lengths == 0, "above 0 unless min_dist is given", way_out)
    if float(lengths.max(initial=0)) * vertices == np.inf:
        raise ValueError("path lengths would leave the range of a double: use a larger unit")
    return lengths


def checked_strengths(given: Array | list[Any], edges: Array) -> Array:
    """The strengths of `edges` as floats, from numbers or strings.

    Each is finite, and above 0 unless it is that of a loop.
    """
    column = _Column("strength", given, edges)
    if (idle := (column.values == 0) & (edges[:, 0] != edges[:, 1])).any():
        column.refuse(idle, "above 0", "hide those edges with a GraphView")
    if float(column.values.max(initial=0)) * 2 * len(edges) == np.inf:
        raise ValueError("sums of strengths would leave the range of a double: use a larger unit")
    return column.values
