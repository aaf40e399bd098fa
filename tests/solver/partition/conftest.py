import pytest

from pdgrade._solver import budget


@pytest.fixture
def small_efforts(monkeypatch):
    """Make a unit of effort a fifth of its size, for tests that are not about quality."""
    monkeypatch.setattr(budget, "WORK_PER_EFFORT", budget.WORK_PER_EFFORT / 5)
