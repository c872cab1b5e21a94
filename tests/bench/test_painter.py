import multiprocessing
import os
import signal
import sys

import matplotlib as mpl
import psutil
import pytest
from processes import is_alive, start_interruptible, wait_until

from im_gym.bench.report import canvas, painter


def chart(slope):
    figure, (axes,) = canvas.new_figure(1, width="column")
    axes.plot([0, slope], gid="_$a$")
    return figure


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(painter, "usable_cores", lambda: 2)


def test_a_helper_paints_what_this_process_would_in_the_users_style(monkeypatch):
    with mpl.rc_context({"savefig.facecolor": "yellow"}):
        expected = canvas.figure_files("a", chart(1))["figures/a.png"]
        with painter.Painter(painter.FIGURES_A_HELPER) as many:
            many.add("a", chart(1))
            many._figures["a"][1].result(60)
            monkeypatch.setattr(canvas, "figure_files", None)
            files = many.files()
    assert files["figures/a.png"] == expected
    assert files["figures/a.pdf"].startswith(b"%PDF")


def test_where_no_helper_may_start_or_one_dies_all_is_painted_here(monkeypatch):
    with painter.Painter(painter.FIGURES_A_HELPER) as bereft:
        bereft.add("a", chart(1))
        for process in [*bereft._helpers._processes.values()]:
            process.terminate()
        bereft.add("b", chart(2))
        assert len(bereft.files()) == 4
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    with painter.Painter(painter.FIGURES_A_HELPER) as alone:
        alone.add("a", chart(1))
        assert len(alone.files()) == 2


PAINTS_AND_WAITS = """
import sys, time
from im_gym.bench.report import canvas, painter
painter.usable_cores = lambda: 2
with painter.Painter(painter.FIGURES_A_HELPER) as many:
    for stem in "abcdefgh":
        many.add(stem, canvas.new_figure(3)[0])
    assert many._figures["a"][1].result() and many._figures["h"][1].cancel()
    print("painting", file=sys.stderr, flush=True)
    time.sleep(100)
"""


@pytest.mark.integration
@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize("ctrl_c", [True, False])
def test_no_helper_outlives_a_kill_speaks_at_ctrl_c_or_runs_a_file_of_the_folder(folder, ctrl_c):
    (folder / "random.py").write_text("open('ran', 'w')")
    process = start_interruptible([sys.executable, "-P", "-c", PAINTS_AND_WAITS])
    assert process.stderr.readline() == b"painting\n"
    helpers = [child.pid for child in psutil.Process(process.pid).children()]
    os.killpg(process.pid, signal.SIGINT) if ctrl_c else process.kill()
    said = process.communicate(timeout=30)[1]
    wait_until(lambda: not any(map(is_alive, helpers)), 30)
    assert said.count(b"Traceback") == ctrl_c  # The script's own.
    assert not (folder / "ran").exists()
