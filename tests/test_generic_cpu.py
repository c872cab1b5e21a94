"""The vector kernels give the same bits when Numba may use no vector extension."""

import os
import subprocess
import sys

PROGRAM = """
import hashlib
import numpy as np
import im_gym
from im_gym.diffusion.traversal import depths
from im_gym.oracles.coarse import gain_bound

digest, rng = hashlib.sha256(), np.random.default_rng(0)
for model in "ic", "lt", "timed", "threshold":
    env = im_gym.InfluenceMaxEnv("community-600", model=model, weights="weighted-cascade", k=20)
    env.reset(seed=0)
    for key in range(30):
        seeds = rng.integers(600, size=20)
        digest.update(env.step(seeds)[4]["pairwise"])
        if model == "ic":
            digest.update(depths(env.truth.campaign.instance.simulator.model.table, key, seeds))
rows = rng.integers(256, size=(2, 1024), dtype=np.uint8)
print(digest.hexdigest(), gain_bound(rows, 0, 1, rows[1]))
"""


def test_a_generic_cpu_gives_the_same_worlds():
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    printed = [
        subprocess.check_output([sys.executable, "-c", PROGRAM], env=os.environ | aimed)
        for aimed in ({}, generic)
    ]
    assert printed[0] == printed[1] != b""
