import runpy
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.integration

SCRIPT = Path(__file__).parents[2] / "examples" / "train_sb3.py"


def test_a_short_run_writes_the_plot_the_model_and_the_logs(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [SCRIPT.name, "--rounds", "300", "--out", str(tmp_path)])
    runpy.run_path(str(SCRIPT), run_name="__main__")
    assert capsys.readouterr().out.count("of the best spread") == 3
    assert (tmp_path / "regret.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "model.zip").is_file()
    assert b"regret/round" in next(tmp_path.glob("*/events.*")).read_bytes()
