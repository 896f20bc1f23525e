"""Figure 1: access time against degree on a scale-free graph. Usage: figure1.py PICTURE [N]"""

import sys

import numpy as np
from matplotlib import pyplot

import gt_levy

n = int(sys.argv[2]) if len(sys.argv) > 2 else 5000
g = gt_levy.networks.scale_free(n, rng=1)
degree, walk = g.get_out_degrees(g.get_vertices()), gt_levy.LevyWalk(g, 0)

pyplot.style.use("tableau-colorblind10")
figure, ax = pyplot.subplots(figsize=(6.4, 4.8), layout="constrained")
inset = ax.inset_axes((0.13, 0.13, 0.33, 0.33))
times = {}
for alpha, marker in ((np.inf, "^"), (2, "s"), (1, "o")):
    at = walk.with_alpha(alpha)
    times[alpha] = at.access_time().a
    ax.loglog(degree, times[alpha], marker, markersize=3, label=f"α = {alpha}".replace("inf", "∞"))
    inset.loglog(degree, at.stationary_distribution().a, marker, markersize=2)
inset.axhline(1 / n, color="black", linewidth=1, label="α = 0")
inset.set(xlabel="degree $k_i$", ylabel=r"$\pi_i$")
inset.legend(frameon=False, fontsize="small")
ax.set(xlabel="degree $k_i$", ylabel=r"access time $\tau_i$ (steps)")
ax.set_ylim(bottom=times[np.inf].min() / 3)
ax.legend(ncols=3, loc="lower right", columnspacing=0.6, handletextpad=0)
figure.savefig(sys.argv[1], dpi=100)

lowest, hub = degree == degree.min(), degree.argmax()
for alpha, tau in times.items():
    print(
        f"α = {alpha}: mean τ_i at degree {degree.min()} is {tau[lowest].mean():,.0f}; "
        f"τ_i of the hub, degree {degree[hub]}, is {tau[hub]:,.0f}; "
        f"{np.mean(tau < times[np.inf]):.0%} of vertices are reached sooner than at α = ∞"
    )
