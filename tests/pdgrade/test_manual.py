"""The manual's commands run, its reference is current, and its links lead somewhere."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.course import Course, totals

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def follow(guide, folder):
    """Run a guide's commands in one shell, and return what they printed."""
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / guide).read_text(), re.DOTALL)
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-exc", "".join(blocks)],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:]
    return done.stdout


def test_the_ta_guide_grades_a_class(tmp_path):
    printed = follow("ta-guide.md", tmp_path)
    assert "Which upload of greedy counts?" in printed
    assert "#   build: make (in .), which makes bin/fm" in (tmp_path / "pa1/assignment.toml").read_text()
    course = Course(tmp_path / "elsewhere")
    course.out = tmp_path / "pa1/results"
    leaderboard = course.leaderboard()
    grades = totals(leaderboard)
    assert leaderboard.released and grades["typo"] == 0 and grades["tardy"] > grades["halves"] > 0
    assert all((tmp_path / name).exists() for name in ("grades.xlsx", "feedback.zip", "appeal/run.sh"))


def test_the_student_guide_benchmarks_a_program(tmp_path):
    printed = follow("student-guide.md", tmp_path)
    assert "against v1 (previous and best)" in printed and "| start colder" in printed
    made = ("bench-out/index.html", "b40.png", "tuned/params.toml", "best.out")
    assert all((tmp_path / "demo/floorplan" / name).exists() for name in made)


def test_the_reference_is_current():
    written = runpy.run_path(str(ROOT / "docs/write_reference.py"))["pages"]()
    kept = {path.name: path.read_text() for path in (ROOT / "docs/reference").iterdir()}
    assert kept == written, "run python docs/write_reference.py"


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"
