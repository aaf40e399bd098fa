import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.loader import load_assignment, load_preset
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.scaffold import start_assignment
from pdgrade._grader.config.solver_parameters import choose_algorithm
from pdgrade._grader.formats import FORMATS, CaseOptions
from pdgrade._grader.formats.presets import preset_names
from pdgrade._testcases.generator import Recipe, generate

SMALLEST = (
    'preset = "ntu-partition"\n\n[limits]\nseconds = 60\n\n[[cases]]\nname = "甲"\ninputs = ["cases/a.dat"]\n'
)
COMMANDS = {
    "ntu-partition": "{program} input.dat OUT",
    "ntu-floorplan": "{program} 0.5 case.block case.nets OUT",
    "nthu-partition": "{program} case.nets case.cells OUT",
    "nthu-partition-2022": "{program} case.cells case.nets OUT",
    "nthu-partition-2025-fall": "{program} case.txt OUT 2",
    "nthu-floorplan": "{program} case.hardblocks case.nets case.pl OUT 0.15",
    "hmetis": "{program} case.hgr OUT 2",
}


def load(tmp_path, text):
    (tmp_path / "a.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_assignment(tmp_path / "a.toml")


def test_every_format_has_a_preset_of_its_name():
    assert [load_preset(name).format for name in FORMATS] == list(FORMATS)


@pytest.mark.parametrize(("name", "expected"), COMMANDS.items())
def test_a_preset_calls_the_program_as_its_course_does(name, expected):
    format = FORMATS[name]
    words = case_words(format.inputs, "OUT", CaseOptions(**format.required))
    assert " ".join(fill(load_preset(name).run.command, words)) == expected


@pytest.mark.parametrize("name", preset_names())
def test_init_finds_the_cases_of_any_preset(name, tmp_path):
    preset = load_preset(name)
    paths = generate(preset.format, Recipe(30)).write(tmp_path / "given" / "first")
    (tmp_path / "given" / "notes.md").write_text("not a case")
    started = start_assignment(name, tmp_path / "new", tmp_path / "given")
    cases = load_assignment(started.path).cases
    assert len(cases) == max(len(preset.variants), 1) and started.skipped == ["notes.md"]
    assert cases[0].inputs == [tmp_path / "new/cases" / path.name for path in paths]
    with pytest.raises(InputError, match="exists"):
        start_assignment(name, tmp_path / "new", None)


def test_a_key_overrides_only_itself(tmp_path):
    assignment = load(tmp_path, SMALLEST + "[score]\npoints = { best = 7 }\n[build.limits]\nmemory_mb = 99\n")
    assert (assignment.limits.seconds, assignment.limits.memory_mb, assignment.build.program) == (
        60,
        4096,
        "bin/fm",
    )
    assert (assignment.build.limits.seconds, assignment.score.points.given) == (300, {"best": 7})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "big5"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_as_people_save_it(tmp_path, encoding, end):
    assert load(tmp_path, SMALLEST.replace("\n", end).rstrip().encode(encoding)) == load(tmp_path, SMALLEST)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seconds", "secnds", r":4: unknown key 'secnds'; did you mean seconds\?"),
        ("limits", "limit", r":3: unknown key 'limit'; did you mean limits\?"),
        ("inputs", "input", r":8: unknown key 'input'; did you mean inputs\?"),
        ("60", "-1", ":4: limits.seconds is -1; it should be greater than 0"),
        ("60", '"60"', ":4: limits.seconds is '60'"),
        ("60", "inf", ":4: limits.seconds is inf"),
        ("60", "6 0", ":4: not valid TOML"),
        ("ntu-", "ntuu-", r":1: unknown preset 'ntuu-partition'; did you mean ntu-partition\?"),
        ("preset", "version = 2\npreset", ":1: version is 2"),
        ('a.dat"]', 'a.dat", "b"]', ":8: case 甲: ntu-partition takes the inputs input.dat"),
        ('a.dat"]', 'a.dat"]\noptions = { ratio = 0.1 }', ":9: case 甲: the option ratio does not apply"),
        ('a.dat"]', 'a.dat"]\n[[cases]]\nname = "甲"\ninputs = "b"', ":10: two cases are named"),
        ("[limits]", '[run]\ncommand = "{program} {inptu}"\n[limits]', r":4: .*did you mean input\?"),
        ("[limits]", '[build]\nprogram = "../x"\n[limits]', ":4: .*inside the submission"),
        ("[limits]", "[reference]\nseconds = 1\neffort = 1\n[limits]", ":3: .*not both"),
    ],
)
def test_a_mistake_names_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"a.toml{message}"):
        load(tmp_path, SMALLEST.replace(old, new, 1))


def test_a_parameter_file_names_its_algorithm_and_its_mistakes(tmp_path):
    (path := tmp_path / "p.toml").write_text('version = 1\nalgorithm = "bstar"\ncooling = 0.5\n')
    algorithm, parameters = choose_algorithm("floorplan", None, path)
    assert (algorithm.name, parameters.cooling) == ("bstar", 0.5)
    with pytest.raises(InputError, match=r"p\.toml:2: these parameters are for bstar, not penalty"):
        choose_algorithm("floorplan", "penalty", path)
    path.write_text("\ncoolng = 0.5\n")
    with pytest.raises(InputError, match=r"p\.toml:2: unknown key 'coolng'; did you mean cooling\?"):
        choose_algorithm("floorplan", "bstar", path)
