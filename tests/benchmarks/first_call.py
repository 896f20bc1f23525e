"""The first call after installing, with nothing compiled; and the same call in the next process."""

import os
import subprocess
import sys
import tempfile

from measure import report

SCRIPT = """
import time, numpy as np, gt_levy as levy
from graph_tool import collection
karate, town = collection.data["karate"], levy.networks.streets(12_000, rng=1)
start = time.perf_counter()
levy.{}
print(time.perf_counter() - start)
"""
#: Each call, with the seconds that its first run should stay within.
CALLS = {
    "long_range_degree(karate, 2)": 1,
    "access_time(karate, 2)": 1,
    "global_time(karate, np.inf)": 1,
    "mean_first_passage_time(karate, 2)": 1,
    "sample_walks(karate, 2, steps=9)": 1,
    "kemeny_edge_centrality(karate, 2)": 3,
    "access_time(town, 3, weight=town.ep.length, rtol=0.01)": 15,
}

for call, most in CALLS.items():
    with tempfile.TemporaryDirectory() as cache:
        command, settings = [sys.executable, "-c", SCRIPT.format(call)], {"NUMBA_CACHE_DIR": cache}
        for run, limit in ("first", most), ("next", None):
            time = float(subprocess.check_output(command, env=os.environ | settings))
            report(f"{call[:40]}, {run}", time, "s", at_most=limit)
