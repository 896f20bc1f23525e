import numpy as np
import pytest
from graphs import STARVED, build, close, path, tangle

import gt_levy as levy
from gt_levy import networks

CASES = [
    (networks.torus(6, 6), {}),
    (networks.ring(90), {"max_dist": 2}),
    (tangle(70, 1), {"restart": 0.1}),
    (tangle(70, 1, directed=True), {}),
    (build([(0, 1), (1, 2), (3, 4)], n=12), {}),
]


@pytest.mark.parametrize(("g", "options"), CASES)
@pytest.mark.parametrize(("k", "memory"), [(None, None), (5, None), (1, None), (5, STARVED)])
def test_eigenpairs(g, options, k, memory):
    matrix = levy.levy_transition(g, 2, **options).T
    walk = levy.LevyWalk(g, 2, max_memory=memory, **options)
    values, left, right = walk.levy_spectrum(k=k, vectors=True)
    close(values.real, np.sort(np.linalg.eigvals(matrix).real)[::-1][:k], atol=1e-8)
    close(walk.levy_spectrum(k=k), values, atol=1e-8)
    close(matrix @ right, right * values, atol=1e-8)
    close(left @ matrix, values[:, None] * left, atol=1e-8)
    close(left @ right, np.eye(len(values)), atol=1e-8)


def test_the_first_left_vector_is_the_stationary_distribution():
    walk = levy.LevyWalk(tangle(20, 2, directed=True), 1)
    values, left, _ = walk.levy_spectrum(vectors=True)
    assert np.iscomplexobj(values)
    close(left[0], walk.stationary_distribution())
    close((1 / (1 - values[1:])).sum(), walk.kemeny_constant())


@pytest.mark.parametrize(
    "g", [path(3, directed=True), build([(0, 1), (1, 2), (2, 3), (3, 2)], directed=True)]
)
def test_a_defective_matrix_has_values_but_no_vectors(g):
    assert len(levy.levy_spectrum(g, np.inf)) == g.num_vertices()
    with pytest.raises(ValueError, match="defective"):
        levy.levy_spectrum(g, np.inf, vectors=True)
