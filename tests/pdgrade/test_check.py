import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import pdgrade as public
from pdgrade._grader.formats import FORMATS
from pdgrade._testcases.generator import Recipe, generate
from tests.support.course import PATH_CASE, SOLUTIONS, pdgrade, write_files

BLOCKS = "Outline: 10 10\nNumBlocks: 2\nNumTerminals: 1\nA 4 4\n<b> 2 3\nP terminal 0 20\n"
NETS = "NumNets: 1\nNetDegree: 3\nA\n<b>\nP\n"
HEAD = "0\n0\n0\n0 0\n0\n"


@pytest.fixture
def check(tmp_path):
    write_files(tmp_path, {"case": PATH_CASE, "many": "1 10000000\n1 2\n", "x.block": BLOCKS, "x.nets": NETS})

    def run(solution, *words, code):
        write_files(tmp_path, {"out": solution})
        return pdgrade("check", *(words or ("ntu-partition", "case", "out")), code=code, cwd=tmp_path)

    return run


def test_legal_as_json(check):
    result = json.loads(check(SOLUTIONS[2], "ntu-partition", "case", "out", "--json", code=0).stdout)
    assert result == {"legal": True, "objective": 2, "faults": [], "warnings": [], "figures": {"cut": 2}}


def test_every_fault_is_told_at_once(check):
    assert check("Cutsize = 0\nG1 3\nc1 c2 c3 ;\nG2 1\nc4 ;\n", code=1).stdout.splitlines() == [
        "out:1: the file claims cut 0, but the true cut is 1 [false-claim]",
        "out: G1 has 3 cells; 45% to 55% of 4 allows 2 to 2. Move 1 cell to G2. [unbalanced]",
        "illegal: cut 1",
    ]


def test_faults_are_capped_with_a_count(check):
    strangers = " ".join(f"x{number}" for number in range(50))
    assert (
        "and 40 more of the kind"
        in check(f"Cutsize = 1\nG1 52\nc1 c2 {strangers} ;\nG2 2\nc3 c4 ;", code=1).stdout
    )


def test_strict_turns_a_warning_into_a_fault(check):
    assert "own checker may refuse" in check(SOLUTIONS[1] + "bye", code=0).stdout
    assert "illegal" in check(SOLUTIONS[1] + "bye", "ntu-partition", "case", "out", "--strict", code=1).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ntu-floorplan x.nets x.block out --alpha 0.5", "wrong order"),
        ("ncu-partition case out", "The format that fits is ntu-partition"),
        ("ntu-floorplan x.block x.nets out", "needs the option alpha"),
        ("hmetis many out --imbalance 2", "many:1: declares 10,000,000 vertices"),
        ("ntu-partitio case out", "did you mean ntu-partition?"),
        ("ntu-partition case absent", "absent: cannot be read"),
        ("ntu-partition case out --picture p.svg", "draws floorplans"),
        ("ntu-floorplan x.block x.nets out --alpha 0.5 --picture out", "is also an input"),
    ],
)
def test_a_bad_call_exits_2(check, words, message):
    assert message in check(SOLUTIONS[1], *words.split(), code=2).stderr


def test_past_the_limits_comes_a_refusal(tmp_path):
    write_files(tmp_path, {"case": PATH_CASE, "h": f"1 {10**12}\n1 2\n", "b": BLOCKS, "n": NETS})
    write_files(tmp_path, {"far": f"{HEAD}A {10**30} 0 {10**30 + 4} 4\n<b> 4 0 6 3\n"})
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(5 * 2**30)
    assert public.check("ntu-partition", tmp_path / "case", tmp_path / "huge").faults[0].code == "too-large"
    assert (
        public.check("ntu-floorplan", [tmp_path / "b", tmp_path / "n"], tmp_path / "far", alpha=1)
        .faults[0]
        .line
        == 6
    )
    with pytest.raises(public.InputError, match=r"h:1: .*10,?000,?000"):
        public.check("hmetis", tmp_path / "h", tmp_path / "far", imbalance=2)


def test_the_picture_marks_the_offenders(check, tmp_path):
    words = ("ntu-floorplan", "x.block", "x.nets", "out", "--alpha", 0.5, "--picture", "plan.svg")
    assert "overlaps" in check(f"{HEAD}A 0 0 4 4\n<b> 3 0 5 3\n", *words, code=1).stdout
    shapes = ElementTree.parse(tmp_path / "plan.svg").iterfind(".//{*}rect[@class='fault']")
    assert ["".join(shape.itertext()) for shape in shapes] == ["A (0,0)-(4,4)", "<b> (3,0)-(5,3)"]


@pytest.mark.parametrize(
    ("words", "heavy"),
    [
        # Recent versions of typer load pydantic themselves.
        (["-m", "pdgrade", "check", "nycu-partition", "case", "out"], ["numba", "pandas", "config.schema"]),
        (
            ["-c", "import pdgrade; pdgrade.check('nycu-partition', 'case', 'out')"],
            ["numba", "pandas", "pydantic"],
        ),
    ],
)
def test_checking_loads_no_heavy_library(tmp_path, words, heavy):
    write_files(tmp_path, {"case": PATH_CASE, "out": SOLUTIONS[1]})
    command = [sys.executable, "-X", "importtime", *words]
    imported = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True).stderr
    assert "numpy" in imported and not any(name in imported for name in heavy)


def test_formats_lists_an_example_for_each():
    listed = pdgrade("formats").stdout
    assert all(f"pdgrade check {name} " in listed for name in FORMATS)


def test_convert_keeps_the_cut_and_drops_repeated_pins(tmp_path):
    write_files(tmp_path, {"case": PATH_CASE.replace("c2 c3", "c2 c3 c2")})
    assert "--imbalance 5" in pdgrade("convert", "ntu-partition", "case", "case.hgr", cwd=tmp_path).stderr
    assert (tmp_path / "case.hgr").read_text() == "3 4\n1 2\n2 3\n3 4\n"


def test_generate_is_seeded_and_its_packing_fits(tmp_path):
    words = ("generate", "nthu-floorplan-2025", "a", "--size", 30, "--seed", 5, "--ratio", 0.01)
    pdgrade(*words, "--solution", "a.out", cwd=tmp_path)
    assert public.check("nthu-floorplan-2025", tmp_path / "a.txt", tmp_path / "a.out", ratio=0.01).legal
    again, other = (
        generate("nthu-floorplan-2025", Recipe(30, seed, dead_space=0.01)).texts[0] for seed in (5, 6)
    )
    assert again == (tmp_path / "a.txt").read_text() != other
    assert "--force" in pdgrade(*words, cwd=tmp_path, code=2).stderr


def test_a_generated_soft_floorplan_is_legal_and_is_drawn_with_its_fixed_modules(tmp_path):
    pdgrade("generate", "nthu-floorplan-2023", "a", "--size", 5, "--solution", "a.out", cwd=tmp_path)
    pdgrade("check", "nthu-floorplan-2023", "a.txt", "a.out", "--picture", "a.svg", cwd=tmp_path)
    assert all(name in (tmp_path / "a.svg").read_text() for name in ("M4", "PAD1"))
