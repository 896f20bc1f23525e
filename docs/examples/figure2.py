"""Figure 2: global time against α on five networks. Usage: figure2.py PICTURE [N]"""

import sys

import numpy as np
from matplotlib import pyplot

import gt_levy
from gt_levy import networks

n = int(sys.argv[2]) if len(sys.argv) > 2 else 5000
side = round((n / 2) ** 0.5)
large_worlds = {
    "ring": networks.ring(n),
    f"{side}×{2 * side} torus": networks.torus(side, 2 * side),
    "random tree": networks.random_tree(n, rng=1),
}
small_worlds = {
    "scale-free": networks.scale_free(n, rng=1),
    "Erdős–Rényi": networks.erdos_renyi(n, rng=1),
}
alphas = [0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, np.inf]

pyplot.style.use("tableau-colorblind10")
figure, axes = pyplot.subplots(2, sharex=True, figsize=(6.4, 6.4), layout="constrained")
print(f"(N − 1)² / N = {(n - 1) ** 2 / n:,.1f}")
for ax, graphs in zip(axes, (large_worlds, small_worlds)):
    for name, g in graphs.items():
        tau = dict(zip(alphas, gt_levy.alpha_sweep(g, alphas)))
        gt_levy.plot.alpha_sweep(
            g, alphas, quantity=lambda _, a, tau=tau: tau[a], label=name, ax=ax
        )
        ax.set_ylabel("global time τ")
        ratios = ", ".join(f"α = {a}: {tau[a] / tau[0]:.4g}" for a in (1, 2, 5, 10, np.inf))
        print(f"{name}: least τ is {min(tau.values()):,.1f}; τ/τ(0) at {ratios}")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, title="dashed: α = ∞")
    ax.label_outer()
figure.savefig(sys.argv[1], dpi=100)
