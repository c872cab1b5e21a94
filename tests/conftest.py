import os
from pathlib import Path

import pytest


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
