"""A kind of problem needs only its own module and its line in the table. This one puts numbers in order."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

import pdgrade
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.formats import FORMATS
from pdgrade._grader.problems.base import Answer, Format, Judgement, PlotData, Problem
from pdgrade._grader.problems.table import PROBLEMS
from pdgrade._solver.parameters import Parameters
from pdgrade._solver.registry import Algorithm
from tests.support.course import invoke, totals


@dataclass
class Numbers:
    names: list


class Layout:
    def read(self, text, case, findings):
        return Answer.whole(str(text).split(), len(case.names))

    def write(self, instance, solution, figures, seconds):
        return " ".join(solution)


def judge(instance, answer, part_names):
    if sorted(answer.solution) != sorted(instance.names):
        return Judgement([Finding("other-numbers", "these are other numbers")], {})
    return Judgement([], {"cost": Fraction(int(np.abs(np.diff(list(map(int, answer.solution)))).sum()))})


def generate(format_name, recipe, rng):
    return Numbers(list(map(str, rng.permutation(recipe.size)))), None


def solve(instance, parameters, search):
    return sorted(instance.names, key=int)


def compile_steps(instance=None):
    return []


ALGORITHMS = {"auto": Algorithm("auto", __name__, Parameters)}
FORMAT = Format(
    name="row",
    summary="Numbers in a row",
    problem="ordering",
    inputs=("case.row",),
    read_case=lambda texts, options: Numbers(str(texts[0]).split()),
    write_case=lambda instance: [" ".join(instance.names)],
    layout=Layout(),
    objective="cost",
)
PROBLEM = Problem(
    name="ordering",
    instance_type=Numbers,
    formats=(FORMAT,),
    judge=judge,
    plot_data=lambda case, answer, offenders: PlotData(),
    generator=f"{__name__}:generate",
    algorithms=f"{__name__}:ALGORITHMS",
)


@pytest.fixture(autouse=True)
def in_the_table(monkeypatch):
    monkeypatch.setitem(PROBLEMS, PROBLEM.name, PROBLEM)
    monkeypatch.setitem(FORMATS, FORMAT.name, FORMAT)


def test_it_is_generated_solved_checked_and_graded(course):
    case = course.folder / "case.row"
    invoke("generate", "row", case, "--size", 3)
    assert pdgrade.solve("row", case, course.folder / "out", effort=1).objective == 2
    assert pdgrade.check("row", case, course.folder / "out").legal
    course.file.write_text(
        'format = "row"\nbuild.program = "bin/fm"\nrun.command = "{program} {input} {output}"\n'
        'reference.enabled = false\ncases = [{ name = "one", inputs = "case.row" }]'
    )
    course.add(a="0 1 2\n", b="1 0 2\n", c="0 0 0\n").grade_command()
    assert totals(course.leaderboard()) == {"a": 100, "b": 66.67, "c": 0}
