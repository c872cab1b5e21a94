import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROGRAM = """
import im_agents, im_gym
assert "site" in im_gym.__file__ and "site" in im_agents.__file__
env = im_gym.InfluenceMaxEnv("karate", k=1, rounds=3, weights=1.0, feedback="node")
print(im_gym.run(env, im_gym.make_agent("degree", env.problem), reference=[0]).rewards.sum())
"""


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(tmp_path):
    source, litter = tmp_path / "source", shutil.ignore_patterns("__pycache__")
    for folder in "im_gym", "agents":
        shutil.copytree(ROOT / folder, source / folder, ignore=litter)
    files = [path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()]
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(*tmp_path.glob("*-py3-none-any.whl")) as wheel:
        assert {name.replace("agents/", "im_agents/") for name in files} <= set(wheel.namelist())
        wheel.extractall(tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    output = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment)
    assert float(output) == 3 * 34


def test_help_loads_no_heavy_library_and_every_name_is_there_when_asked_for():
    code = """
import sys, im_gym, im_gym.cli
im_gym.cli.main(["--help"], standalone_mode=False)
assert not {"numba", "scipy", "pandas", "matplotlib"} & set(sys.modules)
assert all(getattr(im_gym, name) and name in dir(im_gym) for name in im_gym.__all__)
assert im_gym.wrappers.ScoreAction and im_gym.diffusion.IndependentCascade
assert not hasattr(im_gym, "nothing")
"""
    assert "suggest" in subprocess.check_output([sys.executable, "-c", code], text=True)
