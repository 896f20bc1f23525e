"""Makes a test or a benchmark run certain methods, however dear they are on its small graph."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from gt_levy._runtime import planner
from gt_levy._simulation import stepping

ESTIMATES = {"H-matrices", "near jumps", "the degrees alone"}


@contextmanager
def only(*keys):
    """The planner's `only`. An estimate also loses its exact rival, and a sampler its threshold."""
    with ExitStack() as stack:
        if ESTIMATES.intersection(keys):
            stack.enter_context(planner.never("the exact path"))
        if "rejection sampling" in keys:
            stack.enter_context(patch.object(stepping, "LARGE_TABLE", 0))
        with planner.only(*keys):
            yield
