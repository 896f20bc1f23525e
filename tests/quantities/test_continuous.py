"""The Laplacian and the diffusion, against graph-tool, mpmath and the Fourier transform."""

import logging
from functools import partial

import graph_tool as gt
import mpmath as mp
import numpy as np
import pytest
import scipy
from graph_tool import collection, spectral
from graphs import STARVED, build, close, path, rows, scraps, tangle
from methods import only
from numpy.lib import NumpyVersion
from oracle import Oracle, floats

import gt_levy as levy

STIFF, ONE_WAY, SCRAPS = tangle(10, 1, spread=1000), tangle(10, 2, True, 1000), scraps(10, 3)
MASS = np.arange(10.0)
WALKS = {
    "hops": (STIFF, 2, {}),
    "stiff": (STIFF, 8, {"weight": STIFF.ep.length}),
    "stiff and one-way": (ONE_WAY, 6, {"weight": ONE_WAY.ep.length}),
    "dead ends": (SCRAPS, 1, {"weight": SCRAPS.ep.length, "kernel": "exponential"}),
    "ordinary": (ONE_WAY, np.inf, {"strength": ONE_WAY.ep.length}),
    "masses": (STIFF, 3, {"weight": STIFF.ep.length, "mass": MASS}),
    "fractional": (STIFF, 0.5, {"kernel": "fractional"}),
}
each_walk = pytest.mark.parametrize(("g", "alpha", "options"), WALKS.values(), ids=WALKS)


def laplacian(oracle, unit_rate=False):
    rates = (oracle.degrees > 0) * mp.mpf(1) if unit_rate else oracle.degrees
    return np.diag(rates) - rates[:, None] * oracle.w


def assert_distributions(found, expected):
    assert found.min() >= 0
    assert abs(found - expected).sum(axis=0).max() <= 1e-10


@each_walk
@pytest.mark.parametrize("norm", [False, True])
def test_the_laplacian(g, alpha, options, norm):
    oracle = Oracle(g, alpha, **options)
    roots = np.array([1 / mp.sqrt(d) if d else 0 for d in oracle.degrees]) if norm else np.ones(10)
    expected = floats(roots[:, None] * laplacian(oracle) * roots).T
    close(levy.levy_laplacian(g, alpha, norm=norm, **options), expected)
    operator = levy.levy_laplacian(g, alpha, norm=norm, operator=True, **options)
    close(operator @ np.eye(10), expected)
    close(operator.T @ np.eye(10)[3], expected[3])


@pytest.mark.parametrize("norm", [False, True])
def test_the_ordinary_laplacian_is_graph_tools(norm):
    g = collection.data["karate"]
    close(levy.levy_laplacian(g, np.inf, norm=norm), spectral.laplacian(g, norm=norm).toarray())


@each_walk
@pytest.mark.parametrize("unit_rate", [False, True])
def test_diffusion_over_thirty_orders_of_magnitude(g, alpha, options, unit_rate):
    times = [1e24, 0, 1e-6, 0.3, 2, 2, 1e4, 1e9, 1e16]
    rates = mp.matrix(laplacian(Oracle(g, alpha, **options), unit_rate).tolist())
    with mp.workdps(70):
        at = {t: floats(mp.expm(-t * rates).tolist())[1] for t in set(times)}
    expected = np.array([at[t] for t in times]).T
    walk = levy.LevyWalk(g, alpha, **options)
    ask = partial(walk.levy_diffusion, source=1, times=times, unit_rate=unit_rate)
    assert_distributions(rows(ask()), expected)
    for method in ["squaring"] + ["series"] * (not g.is_directed()):
        with only(method):
            assert_distributions(rows(ask()), expected)


@pytest.mark.parametrize(
    ("n", "alpha", "directed", "times", "memory", "method"),
    [
        (1500, 2, False, [0.1, 5], None, "steps"),
        (100, 1, False, [1, 1e12], STARVED, "steps"),
        (600, 4, False, [1, 1e3, 1e5], None, "dense elimination"),
        (20_000, np.inf, False, [1e5, 1e7], None, "sparse elimination"),
        (200, np.inf, True, [50, 3e3, 1e5, 1e9], None, "squaring"),
        (1500, np.inf, True, [1e4], None, "steps"),
    ],
)
def test_diffusion_on_a_ring(n, alpha, directed, times, memory, method, caplog):
    """A one-way ring has the complex eigenvalues that are hardest for long steps."""
    g, hops = build([(v, (v + 1) % n) for v in range(n)], directed), np.arange(1, n)
    row = np.append(0, (hops if directed else np.minimum(hops, n - hops)) ** -np.longdouble(alpha))
    angles = 2 * np.longdouble(mp.nstr(mp.pi, 25)) / n * (np.outer(range(n), row.nonzero()[0]) % n)
    rates = (2 * np.sin(angles / 2) ** 2 + 1j * np.sin(angles)) @ row[row > 0]
    expected = np.fft.ifft(np.exp(-np.outer(rates, times)).astype(complex), axis=0).real
    with caplog.at_level(logging.INFO, "gt_levy"):
        found = levy.levy_diffusion(g, alpha, source=0, times=times, max_memory=memory)
    assert_distributions(rows(found), expected)
    assert (
        method in [line for line in caplog.messages if "the walk up to" in line][-1].split(": ")[1]
    )


def test_small_steps_stop_early_only_once_the_walk_has_settled(caplog):
    """The slowest mode loses 2% in a step, so a careless stop would leave much of it."""
    test_diffusion_on_a_ring(30, np.inf, False, [700, 1e12], 100, "steps", caplog)


def test_series_reach_a_long_time_on_a_one_way_ring_in_stages(caplog):
    """The dense matrix does not fit, and a series alone would miss the modes that go round."""
    test_diffusion_on_a_ring(150, np.inf, True, [50, 1e4, 1e9], 5e5, "series", caplog)


def test_a_walker_without_jumps_stays():
    p = levy.levy_diffusion(gt.Graph(2), 1, source=[0.25, 0.75], times=1e9)
    close(p, [0.25, 0.75], 0)


@pytest.mark.parametrize("times", [[], [-1], [np.nan], [np.inf], [[1, 2]], "soon"])
def test_bad_times(times):
    with pytest.raises((ValueError, TypeError), match="times"):
        levy.levy_diffusion(path(3), 1, source=0, times=times)


@pytest.mark.skipif(
    NumpyVersion(scipy.__version__) < "1.18.0", reason="SciPy passes batches from 1.18 on"
)
@pytest.mark.parametrize("shape", [(12, 12), (2, 3), (1, 1), (4, 2, 1)])
@pytest.mark.parametrize(
    ("function", "own"),
    [
        (levy.levy_transition, {}),
        (levy.levy_transition, {"sources": [3, 1, 3]}),
        (levy.levy_laplacian, {}),
    ],
)
def test_an_operator_takes_batches_as_its_matrix_does(function, own, shape):
    g, rng = tangle(12, 1, directed=True), np.random.default_rng(1)
    forward, matrix = function(g, 2, operator=True, **own), function(g, 2, **own)
    for operator, dense in ((forward, matrix), (forward.T, matrix.T)):
        columns = rng.random((*shape[:-1], dense.shape[1], shape[-1]))
        close(operator @ columns, dense @ columns, atol=1e-14)
        vectors = rng.random((*shape, dense.shape[1]))
        close(operator.matvec(vectors), vectors @ dense.T, atol=1e-14)
