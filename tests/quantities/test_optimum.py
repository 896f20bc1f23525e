import networkx
import numpy as np
import pytest
from graph_tool import Graph
from graph_tool.generation import lattice
from graphs import close, path, tangle

import gt_levy as levy
from gt_levy import networks


@pytest.mark.parametrize("options", [{}, {"cost": 2}, {"kernel": "exponential"}], ids=str)
def test_no_exponent_on_a_fine_grid_is_better(options):
    g, options = tangle(30, 1, chords=0.1), dict(options)
    cost, weight = options.pop("cost", 1), g.new_ep("double", vals=100 * g.ep.length.a)
    walk = levy.LevyWalk(g, 0, weight=weight, **options)
    alpha, time = walk.optimal_alpha(cost=cost)
    close(time, walk.with_alpha(alpha).global_time(cost=cost))
    top = 12 / np.median(weight.a) if options else 12
    assert all(time <= walk.with_alpha(a).global_time(cost=cost) for a in np.linspace(0, top, 200))


def test_a_minimum_on_a_bound_is_the_bound():
    ring = networks.ring(20)
    close(levy.optimal_alpha(ring, cost=0), (0, 19**2 / 20))
    assert levy.optimal_alpha(ring, cost=3, bounds=(0.5, 1.5))[0] == 1.5
    assert levy.optimal_alpha(ring, bounds=(2, 2))[0] == 2


def test_a_time_that_falls_for_ever_has_its_best_alpha_at_infinity():
    cube = lattice([4, 4, 4], periodic=True)
    alpha, time = levy.optimal_alpha(cube)
    assert alpha == np.inf
    close(time, networkx.kemeny_constant(networkx.grid_graph([4, 4, 4], periodic=True)))
    assert levy.optimal_alpha(cube, bounds=(0, 12))[0] == 12


def test_a_minimum_beyond_the_default_range_is_found():
    """Each vertex has a far neighbour that is dear to jump to, but hardly any further away."""
    far = 1 + 0.1 * (np.add.outer(range(6), range(6)) % 2 == 0)
    options = {"distances": far, "cost": 8}
    alpha, time = levy.optimal_alpha(Graph(6), **options)
    scanned = [levy.global_time(Graph(6), each, **options) for each in np.linspace(0, 200, 101)]
    assert alpha > 12
    assert time <= min(scanned) * (1 + 1e-12)


def test_the_deeper_of_two_dips_wins():
    def kernel(distances, alpha):
        return distances ** -min(1 + abs(alpha - 2), 20 * (alpha - 8.1) ** 2)

    alpha, _ = levy.optimal_alpha(networks.ring(20), cost=0, kernel=kernel, bounds=(0, 10))
    assert alpha == pytest.approx(8.1, abs=1e-2)


def test_exponents_that_overflow_are_passed_over():
    g = path(4, lengths=[1, 100, 1])
    wide, narrow = (levy.optimal_alpha(g, weight=g.ep.length, bounds=(0, top)) for top in (999, 12))
    close(wide, narrow, 1e-4)
