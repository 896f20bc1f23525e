"""Figure 3: distinct vertices visited against time. Usage: figure3.py PICTURE [N]"""

import sys

import numpy as np
from matplotlib import pyplot

import gt_levy
from gt_levy import networks

n = int(sys.argv[2]) if len(sys.argv) > 2 else 5000
graphs = {
    "ring": networks.ring(n),
    "random tree": networks.random_tree(n, rng=1),
    "scale-free": networks.scale_free(n, rng=1),
}

pyplot.style.use("tableau-colorblind10")
figure, axes = pyplot.subplots(1, 3, sharey=True, figsize=(9, 3.4), layout="constrained")
for ax, (name, g) in zip(axes, graphs.items()):
    walk = gt_levy.LevyWalk(g, 1)
    for alpha, line in ((1, "-"), (3, "--"), (10, ":")):
        mean, error = walk.with_alpha(alpha).visited_vertices(steps=4 * n, walkers=1000, rng=1)
        ax.plot(100 * mean / n, line, linewidth=2, label=f"α = {alpha}")
        growth = np.log10(mean[n // 5] / mean[n // 50])
        print(
            f"{name}, α = {alpha}: {mean[n] / n:.2%} ± {error[n] / n:.2%} visited at t = N; "
            f"growth as t^{growth:.2f} from t = N/50 to N/5"
        )
    ax.set(title=name, xlabel="time $t$ (steps)")
axes[0].set_ylabel("vertices visited (%)")
axes[0].legend(frameon=False)
figure.savefig(sys.argv[1], dpi=100)
