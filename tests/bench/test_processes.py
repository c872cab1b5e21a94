"""Users' scripts, output and interruptions, in local processes and on a cluster."""

import json
import os
import pickle
import shutil
import signal
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pandas as pd
import psutil
import pytest
from processes import Cluster, is_alive, python, start_interruptible, wait_until

import im_gym
from im_gym.bench import AgentSpec, Experiment, TaskSpec, load_results, pool, run_experiment
from im_gym.bench.plan import Plan
from im_gym.bench.pool import LocalPool

pytestmark = pytest.mark.usefixtures("folder", "workers")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

KARATE = TaskSpec("karate", {"graph": "karate", "k": 2, "rounds": 3})
EXAMPLES = Path(__file__).parents[2] / "examples"
SCRIPT = """
from im_gym.bench import AgentSpec, Experiment, TaskSpec, run_experiment

class Own:
    feedback = "node"
    def __init__(self, problem, *, seed=None): ...
    def act(self): return [7]
    def observe(self, reward, info): ...

if {guard}:
    task = TaskSpec("karate", dict(graph="karate", k=1, rounds=3))
    results = run_experiment(Experiment([task], [AgentSpec("{agent}")], 1), "out")
    print(results.runs["last_seeds"][0])
"""
GUARD = '__name__ == "__main__"'
ENDLESS = """
import os, pathlib, subprocess, sys, time
from mine import Mine

class Endless(Mine):
    def act(self):
        sleep = [sys.executable, "-c", "import time; time.sleep(600)"]
        child = subprocess.Popen(sleep, start_new_session=True)
        pathlib.Path({pids!r}).write_text(f"{{os.getpid()}} {{os.getppid()}} {{child.pid}}.")
        time.sleep(600)
"""


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("remote"))
    yield cluster
    cluster.close()


@pytest.mark.parametrize("agent", ["__main__:Own", "study.py:Own"])
def test_a_script_without_a_guard_is_asked_for_one(folder, agent):
    (folder / "study.py").write_text(SCRIPT.format(guard=True, agent=agent))
    ended = python("study.py")
    assert f"if {GUARD}:" in ended.stdout + ended.stderr
    assert ended.returncode == 1


def test_an_agent_in_main_plays_from_a_file_and_is_refused_without_one(folder):
    script = SCRIPT.format(guard=GUARD, agent="__main__:Own")
    (folder / "study.py").write_text(script)
    assert python("study.py").stdout.strip() == "[7]"
    assert "Put it in a file" in python("-c", script).stderr


def test_a_campaign_of_users_files_opens_in_a_new_process(folder):
    shutil.copy(EXAMPLES / "plugin_model.py", folder)
    env = im_gym.InfluenceMaxEnv("karate", "plugin_model.py:TwoHops", weights=0.4, k=2)
    env.reset(seed=3)
    agent = im_gym.make_agent(f"{EXAMPLES / 'my_agent.py'}:MyAgent", env.problem, seed=0)
    Path("campaign").write_bytes(pickle.dumps((env, agent)))
    (folder / "plugin_model.py").unlink()  # An environment brings its model's source.
    go_on = "import pickle; e, a = pickle.load(open('campaign', 'rb')); print(e.step(a.act())[1])"
    assert float(python("-c", go_on).stdout) == env.step(agent.act())[1]


def test_prints_are_shown_and_kept_and_an_error_points_to_them(folder):
    (folder / "loud.py").write_text(
        "from mine import Mine\nclass Loud(Mine):\n"
        "    def act(self):\n        print('last words', end='')\n        return 1 / 0\n"
    )
    agents = "--agent=mine.py:Chatty", "--agent=loud.py:Loud"
    ended = python("-m", "im_gym", "run", "--graph=karate", "--rounds=20", "--out=out", *agents)
    assert ended.stderr.count("chatter") == 20
    chatty, loud = (Path("out", log) for log in load_results("out").runs["log"])
    assert chatty.read_text() == "chatter\n" * 20
    assert f"see {loud}" in ended.stderr
    assert loud.read_text().startswith("last wordsTraceback")


@pytest.mark.parametrize("fork", [False, True] if pool._FORK else [False])
def test_no_state_passes_between_runs_of_a_copy_behind_a_symlink(folder, monkeypatch, fork):
    (folder / "real").mkdir()
    temporary = folder / "real"
    if os.name == "posix":  # Windows lets only some users make a link.
        (temporary := folder / "link").symlink_to(folder / "real")
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    monkeypatch.setattr(pool, "_FORK", fork)
    plan = Plan(Experiment([KARATE], [AgentSpec("mine.py:Mine")]))
    task, agent = plan.pairs[0]
    jobs = [plan.run(task, agent, {}, 0, "test").job] * 3
    for name in "mine.py", "helper.py":
        (folder / name).unlink()
    executor = LocalPool(1)
    played = [answer.result.seeds for _, answer in executor.run(jobs, lambda *_: None)]
    executor.close()
    assert played == played[:1] * 3
    assert json.loads(played[0][0])[0] == 0
    assert not list((folder / "real").iterdir())


def interrupt_an_endless_run(folder, *options, before=lambda process: None):
    pids = folder / "pids"
    (folder / "endless.py").write_text(ENDLESS.format(pids=str(pids)))
    run = "run", "--graph=karate", "--agent=endless.py:Endless", *options
    process = start_interruptible([sys.executable, "-m", "im_gym", *run])
    before(process)
    wait_until(lambda: pids.exists() and pids.read_text().endswith("."))
    os.killpg(process.pid, signal.SIGINT)
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    family = [int(pid) for pid in pids.read_text()[:-1].split()]
    wait_until(lambda: not any(map(is_alive, family)), 30)


@pytest.fixture(params=[True, False][not pool._FORK :], ids=lambda fork: f"fork={fork}")
def _with_and_without_fork(request, monkeypatch):
    monkeypatch.setattr(pool, "_FORK", request.param)


@pytest.mark.usefixtures("_with_and_without_fork")
def test_a_crash_is_told_in_plain_words_at_the_agents_own_line():
    Path("crashing.py").write_text(
        "import ctypes, statistics\nimport numpy as np\nfrom im_agents import DegreeAgent\n"
        "class InNumPy(DegreeAgent):\n    def act(self): return np.linalg.inv(np.zeros((2, 2)))\n"
        "class InPython(DegreeAgent):\n    def act(self): return statistics.mean([])\n"
        "class Long(DegreeAgent):\n    def act(self): raise ValueError('two\\n  lines')\n"
        "class InC(DegreeAgent):\n    def act(self): return ctypes.string_at(0)\n"
    )
    names = ["InNumPy", "InPython", "Long", *["InC"] * (os.name == "posix")]
    agents = [AgentSpec(f"crashing.py:{name}") for name in names]
    errors = run_experiment(Experiment([KARATE], agents, 1), "out", jobs=2).runs["error"]
    expected = [
        "Singular matrix (crashing.py, line 5)",
        "one data point (crashing.py, line 7)",
        "ValueError: two lines (crashing.py, line 9)",
        "its process crashed (segmentation fault",
    ]
    assert all(words in error for words, error in zip(expected, errors, strict=False))
    assert os.name != "posix" or "(crashing.py, line 11)" in errors[3]


@pytest.mark.usefixtures("_with_and_without_fork")
def test_a_crash_or_a_hang_costs_only_its_own_run():
    names = "Dies", "Mine", "Hangs", "Raises", "Chatty"
    agents = [*(AgentSpec(f"mine.py:{name}") for name in names), AgentSpec("degree")]
    runs = run_experiment(Experiment([KARATE], agents, 1, time_limit=3), "out", jobs=2).runs
    assert runs["status"].tolist() == ["failed", "done", "failed", "failed", "done", "done"]
    assert "died with status 3" in runs["error"][0] or os.name != "posix"
    assert "time limit of 3 s" in runs["error"][2]


def test_an_agent_may_start_processes_of_its_own(folder):
    (folder / "busy.py").write_text(
        "import multiprocessing\nfrom mine import Mine\nclass Busy(Mine):\n    def act(self):\n"
        "        with multiprocessing.Pool(1) as pool: return pool.map(abs, [-7])\n"
    )
    runs = run_experiment(Experiment([KARATE], [AgentSpec("busy.py:Busy")], 1), "out").runs
    assert runs["last_seeds"].tolist() == ["[7, 7]"]


def test_all_cores_are_used_as_far_as_memory_allows(monkeypatch):
    monkeypatch.setattr(pool.loky, "cpu_count", lambda: 16)
    free = psutil.virtual_memory().available
    assert [pool.usual_size(free / share) for share in (100, 4.5, 0.1)] == [16, 4, 1]


@posix
@pytest.mark.usefixtures("_with_and_without_fork")
def test_a_crash_leaves_no_process(folder):
    source = ENDLESS.format(pids="pids").replace("        time.sleep(600)", "        os._exit(3)")
    (folder / "crash.py").write_text(source)
    run_experiment(Experiment([KARATE], [AgentSpec("crash.py:Endless")], 1), "out")
    wait_until(lambda: not is_alive(int(Path("pids").read_text()[:-1].split()[-1])), 30)


@posix
def test_ctrl_c_leaves_no_process(folder):
    interrupt_an_endless_run(folder)


@posix
def test_a_cluster_says_that_it_has_no_worker_and_stops_on_ctrl_c(folder, cluster):
    def add_a_worker(process):
        assert any(b"Waiting for a worker" in line for line in process.stderr)
        cluster.add_workers(1)

    interrupt_an_endless_run(folder, f"--scheduler={cluster.address}", before=add_a_worker)


def test_a_cluster_plays_a_package_as_it_is_now(folder, cluster, monkeypatch):
    (folder / "edited").mkdir()
    (folder / "edited" / "__init__.py").touch()
    monkeypatch.syspath_prepend(folder)
    cluster.add_workers(1, PYTHONPATH=str(folder))
    experiment = Experiment([KARATE], [AgentSpec("edited.a:Own")], 1)
    for node in "7", "8":
        source = SCRIPT.format(guard=False, agent="").replace("[7]", f"[{node}]")
        (folder / "edited" / "a.py").write_text(source)
        runs = run_experiment(experiment, "out", scheduler=cluster.address).runs
        assert runs["last_seeds"].tolist() == [f"[{node}, {node}]"]


def test_a_cluster_plays_under_a_nanny(cluster):
    cluster.add_workers(1, "--nanny")
    experiment = Experiment([KARATE], [AgentSpec("mine.py:Dies"), AgentSpec("mine.py:Mine")], 1)
    runs = run_experiment(experiment, "out", scheduler=cluster.address).runs
    assert runs["status"].tolist() == ["failed", "done"]


def test_a_cluster_that_loses_a_worker_gives_the_serial_numbers(folder, cluster):
    (folder / "edges.txt").write_text("".join(f"n{i} n{(i * 7 + 1) % 40}\n" for i in range(40)))
    (folder / "strength.txt").write_text("0.6")
    (folder / "model.py").write_text(
        "from im_gym.diffusion import IndependentCascade\n"
        "def build(graph, weights, file):\n"
        "    return IndependentCascade(graph, weights * float(open(file).read()))\n"
    )
    settings = {"graph": "edges.txt", "weights": 1.0, "rounds": 30, "model": "model.py:build"}
    settings |= {"model_options": {"file": "strength.txt"}}
    task = replace(KARATE, settings=KARATE.settings | settings)
    agents = [AgentSpec("mine.py:Mine", {"pause": 0.02}), AgentSpec("dilinucb", {"d": 5})]
    experiment = Experiment([task], agents, repetitions=5)
    serial = run_experiment(experiment, "serial")
    cluster.add_workers(2)
    with ThreadPoolExecutor() as pool:
        run = pool.submit(run_experiment, experiment, "cluster", scheduler=cluster.address)
        wait_until(Path("cluster/results.parquet").exists)
        for file in [*folder.glob("*.py"), *folder.glob("*.txt")]:  # No shared disk.
            file.unlink()
        wait_until(lambda: any(folder.glob("cluster/checkpoints/[!.]*")))
        assert len(list(folder.glob("cluster/checkpoints/[!.]*"))) < 8
        cluster.workers[1].kill()
        remote = run.result(timeout=120)
    assert remote.failures.empty
    pd.testing.assert_frame_equal(
        *(each.rounds.drop(columns="seconds") for each in (serial, remote))
    )


def test_a_task_whose_wrapper_draws_another_instance_gets_no_score():
    settings = KARATE.settings | {"wrappers": ["im_gym.wrappers:ResampleInstance"]}
    runs = run_experiment(Experiment([TaskSpec("t", settings)], [AgentSpec("degree")], 1), "o").runs
    assert "a wrapper drew another instance" in runs["error"][0]
