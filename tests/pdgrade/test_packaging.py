"""Only `pdgrade` is installed, and it holds every file of the other top-level folders."""

import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from tests.support.course import PATH_CASE, SOLUTIONS, write_files

ROOT = Path(__file__).parents[2]
FOLDERS = ("bench", "reports", "tuning", "testcases", "grader", "solver")


def build(target, source, out):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", target, "-d", out], cwd=source, check=True
    )
    return next(out.iterdir())


@pytest.mark.parametrize("through_sdist", [False, True])
def test_the_wheel_holds_every_file_under_one_name(tmp_path, through_sdist):
    source = ROOT
    if through_sdist:
        with tarfile.open(build("sdist", ROOT, tmp_path / "sdist")) as sdist:
            sdist.extractall(tmp_path / "source", filter="data")
        source = next((tmp_path / "source").iterdir())
    files = (path for folder in FOLDERS for path in (ROOT / folder).rglob("*") if path.is_file())
    wanted = {f"pdgrade/_{path.relative_to(ROOT)}" for path in files if "__pycache__" not in path.parts}
    with zipfile.ZipFile(build("wheel", source, tmp_path / "wheel")) as wheel:
        names = set(wheel.namelist())
    assert wanted - names == set()
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"pdgrade"}


def test_a_users_own_modules_do_not_collide_with_ours(tmp_path):
    own = {"solver.py": "MINE = 1", "grader.py": "MINE = 1", "reports/mine.py": "MINE = 1"}
    write_files(tmp_path, {**own, "c.dat": PATH_CASE, "c.out": SOLUTIONS[1]})
    program = """
import importlib.util, pdgrade, solver, grader, reports.mine
assert pdgrade.check("ntu-partition", "c.dat", "c.out").objective == solver.MINE == grader.MINE
assert importlib.util.find_spec("tuning") is None
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
