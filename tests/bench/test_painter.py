import multiprocessing

import matplotlib as mpl
import pytest

from im_gym.bench.report import canvas, painter


def chart(slope):
    figure, (axes,) = canvas.new_figure(1, width="column")
    axes.plot([0, slope], gid="_$a$")
    return figure


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(painter.loky, "cpu_count", lambda: 2)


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
