"""Names that moved between versions of graph-tool."""

from functools import cache
from importlib import import_module
from types import ModuleType


@cache
def structure() -> ModuleType:
    """The module of `shortest_distance`, `label_components` and `extract_largest_component`.

    It is ``graph_tool.topology`` in version 2, and ``graph_tool.structure`` in version 3.
    """
    try:
        return import_module("graph_tool.structure")
    except ModuleNotFoundError:
        return import_module("graph_tool.topology")
