"""A finished tuning run that several test files share."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from pdgrade._testcases.demo_class import PARTITION
from pdgrade._testcases.generator import Recipe
from tests.support.course import pdgrade


@pytest.fixture(scope="session")
def tuned(tmp_path_factory):
    """The demo's C++ annealer after `pdgrade tune`."""
    folder = tmp_path_factory.mktemp("tuned")
    replace(PARTITION, cases={"uniform": Recipe(600, kind="uniform")}).write(folder)
    command = ["tune", folder / "assignment.toml", "--submission", folder / "submissions/annealer_pa1.tgz"]
    command += [
        "--space",
        folder / "space.toml",
        "--case",
        "uniform",
        "--validation-seeds",
        20,
        "--out",
        folder / "out",
    ]
    return SimpleNamespace(
        command=command, out=folder / "out", printed=pdgrade(*command, "--trials", 25).stdout
    )
