"""Each input of each key changes it, and what cannot affect a result does not."""

from types import SimpleNamespace

import pytest

from pdgrade._grader.common.hashing import code_digest
from pdgrade._grader.config.cases import load_cases
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.intake.submission import Prepared
from pdgrade._grader.pipeline import judges
from pdgrade._grader.running.building.plan import BuildPlan
from pdgrade._grader.running.reference_process import reference_key, reference_program
from pdgrade._grader.store import keys
from pdgrade._grader.store.serving import holds_under
from tests.support.course import write_files

FILES = {"a.hgr": "1 2\n1 2\n", "b.hgr": "1 2\n1 2\n", "check": "", "rules": "", "p.toml": ""}
SETTINGS = {
    "preset": '"hmetis"',
    "checker.program": '"check"',
    "checker.success": '"Yes"',
    "checker.files": '["rules"]',
    "reference.params": '"p.toml"',
    "reference.effort": "5",
    "run.command": '"{program} {input} {output} {imbalance} {k}"',
    "cases": '[{ name = "one", inputs = "a.hgr", values.k = 1 }]',
}
PROGRAM = {"program", "build"}
JUDGED = {"rules", "checker"}


def all_keys(folder, settings=(), files=(), sources="tree"):
    text = "\n".join(f"{key} = {value}" for key, value in (SETTINGS | dict(settings)).items())
    write_files(folder, FILES | dict(files) | {"assignment.toml": text})
    assignment = load_assignment(folder)
    (case,) = load_cases(assignment, assignment.cases)
    plan = BuildPlan.of(Prepared(tree_key=sources), assignment, folder)
    return {
        "program": plan.program_key(sources),
        "build": plan.key,
        "case": keys.case_key(assignment.run, case.settings, case.files),
        "reference": reference_program(assignment).key,
        "reference case": keys.reference_case_key(case.files),
        "checker": judges.CheckerJudge(assignment, None).key(case),
        "rules": judges.RulesJudge(assignment).key(case),
    }


def changed(folder, **change):
    before, after = all_keys(folder), all_keys(folder, **change)
    return {name for name in before if before[name] != after[name]}


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("intake.root", '"other"', PROGRAM),
        ("build.command", '"make fast"', PROGRAM),
        ("build.folder", '"code"', PROGRAM),
        ("build.program", '"other"', PROGRAM),
        ("sandbox.read_only", '["/opt"]', PROGRAM),
        ("sandbox.env.CPATH", '"/opt"', PROGRAM),
        ("build.clean", "[]", {"build"}),
        ("build.limits.seconds", "9", {"build"}),
        ("run.command", '"{program} {output} {input}"', {"case"}),
        ("run.output", '"output.txt"', {"case"}),
        ("run.folder", '"other"', {"case"}),
        ("run.input_folder", '"input"', {"case"}),
        ("run.inputs_in_folder", "true", {"case"}),
        ("cases", '[{ name = "one", inputs = "a.hgr", values.k = 2 }]', {"case"}),
        ("cases", '[{ name = "one", inputs = "b.hgr", values.k = 1 }]', {"case", "checker"}),
        ("options.imbalance", "7", {"case", "reference case", *JUDGED}),
        ("options.ways", "2", {"reference case", *JUDGED}),
        ("strict", "true", {"rules"}),
        ("reference.effort", "6", {"reference"}),
        ("reference.seed", "1", {"reference"}),
        ("reference.threads", "2", {"reference"}),
        ("reference.algorithm", '"fm"', {"reference"}),
        ("checker.success", '"Legal"', {"checker"}),
        ("checker.failure", '"No"', {"checker"}),
        ("checker.arguments", '"{output}"', {"checker"}),
        ("checker.interpreter", '"sh"', {"checker"}),
        ("cases", '[{ name = "two", inputs = "a.hgr", values.k = 1, weight = 2, hidden = true }]', set()),
        ("limits.seconds", "9", set()),
        ("run.repeats", "3", set()),
        ("run.accept_crash", "true", set()),
        ("intake.roster", '"roster.csv"', set()),
        ("score.clamp", "true", set()),
    ],
)
def test_settings(tmp_path, key, value, expected):
    assert changed(tmp_path, settings={key: value}) == expected


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("a.hgr", "1 2\n2 1\n", {"case", "reference case", *JUDGED}),
        ("a.hgr", "1 2\r\n1 2\r\n", set()),
        ("check", "other", {"checker"}),
        ("rules", "other", {"checker"}),
        ("p.toml", 'algorithm = "fm"', {"reference"}),
    ],
)
def test_files(tmp_path, name, content, expected):
    assert changed(tmp_path, files={name: content}) == expected


def test_the_sources_the_format_and_our_own_code(tmp_path, monkeypatch):
    assert changed(tmp_path, sources="other") == PROGRAM
    assert reference_key("hmetis", "", ()) != reference_key("ntu-partition", "", ())
    before = all_keys(tmp_path)
    monkeypatch.setattr(judges, "code_digest", lambda *patterns: "edited")
    assert {name for name, key in all_keys(tmp_path).items() if key != before[name]} == JUDGED


def test_no_key_changes_when_the_folder_moves(tmp_path):
    settings = {"sandbox.read_only": '["boost"]'}
    assert all_keys(tmp_path / "here", settings) == all_keys(tmp_path / "there", settings)


def test_a_pattern_that_matches_no_source_is_an_error():
    with pytest.raises(FileNotFoundError):
        code_digest("problems/*.py", "moved/*.py")


@pytest.mark.parametrize(
    ("verdict", "change", "expected"),
    [
        (None, {"seconds": 120, "memory_mb": 8192, "stack_mb": 2048, "log_kb": 1}, True),
        (None, {"seconds": 31, "memory_mb": 101}, True),
        (None, {"seconds": 29}, False),
        (None, {"memory_mb": 99}, False),
        (None, {"output_mb": 1}, False),
        (None, {"cores": 2}, False),
        ("timeout", {"seconds": 61}, False),
        ("timeout", {"seconds": 10, "memory_mb": 8192}, True),
        ("memory", {"memory_mb": 8192}, False),
        ("memory", {"seconds": 120}, True),
        ("output_limit", {"output_mb": 512}, False),
        ("output_limit", {"disk_mb": 2048}, False),
        ("crash", {"stack_mb": 2048}, False),
        ("crash", {"processes": 128}, False),
        ("crash", {"seconds": 120}, True),
    ],
)
def test_which_limits_affect_a_run(verdict, change, expected):
    run = SimpleNamespace(verdict=verdict, wall_seconds=30, peak_mb=100, limits=Limits().model_dump())
    assert holds_under(run, Limits(**change).model_dump()) is expected
