"""Let the examples in docstrings run as written, in a folder of their own."""

import graph_tool
import graph_tool.collection
import numpy as np
import pytest

import gt_levy


@pytest.fixture(autouse=True)
def _example_context(doctest_namespace, tmp_path, monkeypatch):
    doctest_namespace.update(gt=graph_tool, gt_levy=gt_levy, np=np)
    monkeypatch.chdir(tmp_path)
