import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    """Test processes run side by side, and threaded BLAS would make them fight."""
    import scipy.linalg  # noqa: F401  (the limit reaches only libraries that are loaded)

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("ECOG_GRAPH_TEST_DATA")
    if not folder:
        pytest.skip("ECOG_GRAPH_TEST_DATA is not set, so the real recordings are not available")
    return Path(folder).resolve()
