"""The user's own jump weights, against closed forms and high-precision arithmetic."""

import logging
import pickle

import graph_tool as gt
import mpmath as mp
import numpy as np
import pytest
from graph_tool import collection
from graph_tool.spectral import adjacency, transition
from graphs import STARVED, advice, close, path, rows, tangle
from methods import only
from oracle import Oracle, floats
from scipy import sparse
from scipy.linalg import expm
from scipy.stats import entropy

import gt_levy as levy
from gt_levy import networks

G, RNG = gt.Graph(14), np.random.default_rng(1)
PATTERN = np.roll(np.eye(14), 1, axis=1) + np.eye(14) + (RNG.random((14, 14)) < 0.15) > 0
STIFF = PATTERN * 1e12 ** RNG.random((14, 14))
each_form = pytest.mark.parametrize("form", [np.array, sparse.csr_array])


def lazy(g):
    """The ordinary walk, which stays put half of the time."""
    links = sparse.csr_array(adjacency(g))
    return links + sparse.diags_array(links.sum(axis=1))


@pytest.mark.parametrize(
    "form", [list, np.array, sparse.coo_matrix, sparse.csc_array, sparse.lil_array]
)
def test_three_states(form):
    walk = levy.LevyWalk(gt.Graph(3), 1, jumps=form(np.array([(6, 1, 0), (2, 1, 1), (1, 0, 3)])))
    close(walk.stationary_distribution(), np.array([21, 4, 4]) / 29)
    close(walk.kemeny_constant(), 128 / 29)
    close(walk.long_range_degree(), [7, 4, 4])
    close(walk.with_alpha(0).levy_transition()[:, 0], [0.5, 0.5, 0])


@each_form
@pytest.mark.parametrize("alpha", [1, 2.5])
@pytest.mark.parametrize("given", [STIFF, STIFF + STIFF.T], ids=["one-way", "symmetric"])
@pytest.mark.parametrize("more", [{}, {"mass": np.arange(1, 15)}, {"restart": 0.1}], ids=" ".join)
def test_a_stiff_chain_against_many_digits(form, alpha, given, more, force):
    if form is sparse.csr_array:
        force("sparse elimination")
    walk = levy.LevyWalk(G, alpha, jumps=form(given), **more)
    oracle = Oracle(G, alpha, jumps=given, **more)
    (times, access, stationary), (mean, variance) = oracle.passages(), oracle.to_target([3, 8])
    close(walk.levy_transition().T, floats(oracle.w))
    close(walk.stationary_distribution(), stationary)
    close(walk.access_time(), access)
    close(rows(walk.mean_first_passage_time()), times)
    close(walk.mean_first_passage_time(target=[3, 8]), mean)
    close(walk.first_passage_variance(target=[3, 8]), variance)


@each_form
def test_loops_in_continuous_time(form):
    """Staying changes neither the Laplacian nor the diffusion, however heavy it is."""
    given = PATTERN * (1 + 1e20 * np.eye(14))
    walk, moving = (levy.LevyWalk(G, 1, jumps=form(x)) for x in (given, PATTERN * (1 - np.eye(14))))
    close(walk.levy_laplacian(), moving.levy_laplacian())
    rates = mp.matrix(moving.levy_laplacian().T.tolist())
    expected = floats(mp.expm(-0.7 * rates).tolist())[2]
    close(walk.levy_diffusion(source=2, times=0.7), expected, atol=1e-11)


def test_the_lazy_walk_on_a_large_torus_stays_sparse(caplog):
    waves = [np.sin(np.pi * np.arange(side) / side) ** 2 for side in (300, 400)]
    g, expected = networks.torus(300, 400), (2 / np.add.outer(*waves).ravel()[1:]).sum()
    with caplog.at_level(logging.INFO, "gt_levy"):
        close(levy.kemeny_constant(g, 1, jumps=lazy(g), max_memory=1e9), expected)
    assert "sparse elimination" in caplog.text


def test_an_estimate_counts_the_chance_to_stay():
    g = networks.scale_free(900, rng=1)
    walk = levy.LevyWalk(g, 1, jumps=lazy(g))
    with only("near jumps"):
        value, error = walk.access_time(rtol=0.03, return_error=True, rng=1)
    assert np.mean(abs(value.a - 2 * levy.access_time(g, np.inf).a) <= 2 * error.a) > 0.9


@each_form
def test_a_state_that_is_never_left(form):
    given = form([[0, 1, 1], [1, 0, 0], [0, 0, 5]])
    walk = levy.LevyWalk(gt.Graph(3), 1, jumps=given)
    close(walk.mean_first_passage_time(target=2), [3, 4, 1])
    close(walk.mean_first_passage_time(target=0), [np.inf, 1, np.inf])
    close(walk.hitting_probability(target=1), [0.5, 1, 0])
    assert walk.sample_walks(steps=2, source=2).tolist() == [[2, 2, 2]]
    close(levy.levy_spectrum(gt.Graph(3), 1, jumps=given, k=1, max_memory=STARVED / 20), [1], 1e-9)
    with pytest.raises(ValueError, match="the zeros of jumps cut it into 2"):
        walk.kemeny_constant()


@each_form
def test_the_walk_keeps_a_copy_and_is_stored_as_arrays(form):
    given = form(STIFF)
    walk, expected = levy.LevyWalk(G, 1, jumps=given), levy.access_time(G, 1, jumps=STIFF)
    (given.data if sparse.issparse(given) else given)[...] = 1
    assert b"scipy" not in pickle.dumps(walk)
    close(pickle.loads(pickle.dumps(walk)).access_time(), expected)


@each_form
def test_a_matrix_that_is_symmetric_up_to_rounding_is_reversible(form):
    given = STIFF + STIFF.T
    given[0] = np.nextafter(given[0], 0)
    assert levy.LevyWalk(G, 1, jumps=form(given))._chain.reversible
    assert not levy.LevyWalk(G, 1, jumps=form(np.triu(given)))._chain.reversible


def test_sparse_distances_are_pointed_to_jumps():
    g = tangle(30, 1)
    distances = sparse.csr_array(adjacency(g, g.ep.length).toarray() * (1 - np.eye(30)))
    with pytest.raises(TypeError, match="jumps") as refusal:
        levy.kemeny_constant(g, 2, distances=distances)
    found = levy.kemeny_constant(g, 2, **eval(f"dict({advice(refusal)[0]})"))
    full = distances.toarray()
    close(found, levy.kemeny_constant(g, 2, distances=np.where(full > 0, full, np.inf)))


ONES = np.ones((3, 3))


@pytest.mark.parametrize(
    ("alpha", "options", "message"),
    [
        (1, {"jumps": np.ones((3, 2))}, r"shape \(3, 2\).*N = 3"),
        (1, {"jumps": sparse.eye(4)}, r"shape \(4, 4\)"),
        (1, {"jumps": ONES - 2 * np.eye(3, k=1)}, "from vertex 0 to 1 is -1"),
        (1, {"jumps": sparse.csr_array(np.diag([1, np.nan], -1))}, "from vertex 2 to 1 is nan"),
        (1, {"jumps": 1j * sparse.eye(3)}, "real numbers"),
        (np.inf, {"jumps": ONES}, "alpha = inf has no meaning"),
        (1, {"jumps": ONES, "cost": 1}, "a jump has no length"),
        (1, {"jumps": ONES, "distances": ONES}, "distances and jumps exclude"),
        (1, {"jumps": ONES, "kernel": "exponential"}, "kernel has no meaning"),
        (1, {"jumps": ONES, "kernel": "fractional"}, "jumps has no meaning"),
        (1, {"jumps": ONES, "max_dist": 2}, "max_dist has no meaning"),
        (1, {"jumps": ONES, "directed": True}, "directed has no meaning"),
        (99, {"jumps": ONES - (1 - 1e-9) * (1 - np.eye(3))}, "range of a double"),
    ],
)
def test_bad_input_is_named(alpha, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        levy.global_time(path(3), alpha, **options)


def test_a_slight_asymmetry_is_kept():
    jumps = np.array([[1, 1 + 1e-9], [1, 1]])
    close(
        levy.levy_transition(gt.Graph(2), 1, jumps=jumps).T,
        jumps / jumps.sum(axis=1)[:, None],
        1e-14,
    )


@each_form
def test_a_matrix_of_columns_is_told_to_be_transposed(form):
    g = collection.data["karate"]
    for given in form(levy.levy_transition(g, np.inf)), form(transition(g).toarray()):
        with pytest.raises(ValueError, match="columns of jumps sum to 1") as refusal:
            levy.kemeny_constant(g, 1, jumps=given)
        codes = str(refusal.value).split("`")[1::2]
        turned, kept = (eval(f"dict({code})", {"jumps": given}) for code in codes)
        close(levy.kemeny_constant(g, 1, **turned), levy.kemeny_constant(g, np.inf))
        close(levy.kemeny_constant(g, 1, **kept), levy.kemeny_constant(g, 1, jumps=3 * given))


@each_form
@pytest.mark.parametrize("sign", [1, -1], ids=["rates", "Laplacian"])
@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_a_rate_matrix_is_told_how_to_become_jumps(form, sign, turn):
    rates = np.array([[-3.0, 1, 2], [4, -4, 0], [1, 5, -6]])
    jumps = form(turn(sign * rates))
    with pytest.raises(ValueError, match="looks like a") as refusal:
        levy.LevyWalk(gt.Graph(3), 1, jumps=jumps)
    walk = levy.LevyWalk(gt.Graph(3), 1, **eval(f"dict({advice(refusal)[0]})", {"jumps": jumps}))
    close(walk.levy_diffusion(source=0, times=0.3), expm(0.3 * rates)[0], 1e-10)


@each_form
def test_a_small_power_keeps_entries_that_lie_400_orders_apart(form):
    given, g = np.array([[0, 1e200, 1e-200], [1, 0, 1], [1, 1, 0]]), gt.Graph(3)
    expected = floats(Oracle(g, 0.001, jumps=given).stationary())
    close(levy.stationary_distribution(g, 0.001, jumps=form(given)), expected)


@each_form
def test_one_closed_class_has_a_stationary_distribution(form):
    walk = levy.LevyWalk(gt.Graph(3), 1, jumps=form([[0, 0.5, 0.5], [0, 0.7, 0.3], [0, 0.6, 0.4]]))
    close(walk.stationary_distribution(), [0, 2 / 3, 1 / 3])
    close(walk.entropy_rate(), (2 * entropy([0.7, 0.3]) + entropy([0.6, 0.4])) / 3)
    two = form([[0, 1, 1], [0, 1, 0], [0, 0, 1]])
    with pytest.raises(ValueError, match="needs a connected walk"):
        levy.stationary_distribution(gt.Graph(3), 1, jumps=two)


def test_a_full_sparse_matrix_is_held_as_an_array():
    given = np.random.default_rng(1).random((700, 700))
    walk = levy.LevyWalk(gt.Graph(700), 1, jumps=sparse.csr_array(given))
    assert not walk._chain.weights.size.sparse
    close(walk.long_range_degree(), given.sum(axis=1))


@each_form
def test_negative_rounding_counts_as_zero(form):
    jumps = np.array([[0, 1, -2e-18], [0.5, 0, 0.5], [0, 1, 0]])
    close(levy.kemeny_constant(gt.Graph(3), 1, jumps=form(jumps)), 1.5)
    jumps[0, 2] = -1e-9
    with pytest.raises(ValueError, match="from vertex 0 to 2 is -1e-09"):
        levy.kemeny_constant(gt.Graph(3), 1, jumps=form(jumps))


@pytest.mark.parametrize("kind", ["f2", ">f8", ">i4", "g", "?"])
def test_a_mostly_zero_array_of_any_type(kind):
    ring = np.roll(np.eye(40), 1, axis=1)
    close(levy.kemeny_constant(gt.Graph(40), 1, jumps=(ring + ring.T).astype(kind)), 1599 / 6)
