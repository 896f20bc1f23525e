"""The entropy rate and the relaxation time."""

import warnings

import mpmath as mp
import numpy as np
import pytest
from graph_tool import Graph, collection
from graphs import beads, build, close, path, tangle
from oracle import Oracle
from scipy.sparse import csr_array

import gt_levy as levy
from gt_levy import networks
from gt_levy._linalg import fronts

WALKS = {
    "mild": (False, 3, 2, {}),
    "stiff": (False, 1000, 8, {}),
    "very stiff": (False, 1000, 30, {}),
    "directed": (True, 30, 3, {}),
    "short jumps": (False, 3, 3, {"max_dist": 4}),
    "restart": (True, 1000, 8, {"restart": 1e-12, "pers": 3}),
    "frequent restart": (False, 3, 2, {"restart": 0.7, "pers": 3, "max_dist": 3}),
    "zones": (False, 1000, 6, {"mass": np.array([1.0, 0, 3, 1, 0, 2, 1, 1, 0])}),
}


def entropy_by(oracle):
    terms = np.frompyfunc(lambda w: -w * mp.log(w) if w else 0, 1, 1)(oracle.w)
    return float(oracle.stationary() @ terms.sum(axis=1))


def gap_by(oracle):
    with mp.workdps(150):
        moduli = sorted(map(abs, mp.eig(mp.matrix(oracle.w.tolist()), right=False)))
        return float(1 - moduli[-2])


@pytest.mark.parametrize("name", WALKS)
def test_against_high_precision(name):
    directed, spread, alpha, options = WALKS[name]
    g = tangle(9, 1, directed, spread, chords=1)
    walk, oracle = (
        make(g, alpha, weight=g.ep.length, **options) for make in (levy.LevyWalk, Oracle)
    )
    close(walk.entropy_rate(), entropy_by(oracle))
    close(walk.relaxation_time(), 1 / gap_by(oracle), 1e-10)


def test_the_reference_values():
    walk = levy.LevyWalk(collection.data["karate"], 2)
    close([walk.entropy_rate(), walk.relaxation_time()], [3.1719375059, 1.9472506712], 1e-10)


@pytest.mark.parametrize("options", [{}, {"restart": 0.2}, {"restart": 0.9, "pers": 4}])
def test_the_entropy_of_a_sparse_walk_with_a_dead_end(options):
    g = networks.ring(40) if not options else path(40, directed=True)
    options = options and options | {"pers": options.get("pers", 0)}
    if options.get("pers"):
        g.add_edge(39, 0)
    close(levy.entropy_rate(g, np.inf, **options), entropy_by(Oracle(g, np.inf, **options)))


def test_a_negative_eigenvalue_counts():
    g = collection.data["serengeti-foodweb"]
    values = np.linalg.eigvals(levy.levy_transition(g, np.inf, directed=False))
    found = levy.relaxation_time(g, np.inf, directed=False)
    close(found, 1 / (1 + values.real.min()), 1e-10)
    assert round(found) == 94


@pytest.mark.parametrize("n", [3, 21, 3001])
def test_odd_rings_relax_and_periodic_walks_do_not(n):
    close(levy.relaxation_time(networks.ring(n), np.inf), 0.5 / np.sin(np.pi / n / 2) ** 2, 1e-10)
    assert levy.relaxation_time(networks.ring(n + 1), np.inf) == np.inf


def test_a_directed_cycle_is_periodic_and_a_uniform_walk_relaxes_at_once():
    assert levy.relaxation_time(build([(0, 1), (1, 2), (2, 0)], True), np.inf) == np.inf
    close(levy.relaxation_time(path(60), 0), 59 / 58)
    close(levy.relaxation_time(path(60), 2, restart=1, max_memory=1e4), 1)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("options", [{}, {"restart": 0.05}])
def test_by_passes(directed, options):
    g = tangle(150, 1, directed, chords=2)
    values = np.sort(abs(np.linalg.eigvals(levy.levy_transition(g, 4, **options))))
    close(levy.relaxation_time(g, 4, max_memory=1e5, **options), 1 / (1 - values[-2]), 1e-10)


def test_the_factors_of_a_sparse_walk_with_restarts():
    g = networks.ring(200)
    close(levy.relaxation_time(g, np.inf, restart=1e-9), 1e9, 1e-10)


def test_a_slow_complex_mode_is_told_of_or_refused():
    def nearly_a_cycle(leak):
        return levy.relaxation_time(Graph(3), 1, jumps=np.roll(np.eye(3), 1, axis=1) + leak)

    with pytest.warns(RuntimeWarning, match="off by a share of 3e-07"):
        close(nearly_a_cycle(1e-8), 1 + 1 / 3e-8, 3e-7)
    with pytest.raises(levy.ConvergenceError, match=r"at least about \de\+1[34] steps"):
        nearly_a_cycle(1e-20)


def test_without_memory_for_factors_the_error_is_told():
    g = build([(0, 1), (1, 2), (2, 3)], lengths=[1, 100, 1])
    with pytest.warns(RuntimeWarning, match="off by a share of"):
        found = levy.relaxation_time(g, 4, weight=g.ep.length, max_memory=500)
    close(found, 1 / gap_by(Oracle(g, 4, g.ep.length)), 1e-6)


@pytest.mark.parametrize("seed", range(21, 36))
def test_random_stiff_chains_are_right_or_tell_their_error(seed, monkeypatch, recwarn, force):
    monkeypatch.setattr(fronts, "WIDEST", 3)
    force("LAPACK")
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 9))
    links = np.roll(np.eye(n), 1, axis=1) + (rng.random((n, n)) < 0.2) > 0
    jumps = links * 10 ** (-rng.choice([1, 8, 25]) * rng.random((n, n)))
    jumps = jumps + jumps.T if seed % 2 else jumps
    g = Graph(n)
    gap = gap_by(Oracle(g, 1, jumps=jumps))
    if seed == 28:  # a complex mode is so slow that doubles leave it only five digits
        assert gap < 2e-9
        with pytest.raises(levy.ConvergenceError, match="cannot resolve"):
            levy.relaxation_time(g, 1, jumps=csr_array(jumps))
        return
    found = levy.relaxation_time(g, 1, jumps=csr_array(jumps))
    told = [float(str(each.message).split("share of ")[1].split(":")[0]) for each in recwarn]
    close(1 / found, gap, max([1e-10, *told]), 1e-120)


@pytest.mark.parametrize("form", [np.array, csr_array])
def test_a_restart_does_not_hide_a_defective_spectrum(form):
    """All eigenvalues but the first are 0, in one Jordan block."""
    jumps = np.eye(100, k=1)
    jumps[-1, -1] = 1
    walk = levy.LevyWalk(Graph(100), 1, jumps=form(jumps), restart=0.1)
    close(walk.relaxation_time(), 1)
    close(walk.levy_spectrum(), [1, *[0] * 99], atol=1e-15)


@pytest.mark.parametrize("restart", [0, 0.1])
def test_a_drift_does_not_move_the_eigenvalues(restart):
    """They are 1 and 2 √(pq) cos(πk / N), with condition numbers of up to 3 ** N."""
    n = 100
    drift = 0.9 * np.eye(n, k=1) + 0.1 * np.eye(n, k=-1) + np.diag([0.1, *[0] * (n - 2), 0.9])
    values = (1 - restart) * 0.6 * np.cos(np.pi * np.arange(1, n) / n)
    walk = levy.LevyWalk(Graph(n), 1, jumps=drift, restart=restart)
    close(walk.relaxation_time(), 1 / (1 - values[0]), 1e-10)
    close(walk.levy_spectrum().real, [1, *values], atol=1e-12)


def test_a_jordan_block_that_rounding_spreads_is_mended():
    """A de Bruijn graph forgets its start in six steps, so its other eigenvalues are 0."""
    g = build([(v, (2 * v + bit) % 64) for v in range(64) for bit in (0, 1)], True)
    jumps = csr_array((np.tile([1.0, 2], 64), tuple(g.get_edges().T)))
    close(levy.relaxation_time(g, 1, jumps=jumps), 1)
    close(levy.levy_spectrum(g, 1, jumps=jumps), np.eye(64)[0], atol=1e-13)


def test_one_way_streets_need_only_their_sparse_factors():
    g = networks.streets(1200, one_way=0.3, rng=1)
    moduli = np.sort(abs(np.linalg.eigvals(levy.levy_transition(g, np.inf))))
    close(levy.relaxation_time(g, np.inf, max_memory=5e6), 1 / (1 - moduli[-2]), 1e-10)


def test_a_slow_cycle_is_not_hidden_behind_the_modes_near_one():
    """A triangle that is seldom left has a slow mode at 120°. Half of all steps lead into it."""
    n = 400
    jumps = np.eye(n, k=1) + np.eye(n, k=-1)
    jumps[:3, :3] = np.roll(np.eye(3), 1, axis=1)
    jumps[2, 3], jumps[3, 2] = 1e-5, 1e-5
    jumps[3:, 3:] += 0.1 * np.eye(n - 3)
    jumps[3, 0] = 1
    moduli = np.sort(abs(np.linalg.eigvals(jumps / jumps.sum(axis=1)[:, None])))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the relaxation time .* lost digits")
        close(levy.relaxation_time(Graph(n), 1, jumps=csr_array(jumps)), 1 / (1 - moduli[-2]), 1e-7)


def test_a_slow_mode_that_turns_is_not_missed_behind_nearer_ones():
    """Six traps have their eigenvalues nearer to ±1 than the ring's, whose modulus is larger."""
    g = beads(1001, 10, 10.3, 6, 30, 30, 10)
    walk = levy.LevyWalk(g, 8, weight=g.ep.length)
    second = np.sort(abs(np.linalg.eigvals(walk.levy_transition())))[-2]
    assert walk.relaxation_time() == pytest.approx(1 / (1 - second), rel=1e-8)
    assert walk.relaxation_time() == pytest.approx(49_078.33, abs=0.01)
