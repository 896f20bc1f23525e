"""The law of a passage, against powers in 400 digits, closed forms and simulation."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import graph_tool as gt
import mpmath as mp
import numpy as np
import pytest
from graph_tool.generation import complete_graph
from graphs import build, close, path, plain, rows, tangle
from methods import only
from oracle import Oracle, floats, inverse
from scipy import stats

import gt_levy as levy
from gt_levy import passage_distribution
from gt_levy._quantities.transient.evolution import Evolution

KARATE = gt.collection.data["karate"]
TIMES = [0, 1, 2, 3, 63, 64, 65, 66, 511, 513, 4100, 10**5 + 1, 10**8, 10**11 + 1, 10**15]
STIFF, ONE_WAY = tangle(8, 2, spread=30), tangle(8, 3, directed=True, spread=30)
RING = build([(i, (i + 1) % 7) for i in range(7)] + [(2, 7)], True, [1] * 7 + [4])
DEATHS = np.linspace(0, 0.02, 8)
#: Walks of 8 vertices, from vertex 0 to vertex 7, with their mortality.
CASES = {
    "plain": ({"g": STIFF, "alpha": 2}, 0),
    "stiff": ({"g": STIFF, "alpha": 12, "weight": STIFF.ep.length}, 0),
    "stiff, directed": ({"g": ONE_WAY, "alpha": 12, "weight": ONE_WAY.ep.length}, 0),
    "periodic": ({"g": path(8), "alpha": np.inf}, 0),
    "nearly periodic": ({"g": path(8), "alpha": 30}, 0),
    "one-way ring": ({"g": RING, "alpha": 9, "weight": RING.ep.length}, 0),
    "restart": ({"g": path(8), "alpha": np.inf, "restart": 0.6, "pers": 1}, 0),
    "zones": ({"g": STIFF, "alpha": 8, "weight": STIFF.ep.length, "mass": np.arange(8) % 3}, 0),
    "jumps": ({"g": STIFF, "alpha": 9, "jumps": np.random.default_rng(1).random((8, 8))}, 0),
    "mortal": ({"g": STIFF, "alpha": 3, "weight": STIFF.ep.length}, DEATHS),
    "mortal, restart": ({"g": ONE_WAY, "alpha": 3, "restart": 0.2}, DEATHS),
    "tiny chance": ({"g": STIFF, "alpha": 40, "weight": STIFF.ep.length}, 1e-3),
    "dead end and trap": (
        {
            "g": build(
                [(0, 1), (1, 2), (2, 0), (2, 7), (1, 3), (2, 4), (4, 5), (5, 4), (6, 0), (7, 0)],
                True,
            ),
            "alpha": 2,
        },
        0,
    ),
}


def moved(x, q, times):
    """x qᵗ for each t, by the binary digits of t."""
    found = [x] * len(times)
    for digit in range(int(max(times)).bit_length()):
        found, q = [y @ q if t >> digit & 1 else y for y, t in zip(found, times)], q @ q
    return np.array(found)


class Passage:
    """One walker of a case, with q, the chances h to arrive, and the fundamental matrix."""

    def __init__(self, name):
        options, self.mortality = CASES[name]
        self.walk, self.oracle = levy.LevyWalk(**options), Oracle(**options)
        self.w = self.oracle.w * (1 - mp.mpf(1) * np.reshape(self.mortality, (-1, 1)))
        self.q, self.start = self.w * (np.arange(8) < 7), np.eye(8, dtype=int)[0].astype(object)
        self.fundamental = inverse(np.eye(8) - self.q * (1 - Oracle.LEAK))
        self.h = self.fundamental @ self.w[:, 7]

    def cdf(self, times):
        return self.h[0] - moved(self.start, self.q, times) @ self.h

    def law(self, **own):
        return self.walk.passage_distribution(source=0, target=7, mortality=self.mortality, **own)


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return Passage(request.param)


def test_the_law_against_exact_powers(case):
    one, before = case.cdf(TIMES), case.cdf([max(t - 1, 0) for t in TIMES])
    for walkers, given in (1, False), (1, True), (5, False), (1000, True):
        law, arrival = (
            case.law(walkers=walkers, given_arrival=given),
            1 - (1 - case.h[0]) ** walkers,
        )
        cdf, earlier = ((1 - (1 - x) ** walkers) / (arrival if given else 1) for x in (one, before))
        close(law.arrival, float(arrival))
        for found, expected in (law.cdf, cdf), (law.sf, 1 - cdf), (law.pmf, cdf - earlier):
            close(found(TIMES), floats(expected), 0, 1e-10)


@pytest.mark.parametrize("name", ["stiff", "periodic", "nearly periodic", "mortal"])
def test_the_series_against_exact_powers(name, force):
    case = Passage(name)
    force("series")
    law = case.law(given_arrival=True)
    law.cdf(4100)  # before early steps can show the whole tail
    close(law.cdf(TIMES), floats(case.cdf(TIMES) / case.h[0]), 0, 1e-10)


def test_moments_and_visits_given_arrival(case):
    own = {"target": 7, "mortality": case.mortality, "given_arrival": True}
    arrives, weighted = floats(case.h) > 1e-300, case.fundamental @ case.h
    h = np.where(arrives, case.h, 1)
    mean, square = weighted / h, case.fundamental @ (2 * weighted - case.h) / h
    mean, variance = (np.where(arrives, floats(x), np.inf) for x in (mean, square - mean**2))
    close(case.walk.mean_first_passage_time(**own), mean, 1e-11)
    close(case.walk.first_passage_variance(**own), variance, 1e-10)
    law = case.law(given_arrival=True)
    close([law.mean(), law.var(), law.std() ** 2], [mean[0], variance[0], variance[0]], 1e-10)
    visits = floats(case.fundamental[0] * case.h / case.h[0])
    close(case.walk.expected_visits(source=0, **own), visits, 1e-11, 1e-300)


def test_maps_at_late_times(case):
    found = case.walk.occupation_probability(source=0, steps=TIMES[::-1], mortality=case.mortality)
    close(rows(found).T, floats(moved(case.start, case.w, TIMES[::-1])), 0, 1e-10)
    free = ~np.isin(range(8), [4, 7])
    absorbed = (np.where(free[:, None], case.w, np.eye(8, dtype=int))).T
    for t, expected in zip(TIMES, moved(case.start[::-1], absorbed, TIMES)):
        found = case.walk.hitting_probability(target=7, avoid=4, steps=t, mortality=case.mortality)
        close(found, floats(expected), 0, 1e-10)


def test_a_quantile_is_the_first_time_at_which_the_cdf_reaches_it(case):
    law, shares = case.law(given_arrival=True), np.array([1e-9, 0.01, 0.5, 0.99, 1 - 1e-9])
    times = law.ppf(shares)
    assert (np.diff(times) >= 0).all()
    assert (law.cdf(times) >= shares).all()
    assert (law.cdf(np.minimum(times - 1, times * (1 - 1e-15))) < shares).all()
    assert law.median() == law.ppf(0.5)
    assert law.ppf(0) == 0


def test_a_cdf_never_falls_in_whatever_order_it_is_asked(case):
    times = np.unique(np.geomspace(1, 1e15, 400).round()[:, None] - np.arange(2))
    law, order = case.law(walkers=3), np.random.default_rng(1).permutation(len(times))
    cdf = np.empty(len(times))
    for part in np.array_split(order, 5):
        cdf[part] = law.cdf(times[part])
    assert (np.diff(cdf) >= 0).all()
    assert (np.diff(law.sf(times)) <= 0).all()
    assert (law.pmf(times) >= 0).all()


def test_reference_values():
    def law(**own):
        return passage_distribution(KARATE, 2, source=0, target=33, **own)

    plain_law, mortal = law(), law(mortality=0.05)
    close([plain_law.cdf(10), plain_law.mean()], [0.4120350275, 18.1063089332], 2e-10)
    close(plain_law.sf(200), 5.124179e-6, 1e-7)
    assert plain_law.ppf([0.5, 0.99]).tolist() == [13, 77]
    close(law(walkers=5).mean(), 4.9345135581, 1e-10)
    close([mortal.cdf(10), mortal.arrival], [0.3106373978, 0.4973976950], 1e-10)
    assert mortal.mean() == mortal.var() == mortal.median() == np.inf
    survivors = law(mortality=0.05, walkers=5, given_arrival=True)
    close([survivors.arrival, survivors.mean()], [0.9679282705, 5.9082861961], 1e-10)
    steps = levy.first_passage_probability(KARATE, 2, source=0, target=33, steps=10, mortality=0.05)
    close(steps, mortal.pmf(range(11)))


@pytest.mark.parametrize("key", ["series", "squaring"])
def test_a_path_against_its_cosine_series(key, force):
    force(key)
    n, times = 300, np.array([298, 299, 5001, 10**5, 10**6 + 1])
    angles = np.pi * (np.arange(n - 1) + 0.5) / (n - 1)
    factors = (-1.0) ** np.arange(n - 1) / np.tan(angles / 2) / (n - 1)
    law = passage_distribution(path(n), np.inf, source=0, target=n - 1)
    close(law.sf(times), np.cos(angles) ** times[:, None] @ factors, 0, 1e-10)
    assert law.pmf(10**5) <= 1e-16 < law.pmf(10**5 + 1)


@pytest.mark.parametrize(("mass", "walkers"), [(1, 1), (1, 7), (1e-9, 1), (1e-9, 1000)])
def test_a_complete_graph_has_a_geometric_law(walkers, mass):
    masses = np.append(np.ones(9), mass)
    law = passage_distribution(
        complete_graph(10), 1, source=0, target=9, walkers=walkers, mass=masses
    )
    known = stats.geom(-np.expm1(walkers * np.log1p(-mass / (8 + mass))))
    close(law.cdf(TIMES), known.cdf(TIMES), 0, 1e-12)
    close([law.mean(), law.var()], [known.mean(), known.var()], 1e-9, 1e-15)
    close(law.ppf([0.01, 0.5, 0.99]), known.ppf([0.01, 0.5, 0.99]), 1e-10)


@pytest.mark.parametrize("walkers", [1, 4])
def test_the_survival_sums_to_the_mean(walkers):
    walk = levy.LevyWalk(path(40), np.inf)
    law, times = walk.passage_distribution(source=[0, 5], target=39, walkers=walkers), range(60_000)
    close(law.sf(times).sum(), law.mean(), 1e-10)
    close(law.pmf(times) @ (times - np.array(law.mean())) ** 2, law.var(), 1e-9)
    if walkers == 1:
        close(law.mean(), walk.mean_first_passage_time(source=[0, 5], target=39))


def test_the_first_of_three_simulated_walkers():
    walk = levy.LevyWalk(KARATE, 3, restart=0.1)
    walks = walk.sample_walks(steps=30, source=[0, 33], walkers=30_000, rng=1)[:, 1:]
    arrived = np.maximum.accumulate((walks == 33).reshape(-1, 3, 30).any(axis=1), axis=1)
    law = walk.passage_distribution(source=[0, 33], target=33, walkers=3)
    close(law.cdf(range(1, 31)), arrived.mean(axis=0), 0, 0.02)  # four standard errors


def test_the_series_is_not_trusted_on_a_one_way_ring():
    """The walker goes round 60 vertices, and may leave at one of them."""
    g = build([(i, (i + 1) % 60) for i in range(60)] + [(0, 60)], True, [1] * 60 + [1e-3])
    own = {"source": 1, "target": 60, "strength": g.ep.length}
    times = np.array([59, 60, 61, 6000, 6030, 60_000])
    close(passage_distribution(g, np.inf, **own).sf(times), 1.001 ** -(times // 60), 0, 1e-10)
    with pytest.raises(levy.ConvergenceError, match="series"), only("series"):
        passage_distribution(g, np.inf, **own).sf(times)


def test_a_small_world_settles_after_a_few_steps(force):
    options = {"g": levy.networks.scale_free(300, rng=1), "alpha": 2, "source": 0, "target": 299}
    q = levy.levy_transition(options["g"], 2)[:-1, :-1]
    force("steps until settled")
    found = passage_distribution(**options).sf(3000)
    close(found, np.linalg.matrix_power(q, 3000)[:, 0].sum(), 1e-10)


def test_the_last_quantile_is_finite_only_without_a_cycle():
    assert passage_distribution(path(5, directed=True), 1, source=0, target=4).ppf(1) == 4
    assert passage_distribution(path(5), 1, source=0, target=4).ppf(1) == np.inf


def test_a_source_that_cannot_arrive():
    walk = levy.LevyWalk(path(5, directed=True), 1)
    law = walk.passage_distribution(source=3, target=1)
    assert plain(law).tolist() == [0, 0, 0, 0, np.inf, np.inf]
    assert (law.sf(10**15), law.pmf(1), law.median()) == (1, 0, np.inf)
    for ask in walk.passage_distribution, walk.expected_visits:
        with pytest.raises(ValueError, match="no walk from this source can arrive"):
            ask(source=3, target=1, given_arrival=True)


def test_it_answers_as_scipy_does_and_refuses_what_is_no_time():
    law = passage_distribution(KARATE, 2, source=0, target=33, walkers=5)
    assert type(law.cdf(3)) is type(law.ppf(0.1)) is type(law.mean()) is float
    assert law.sf([[1.0, 2], [3, 1e15]]).shape == (2, 2)
    assert law.pmf([]).shape == law.ppf([]).shape == (0,)
    assert "5 walkers at alpha = 2, from vertex 0 to vertex 33" in repr(law)
    with pytest.raises(ValueError, match="t must be a number of steps"):
        law.cdf([1, np.nan])
    with pytest.raises(MemoryError, match="1,000,000,000,000 points"):
        law.cdf(range(10**12))
    for share in -0.1, 99, np.nan:
        with pytest.raises(ValueError, match="q must be a probability"):
            law.ppf(share)
    with pytest.raises(ValueError, match="walkers"):
        passage_distribution(KARATE, 2, source=0, target=33, walkers=0)
    with pytest.raises(TypeError, match="cannot be pickled"):
        pickle.dumps(law)


def test_every_member_is_that_of_scipys_geometric_law():
    law, known = passage_distribution(complete_graph(5), 1, source=0, target=1), stats.geom(0.25)
    times = np.array([-np.inf, -1, 0, 0.5, 1, 2.5, 3, 70, 1000, 1e18, np.inf])
    for name in ("cdf", "sf", "logcdf"):
        close(getattr(law, name)(times), getattr(known, name)(np.floor(times)), 1e-11, 1e-15)
    for name in ("pmf", "logpmf"):
        close(getattr(law, name)(times[:-2]), getattr(known, name)(times[:-2]), 1e-11)
    close(law.logsf([0, 3, 1000]), np.log(0.75) * np.array([0, 3, 1000]), 1e-11)
    assert law.ppf([0, 0.25, 0.4375, 0.578125, 0.6, 1]).tolist() == [0, 1, 2, 3, 4, np.inf]
    assert law.isf([0.75, 0.5625, 1e-100]).tolist() == [1, 2, 801]
    assert (law.interval(0.9), law.support()) == (known.interval(0.9), known.support())
    close(law.cdf(law.mean()), known.cdf(np.floor(law.mean())))
    sample = law.rvs(40_000, random_state=1)
    close(np.bincount(sample)[:5] / 40_000, known.pmf(range(5)), 0, 0.01)
    assert law.rvs(random_state=np.random.RandomState(1)).shape == ()


def test_walkers_who_never_arrive_have_an_infinite_time():
    law = passage_distribution(KARATE, 2, source=0, target=33, mortality=0.05)
    close([law.cdf(np.inf), 1 - law.sf(np.inf), np.exp(law.logcdf(np.inf))], [law.arrival] * 3)
    close(np.isinf(law.rvs((100, 100), 1)).mean(), 1 - law.arrival, 0, 0.02)
    assert law.isf(0.4) == law.ppf(0.6) == np.inf


def test_the_support():
    assert passage_distribution(path(90), np.inf, source=0, target=89).support() == (89, np.inf)
    assert passage_distribution(path(5, directed=True), 1, source=0, target=4).support() == (1, 4)


def test_a_quantile_beyond_the_whole_numbers_of_a_double():
    g = path(3, lengths=[1, 100])
    law = passage_distribution(g, 9, source=0, target=2, weight=g.ep.length)
    close(law.median(), np.log(2) * 2 / (100.0**-9 + 101.0**-9), 1e-9)


def test_a_trap_that_is_hardly_ever_entered_counts_in_the_variance():
    """Σ (2t + 1) sf(t)² has a closed form in the Kronecker square of Q."""
    g = build([(0, 1), (0, 2), (2, 3)], lengths=[1, 1000, 1])
    q = Oracle(g, 8, g.ep.length).w * (np.arange(4) != 1)
    fundamental = inverse(np.eye(16) - np.kron(q, q))
    mean = fundamental[0].sum()
    variance = 2 * (fundamental @ fundamental)[0].sum() - mean - mean**2
    law = passage_distribution(g, 8, source=0, target=1, walkers=2, weight=g.ep.length)
    close(law.var(), float(variance), 1e-7)


@pytest.mark.parametrize("walkers", [10**9, 10**15])
def test_many_walkers_do_not_magnify_the_rounding(walkers):
    law = passage_distribution(path(100), np.inf, source=0, target=99, walkers=walkers)
    assert law.cdf(65) == 0
    close(law.cdf(99), walkers * 2.0**-98, 1e-9)


def test_a_logarithm_has_the_digits_of_a_tiny_chance():
    law = passage_distribution(path(100), np.inf, source=0, target=99)
    assert law.cdf(65) == law.pmf(66) == 0
    close([law.logpmf(99), law.logcdf(100)], [-98 * np.log(2)] * 2)


@pytest.mark.parametrize(
    ("g", "alpha", "key"),
    [
        (levy.networks.ring(200), 1, "series"),
        (levy.networks.ring(200), 1, "squaring"),
        (path(60), np.inf, "series"),
        (levy.networks.streets(60, one_way=0.3, rng=1), 3, "series"),
        (tangle(60, 1, True, chords=2), 3, "steps toward a series"),
    ],
)
def test_a_tail_keeps_its_digits(g, alpha, key, force):
    force(key)
    q = levy.levy_transition(g, alpha).T * (np.arange(g.num_vertices()) != 20)
    times = [30_000, 1000, 10_000]
    expected = [np.linalg.matrix_power(q, t)[0].sum() for t in times]
    law = passage_distribution(g, alpha, source=0, target=20)
    close(law.sf(times), expected, 1e-6)
    assert expected[0] < 1e-20  # far below the rounding of 1
    assert law.sf(1e15) == 0


def test_threads_share_a_law():
    def law():
        return passage_distribution(levy.networks.ring(400), 2, source=0, target=200)

    shared, times = law(), [10, 20, 30, 40, 5000]
    with ThreadPoolExecutor(5) as pool:
        close(list(pool.map(shared.cdf, times)), law().cdf(times), 1e-10)


@pytest.mark.parametrize("after", [3, 20, 41])
def test_a_law_survives_an_interruption(after, monkeypatch):
    options = {"g": path(30), "alpha": np.inf, "source": 0, "target": 9}
    law, step, calls = passage_distribution(**options), Evolution.step, []

    def interrupted(*arguments, **keywords):
        calls.append(None)
        if len(calls) == after:
            raise KeyboardInterrupt
        return step(*arguments, **keywords)

    monkeypatch.setattr(Evolution, "step", interrupted)
    with pytest.raises(KeyboardInterrupt):
        law.cdf(60)
    close(law.cdf(range(500)), passage_distribution(**options).cdf(range(500)), 1e-10, 1e-15)


def test_what_cannot_be_reached_is_refused_with_its_cause():
    with pytest.raises(MemoryError, match=r"10,000,000 steps.*needs .* KiB"):
        levy.hitting_probability(path(800), np.inf, target=0, steps=10**7, max_memory=1.2e5)


def test_the_search_for_the_last_arrival_leaves_the_walk_as_it_was():
    g = tangle(11, 1, directed=True, chords=0)
    walk = levy.LevyWalk(g, 3)
    assert walk.passage_distribution(source=0, target=10).ppf(1) == np.inf
    close(
        rows(walk.occupation_probability(source=0, steps=200))[:, 1],
        levy.levy_transition(g, 3)[:, 0],
    )
