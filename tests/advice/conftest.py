import pytest
from click.testing import CliRunner

from im_gym.cli import main


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs `im-gym suggest`, and checks that it ends with `status` and no traceback."""

    def run(*words, status=0):
        result = CliRunner().invoke(main, ["suggest", *words])
        assert result.exit_code == status, result.output
        assert isinstance(result.exception, SystemExit | None)
        return result

    return run
