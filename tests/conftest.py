import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def corpus():
    """The folder of real cases and official verdicts."""
    folder = os.environ.get("PDGRADE_CORPUS")
    if not folder:
        pytest.skip("set PDGRADE_CORPUS to the folder of real cases")
    return Path(folder).resolve()


def pytest_ignore_collect(collection_path, config):
    """Benchmarks run only with --benchmark."""
    if collection_path == Path(__file__).parent / "benchmarks" and not config.option.benchmark:
        return True
    return None
