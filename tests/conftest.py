import gc
import os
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


def pytest_collection_finish():
    # The imported libraries stay for the whole run, so the garbage collector need not search them.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("IM_GYM_CACHE", str(tmp_path_factory.mktemp("cache")))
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
