import subprocess
import sys
import zipfile
from pathlib import Path

from grader.scoring.standings import load_board
from grader.store import open_store
from tests.support import outcomes, pdgrade

ROOT = Path(__file__).parents[2]
PACKAGES = ("pdgrade", "reports", "tuning", "testcases", "grader", "solver")


def test_the_demo_grades_both_classes(tmp_path):
    printed = pdgrade("demo", "--out", tmp_path).stdout
    results = {}
    for name in ("partition", "floorplan"):
        with open_store(tmp_path / name / "results") as store:
            results[name] = outcomes(load_board(store))
        page = tmp_path / name / "results/report/index.html"
        assert str(page) in printed and page.exists()
    partition, floorplan = results.values()
    assert [partition[name][0] for name in ("liar", "typo", "sleeper")] == [
        "illegal",
        "build_failed",
        "timeout",
    ]
    assert [floorplan[name][0] for name in ("nudger", "crasher")] == ["illegal", "crash"]
    for better, worse in zip(
        floorplan["reference"] + partition["reference"],
        floorplan["swapper"] + partition["annealer"],
        strict=True,
    ):
        assert better <= worse
    assert partition["annealer"][0] < partition["greedy"][0] < partition["halves"][0]


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    files = (path for package in PACKAGES for path in (ROOT / package).rglob("*"))
    wanted = {
        str(path.relative_to(ROOT)) for path in files if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert wanted - set(wheel.namelist()) == set()
