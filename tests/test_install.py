"""Fresh processes, in which nothing has been imported or compiled yet."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import im_gym

STEPS = """
import im_gym
env = im_gym.InfluenceMaxEnv("karate", weights=0.3, k=2, feedback="node")
env.reset(seed=0)
print([env.step([0, 33])[1] for _ in range(5)])
"""
DOUBLING = """
from im_gym.toolkit import kernel
@kernel
def twice(x):
    return 2 * x
print(twice(21), sum(twice.stats.cache_hits.values()))
"""


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def with_cache(folder, **more):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    return kept | {"IM_GYM_CACHE": str(folder)} | more


def test_nothing_is_written_into_the_install(tmp_path):
    package, litter = tmp_path / "site" / "im_gym", shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(im_gym.__file__).parent, package, ignore=litter)
    files = set(package.rglob("*"))
    variables = {"PYTHONPATH": str(package.parent), "PYTHONDONTWRITEBYTECODE": "1"}
    python(STEPS, cwd=tmp_path, env=with_cache(tmp_path / "cache", **variables))
    assert set(package.rglob("*")) == files
    assert list(tmp_path.glob("cache/kernels/*"))


@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[: len(old) // 2], lambda old: old[:900] + b"?" + old[901:]],
    ids=["emptied", "cut short", "one byte"],
)
def test_a_damaged_kernel_is_compiled_and_stored_again(tmp_path, damage):
    assert python(DOUBLING, env=with_cache(tmp_path)) == "42 0\n"
    (file,) = tmp_path.glob("kernels/*")
    file.write_bytes(damage(file.read_bytes()))
    assert [python(DOUBLING, env=with_cache(tmp_path)) for _ in range(2)] == ["42 0\n", "42 1\n"]


@pytest.mark.parametrize(
    "trouble",
    [
        pytest.param(
            "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))",
            marks=pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits"),
        ),
        "import numba.experimental.function_type, numba.core.caching as c; del c.NullCache",
        "from numba.core.compiler import CompileResult; del CompileResult._reduce",
    ],
    ids=["full disk", "a private name is gone", "another Numba"],
)
def test_a_kernel_that_cannot_be_stored_still_runs(tmp_path, trouble):
    variables = with_cache(tmp_path, PYTHONDONTWRITEBYTECODE="1")
    assert python(trouble + DOUBLING, env=variables) == "42 0\n"
    assert not list(tmp_path.glob("kernels/*"))


def test_the_worlds_are_the_same_with_numba_turned_off():
    code = "".join(
        STEPS.replace("weights=0.3", f"weights='weighted-cascade', model={model!r}")
        .replace('"node"', '"edge"')
        .replace("[1] for", "[4]['steps'].sum() for")
        for model in ("ic", "lt", "timed", "threshold")
    )
    assert python(code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}) == python(code)


def test_a_carried_plug_in_opens_where_the_cache_is_not_writable(tmp_path):
    (tmp_path / "cache").touch()
    stored = Path(__file__).parent / "released/c35f2db/pickles/tabular-plug-in.pickle.gz"
    code = f"import gzip, pickle; print(pickle.load(gzip.open({str(stored)!r}))[0].step([0])[1])"
    assert float(python(code, env=os.environ | {"IM_GYM_CACHE": str(tmp_path / "cache")})) >= 1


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
    assert message.strip().endswith('pip install ".[sb3]"')
    assert "im-gym[" not in message  # That name is not ours on PyPI.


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
