import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of outside reference data, which is no part of the project."""
    folder = os.environ.get("DBTSIM_SHARED")
    if not folder:
        pytest.skip("DBTSIM_SHARED does not name the folder of reference data")
    return Path(folder)


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
            # On a busy machine these fail now and then. The summary names each that was retried.
            if os.environ.get("CI"):
                item.add_marker(pytest.mark.flaky(reruns=1))
