"""A finished tuning run that several test files share."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from pdgrade._testcases.demo_class import PARTITION
from pdgrade._testcases.generator import Recipe
from tests.support.course import pdgrade


@pytest.fixture(scope="session")
def tuned(tmp_path_factory):
    """The demo's C++ annealer after `pdgrade tune`, from defaults that end far too hot."""
    folder = tmp_path_factory.mktemp("tuned")
    replace(PARTITION, cases={"uniform": Recipe(600, kind="uniform")}).write(folder)
    # Where time earns points, the machine's noise could refuse the winner.
    assignment = folder / "assignment.toml"
    assignment.write_text(assignment.read_text().replace(", runtime_rank = 10", ""))
    space = folder / "space.toml"
    space.write_text(space.read_text().replace("default = 0.01", "default = 0.5"))
    words = ["--submission", "submissions/annealer_pa1.tgz", "--space", space, "--case", "uniform"]
    words += ["--trials", 8, "--seeds", 1, "--validation-seeds", 10, "--jobs", 1, "--out", "out"]
    printed = pdgrade("tune", "assignment.toml", *words, cwd=folder).stdout
    return SimpleNamespace(out=folder / "out", printed=printed)
