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
