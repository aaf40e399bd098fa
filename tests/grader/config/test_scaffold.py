"""Presets, and the file that `init` writes."""

import re
import tomllib

import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.loader import load_assignment, load_preset
from pdgrade._grader.config.scaffold import start_assignment
from pdgrade._grader.formats.presets import preset_names, read_preset
from pdgrade._testcases.generator import Recipe, generate
from tests.support.course import PATH_CASE, Course, answering, outcomes, write_files


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_says_its_year_and_reads_the_same_without_the_schema(name):
    preset, assignment = read_preset(name), load_preset(name)
    assert (preset.format, preset.title) == (assignment.format, assignment.title)
    assert preset.options == assignment.options.model_dump(exclude_none=True)
    assert name == "hmetis" or re.search(r"20\d\d", preset.name)[0] in preset.title


def test_cases_of_another_year_are_explained_and_their_preset_is_named(tmp_path):
    write_files(tmp_path / "given", {"p.cells": "c1 2 3\nc2 2 3\n", "p.nets": "NET n1 { c1 c2 }\n"})
    with pytest.raises(
        InputError, match=r'p\.cells:1: expected "<name> <size>".*read as nthu-partition-2022$'
    ):
        start_assignment("nthu-partition", tmp_path / "hw", tmp_path / "given")
    assert not (tmp_path / "hw").exists()


def test_a_stray_case_of_another_year_is_named(tmp_path):
    generate("nthu-partition-2023", Recipe(9)).write(tmp_path / "given/a")
    generate("nthu-partition-2025-fall", Recipe(9)).write(tmp_path / "given/b")
    started = start_assignment("nthu-partition-2023", tmp_path / "hw", tmp_path / "given")
    assert (started.cases, started.skipped) == (["a"], ["b.txt"])
    assert started.notes == ["Some of the files left out read as nthu-partition-2025-fall."]


def test_an_edition_of_the_same_course_with_the_same_files_is_pointed_out(tmp_path):
    generate("nycu-partition", Recipe(9)).write(tmp_path / "given/a")
    [note] = start_assignment("nycu-partition", tmp_path / "hw", tmp_path / "given").notes
    assert "2023: two-way" in note and "nycu-partition-2026" in note


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("ntu-floorplan", "ntu_table"),
        ("nthu-floorplan-2025", "baseline"),
        ("nthu-partition-2025-fall", "hidden"),
    ],
)
def test_the_file_has_a_line_ready_for_what_the_score_needs(name, key, tmp_path):
    started = start_assignment(name, tmp_path, None)
    started.path.write_text(started.path.read_text().replace(f"\n# {key} =", f"\n{key} ="))
    assignment = load_assignment(started.path)
    assert assignment.score.ntu_table or all(getattr(case, key) for case in assignment.cases)
    assert key in started.notes[0]


def test_external_cases_are_stems_or_folders_and_are_copied_unread(tmp_path):
    files = {"a.nets": "\0", "a.nodes": "", "b/x.aux": "x\r\n", "b/y.pl": "y", ".DS_Store": ""}
    write_files(tmp_path / "given", files)
    started = start_assignment("external", tmp_path / "hw", tmp_path / "given")
    assert tomllib.loads(started.path.read_text())["cases"] == [
        {"name": "a", "inputs": ["cases/a.nets", "cases/a.nodes"]},
        {"name": "b", "inputs": ["cases/b/x.aux", "cases/b/y.pl"]},
    ]
    assert (tmp_path / "hw/cases/b/x.aux").read_bytes() == (tmp_path / "given/b/x.aux").read_bytes()


def test_the_external_file_loads_with_every_commented_key_in_use(tmp_path):
    path = start_assignment("external", tmp_path, None).path
    assert load_assignment(path).checker.objective_name == "wirelength"
    path.write_text(re.sub(r"^# (?!objective_match)(\w+ = )", r"\1", path.read_text(), flags=re.MULTILINE))
    assert load_assignment(path).checker.sample.case == "example"


def test_a_preset_serves_as_an_assignment_s_format(tmp_path):
    text = 'format = "nthu-floorplan-2022"\noptions.ratio = 0.1\nrun.command = "true"\n'
    write_files(tmp_path, {"a.toml": text + '[[cases]]\nname = "a"\ninputs = ["a", "b", "c"]\n'})
    assignment = load_assignment(tmp_path / "a.toml")
    assert (assignment.format, assignment.options.slicing) == ("nthu-floorplan", True)


def test_nycu_s_class_of_2026_is_graded_on_three_groups(tmp_path):
    three = "Cutsize = 2\nG1 1\nc1 ;\nG2 1\nc2 ;\nG3 2\nc3 c4 ;\n"
    course = Course(tmp_path).configure('build.program = "bin/fm"', preset="nycu-partition-2026")
    write_files(tmp_path, {"cases/path.dat": PATH_CASE.replace("0.1", "0.5")})
    leaderboard = course.add(this_year=answering(three), last_year=1).grade()
    assert outcomes(leaderboard) == {"this_year": [2], "last_year": ["illegal"]}
