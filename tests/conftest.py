import gc
import os
import re
import shutil
from pathlib import Path

import platformdirs
import pytest

# Tests run side by side, and BLAS threads would fight them for the cores.
for variable in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS":
    os.environ.setdefault(variable, "1")

# Tests get empty caches of their own, but share compiled kernels, which take minutes to make.
usual_cache = os.environ.get("IM_GYM_CACHE") or platformdirs.user_cache_dir("im-gym")
os.environ.setdefault("NUMBA_CACHE_DIR", usual_cache)

pytest_plugins = ["shared_fixtures"]

# What these give is outside the quick tests' install.
INTEGRATION_FIXTURES = {"browser", "cluster"}


def pytest_ignore_collect(collection_path, config):
    """The quick tests do not even import a file that is marked whole, as its imports may fail."""
    if config.option.markexpr == "not integration" and collection_path.suffix == ".py":
        marked = re.search(rb"(?m)^pytestmark = .*integration", collection_path.read_bytes())
        return bool(marked) or None
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if INTEGRATION_FIXTURES.intersection(getattr(item, "fixturenames", ())):
            item.add_marker("integration")


def pytest_collection_finish():
    # The imported libraries stay for the whole run, so the garbage collector need not search them.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        # The processes of one `pytest -n` share it, and so each other's references.
        base = tmp_path_factory.getbasetemp()
        base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
        patch.setenv("IM_GYM_CACHE", str(base / "cache"))
        yield


@pytest.fixture(scope="session")
def data_folder():
    if not os.environ.get("IM_GYM_DATA"):
        pytest.skip("set IM_GYM_DATA to the folder of public graph files")
    return Path(os.environ["IM_GYM_DATA"])


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium: the one on PATH, or else the one that Playwright installed."""
    from playwright.sync_api import sync_playwright

    names = "chromium", "chromium-browser", "google-chrome"
    offline = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
        "--no-first-run",
    ]
    with sync_playwright() as playwright:
        path = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("no Chromium: put one on PATH, or run `playwright install chromium`")
        chromium = playwright.chromium.launch(executable_path=path, args=offline)
        yield chromium
        chromium.close()


@pytest.fixture
def said(caplog):
    """Gives the lines in which the readers have said what they understood."""
    caplog.set_level("INFO", "im_gym.reading")
    return lambda: "\n".join(caplog.messages)
