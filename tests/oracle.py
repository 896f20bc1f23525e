"""The model by its textbook formulas, in 400-digit arithmetic. Nothing here uses gt_levy."""

import itertools

import mpmath as mp
import numpy as np

mp.mp.dps = 400


def floats(values):
    with np.errstate(over="ignore"):
        return np.array(values, dtype=object).astype(float)


def inverse(matrix):
    return np.array(mp.inverse(mp.matrix(matrix.tolist())).tolist(), dtype=object)


def shortest_paths(g, weight=None, terminals=()):
    n = g.num_vertices()
    d = np.full((n, n), mp.inf, dtype=object)
    for e in g.edges():
        i, j = int(e.source()), int(e.target())
        d[i, j] = min(d[i, j], mp.mpf(weight[e] if weight else 1))
        if not g.is_directed():
            d[j, i] = d[i, j]
    for k, i, j in itertools.product(range(n), repeat=3):
        if k not in terminals:
            d[i, j] = min(d[i, j], d[i, k] + d[k, j])
    return d


def straight_lines(pos):
    exact = np.frompyfunc(mp.mpf, 1, 1)(pos)
    return np.frompyfunc(mp.sqrt, 1, 1)(((exact[:, None] - exact) ** 2).sum(axis=2))


def great_circles(degrees):
    def haversine(a, b):
        east, north = (mp.sin((x - y) / 2) ** 2 for x, y in zip(a, b))
        return 2 * mp.asin(mp.sqrt(north + mp.cos(a[1]) * mp.cos(b[1]) * east))

    places = [[mp.radians(x) for x in place] for place in degrees]
    return np.array([[mp.mpf("6371008.8") * haversine(a, b) for b in places] for a in places])


def strengths(g, strength):
    links = np.full((g.num_vertices(),) * 2, mp.mpf(0))
    for e in g.edges():
        links[int(e.source()), int(e.target())] += strength[e]
    return links if g.is_directed() else links + links.T


def fractional(links, alpha):
    """Of a connected graph."""
    values, vectors = mp.eigsy(mp.matrix((np.diag(links.sum(axis=1)) - links).tolist()))
    powers = mp.diag([0, *(value**alpha for value in values[1:])])
    return np.array((vectors * powers * vectors.T).tolist()) * (np.eye(len(links)) - 1)


class Oracle:
    """It takes the options of a walk."""

    #: The chance to vanish at each step, so that no walk is trapped for ever.
    LEAK = mp.mpf(10) ** -350

    def __init__(
        self,
        g,
        alpha,
        weight=None,
        kernel="power",
        max_dist=mp.inf,
        restart=0,
        pers=None,
        min_dist=0,
        distances=None,
        pos=None,
        lonlat=False,
        mass=None,
        strength=None,
        jumps=None,
        terminals=(),
    ):
        self.n, self.d = g.num_vertices(), shortest_paths(g, weight, terminals)
        if distances is not None:
            self.d = np.frompyfunc(mp.mpf, 1, 1)(distances)
        if pos is not None:
            self.d = great_circles(pos) if lonlat else straight_lines(pos)
        np.fill_diagonal(self.d, mp.inf)

        def jump(d):
            if d == mp.inf or d > max_dist:
                return mp.mpf(0)
            d = max(d, mp.mpf(min_dist))
            if alpha == np.inf or kernel == "fractional":
                return mp.mpf(d == max(1, min_dist))
            return d ** -mp.mpf(alpha) if kernel == "power" else mp.exp(-alpha * d)

        weights = np.frompyfunc(jump, 1, 1)(self.d) if strength is None else strengths(g, strength)
        if jumps is not None:
            weights = np.frompyfunc(lambda x: mp.mpf(x) ** alpha if x else mp.mpf(0), 1, 1)(jumps)
        if kernel == "fractional" and alpha < 1:
            weights = fractional(weights, alpha)
        if mass is not None:
            weights = weights * np.array(mass, dtype=float)
        self.degrees = weights.sum(axis=1)
        self.w = weights / np.array([total or 1 for total in self.degrees])[:, None]
        if restart:
            landing = np.ones(self.n) if pers is None else np.eye(self.n)[pers]
            self.w = self.w * (1 - mp.mpf(restart))
            leave = [mp.mpf(restart if total else 1) / landing.sum() for total in self.degrees]
            self.w = self.w + np.outer(leave, landing)

    def costs(self, beta):
        prices = np.frompyfunc(lambda d: 0 if d == mp.inf else d**beta, 1, 1)(self.d)
        return (self.w * prices).sum(axis=1) if beta else np.full(self.n, mp.mpf(1))

    def stationary(self):
        return inverse(np.eye(self.n) - self.w + 1).sum(axis=0)

    def passages(self, beta=0):
        """T, τ and π, from the fundamental matrix."""
        pi, costs = self.stationary(), self.costs(beta)
        z = inverse(np.eye(self.n) - self.w + pi)
        steps = (z.diagonal() - z + np.eye(self.n)) / pi
        times = np.subtract.outer(z @ costs, z @ costs) + steps * (pi @ costs)
        return floats(times), floats(pi @ times - pi * times.diagonal()), floats(pi)

    def to_target(self, target, beta=0):
        """The mean cost and the variance of the steps: inf where arrival is not certain."""
        q = self.w.copy()
        q[:, target] = 0
        visits = inverse(np.eye(self.n) - q * (1 - self.LEAK))
        certain = abs(floats(visits @ self.w[:, target].sum(axis=1) - 1)) < 1e-100
        mean = visits.sum(axis=1)
        variance = visits @ (2 * mean - 1) - mean**2
        return [np.where(certain, floats(x), np.inf) for x in (visits @ self.costs(beta), variance)]


def circulant_kemeny(rows, columns, alpha):
    """K, and every τ_i, of a ring (one row) or a torus, from the FFT of one row of W."""
    down, across = (np.minimum(np.arange(n), n - np.arange(n)) for n in (rows, columns))
    hops = np.add.outer(down, across).astype(np.longdouble)
    hops[0, 0] = np.inf
    spectrum = np.fft.fft2(hops**-alpha).real.ravel()
    return float((spectrum[0] / (spectrum[0] - spectrum[1:])).sum())
