"""Fresh processes, in which nothing has been imported or compiled yet."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import im_gym


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_an_id_needs_no_import_and_the_wrappers_no_torch():
    message = python("""
import sys
sys.modules["torch"] = None
import gymnasium as gym
env = gym.make("im_gym:im_gym/InfluenceMax-v0")
env = sys.modules["im_gym"].wrappers.ScoreAction(env)
env.reset(seed=0)
assert env.step(env.action_space.sample())[1] >= 10
try:
    import im_gym.sb3
except ImportError as error:
    print(error)
""")
    assert 'pip install "im-gym[sb3]"' in message


def test_steps_where_neither_the_package_nor_the_home_is_writable(tmp_path):
    package = tmp_path / "im_gym"
    shutil.copytree(
        Path(im_gym.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    # Root ignores permissions, but nobody can make a folder where a file is in the way.
    for init in package.rglob("__init__.py"):
        (init.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    variables = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("XDG_", "NUMBA_", "IM_GYM_"))
    }
    files = set(tmp_path.rglob("*"))
    location = python(
        """
import gymnasium as gym, im_gym
env = gym.make("im_gym/InfluenceMax-v0", graph="karate", k=2)
env = im_gym.wrappers.FeedbackObservation(env, eigenvectors=2)  # These try the user's cache.
env.reset(seed=0)
assert env.step([0, 33])[1] >= 2
print(im_gym.__file__)
""",
        cwd=tmp_path,
        env=variables | {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)},
    )
    assert Path(location.strip()).parent.samefile(package)
    assert set(tmp_path.rglob("*")) == files
