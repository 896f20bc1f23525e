"""The transition matrix and the Laplacian as SciPy's sparse arrays."""

import numpy as np
import pytest
from graph_tool import spectral
from graphs import close, scraps
from scipy.sparse import csr_array

import gt_levy as levy
from gt_levy import networks

G = scraps(30, 1)


def test_the_ordinary_walk_on_a_large_torus_is_graph_tools():
    g = networks.torus(100, 100)
    walk = levy.LevyWalk(g, np.inf, max_memory=1e7)
    for ours, theirs in (
        (walk.levy_transition, spectral.transition),
        (walk.levy_laplacian, spectral.laplacian),
    ):
        with pytest.raises(MemoryError, match="sparse=True"):
            ours()
        assert isinstance(found := ours(sparse=True), csr_array)
        assert (found != theirs(g)).nnz == 0


@pytest.mark.parametrize(
    "options",
    [
        {"max_dist": 2},
        {"mass": 1.0 * (np.arange(30) % 4 == 0)},
        {"restart": 0.2, "pers": [1, 2]},
        {"jumps": csr_array(np.eye(30) + 1e-12 * np.eye(30, k=1))},
    ],
)
def test_they_hold_the_arrays_entries_and_no_zero(options):
    walk = levy.LevyWalk(G, 2, **options)
    calls = [(walk.levy_transition, {}), (walk.levy_transition, {"sources": [7, 3, 7]})]
    calls += [
        (walk.levy_laplacian, {"norm": norm}) for norm in (False, True) if "pers" not in options
    ]
    for ask, own in calls:
        found = ask(sparse=True, **own)
        close(found.toarray(), ask(**own))
        assert found.data.all()


def test_there_is_no_sparse_operator():
    with pytest.raises(ValueError, match="exclude each other"):
        levy.levy_transition(G, 2, sparse=True, operator=True)
