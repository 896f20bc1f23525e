"""The paper's claims, at 450 vertices."""

import numpy as np
import pytest

import gt_levy as levy
from gt_levy import networks

N = 450
RING, TREE, SCALE_FREE = (
    networks.ring(N),
    networks.random_tree(N, rng=1),
    networks.scale_free(N, rng=1),
)


@pytest.mark.parametrize("alpha", [1, 2])
def test_levy_walks_reach_small_vertices_sooner_and_hubs_later(alpha):
    degree = SCALE_FREE.get_out_degrees(np.arange(N))
    walk, ordinary = levy.LevyWalk(SCALE_FREE, alpha), levy.LevyWalk(SCALE_FREE, np.inf)
    sooner = walk.access_time().a < ordinary.access_time().a
    likelier = walk.stationary_distribution().a > ordinary.stationary_distribution().a
    assert (sooner & likelier)[degree == 3].all()
    assert not (sooner | likelier)[degree > 20].any()
    assert sooner.mean() > 0.5


@pytest.mark.parametrize(
    ("g", "gain"),
    [
        (RING, 50),
        (TREE, 10),
        (networks.torus(15, 30), 2),
        (SCALE_FREE, 1.3),
        (networks.erdos_renyi(N, rng=1), 1.3),
    ],
)
def test_the_global_time_grows_with_alpha(g, gain):
    times = [levy.global_time(g, alpha) for alpha in (0, 1, 2, 4, np.inf)]
    assert times == sorted(times)
    assert times[1] < 1.1 * times[0]
    assert times[-1] > gain * times[0]


@pytest.mark.parametrize("g", [RING, TREE, SCALE_FREE])
def test_levy_walks_cover_faster(g):
    means, errors = np.array([levy.visited_vertices(g, a, steps=N, rng=1) for a in (1, 3, 10)]).T[
        -1
    ]
    assert (-np.diff(means) > 5 * np.hypot(errors[1:], errors[:-1])).all()


@pytest.mark.parametrize(("alpha", "exponent"), [(1, 1), (10, 0.5)])
def test_a_ring_is_covered_ballistically_or_diffusively(alpha, exponent):
    mean, _ = levy.visited_vertices(RING, alpha, steps=80, rng=1)
    assert np.log(mean[80] / mean[20]) / np.log(4) == pytest.approx(exponent, abs=0.1)
