"""What sets one edition apart from its neighbours."""

import tracemalloc

import pytest

import pdgrade
from pdgrade._grader.common.text import Text
from pdgrade._grader.formats import FORMATS, CaseOptions
from tests.support.course import write_files

CHAIN = "0.5\n" + "".join(f"NET n{i} c{i} c{i + 1} ;\n" for i in range(1, 12))
TWO_BLOCKS = {
    "c.blocks": "UCSC blocks 1.0\nNumSoftRectangularBlocks : 0\n"
    "NumHardRectilinearBlocks : 2\nNumTerminals : 1\n"
    "a hardrectilinear 4 (0, 0) (0, 10) (5, 10) (5, 0)\nb hardrectilinear 4 (0, 0) (0, 10) (5, 10) (5, 0)\n"
    "p terminal\n",
    "c.nets": "NumNets : 1\nNumPins : 2\nNetDegree : 2\na B\nb B\n",
    "c.pl": "p 0 0\n",
}
ONE_BLOCK = {
    "c.block": "Outline: 20 20\nNumBlocks: 1\nNumTerminals: 1\nA 3 3\nP terminal 0 0\n",
    "c.nets": "NumNets: 1\nNetDegree: 2\nA\nP\n",
}
SOFT = (
    "ChipSize 8 7\nNumSoftModules 1\nSoftModule a 8\n"
    "NumFixedModules 2\nFixedModule F 6 0 2 2\nFixedModule G 7 1 1 3\nNumNets 1\nNet a F 10\n"
)


@pytest.fixture
def check(tmp_path):
    def run(format, files, solution, **options):
        write_files(tmp_path, {**files, "out": solution})
        return pdgrade.check(format, [tmp_path / name for name in files], tmp_path / "out", **options)

    return run


def in_groups(ways):
    size = 12 // ways
    cells = [" ".join(f"c{size * group + i + 1}" for i in range(size)) for group in range(ways)]
    return f"Cutsize = {ways - 1}\n" + "".join(f"G{i + 1} {size}\n{c} ;\n" for i, c in enumerate(cells))


def codes(findings):
    return [finding.code for finding in findings]


@pytest.mark.parametrize(
    ("format", "ways", "message"),
    [
        (
            "nycu-partition",
            3,
            "has 3 groups, but the case asks for 2: it is laid out as a solution for nycu-partition-2026",
        ),
        ("nycu-partition-2026", 2, "for ntu-partition or nycu-partition-2023, not nycu-partition-2026"),
        ("nycu-partition-2026", 4, "has 4 groups, but the case asks for 3"),
    ],
)
def test_another_number_of_groups_is_told_first(check, format, ways, message):
    first = check(format, {"c": CHAIN}, in_groups(ways)).faults[0]
    assert first.code == "other-format" and message in first.message


def test_three_groups_are_legal_in_2026_and_a_cut_off_file_is_no_other_edition(check):
    assert check("nycu-partition-2026", {"c": CHAIN}, in_groups(3), strict=True).legal
    cut_off = check("nycu-partition-2026", {"c": CHAIN}, in_groups(3).partition("G3")[0])
    assert codes(cut_off.faults) == ["missing-group"]


def test_cells_may_be_named_like_groups(check):
    files, solution = {"c": CHAIN.replace("c", "G")}, in_groups(3).replace("c", "G")
    assert check("nycu-partition-2026", files, solution, strict=True).legal


def test_nycu_rounds_down_and_checks_the_claims(check):
    def verdict(figures):
        return check("nycu-floorplan", ONE_BLOCK, f"{figures}\n3 3\n0.1\nA 0 0 3 3\n", alpha=0.5)

    right = verdict("5\n2\n9")
    assert (right.legal, right.objective, right.warnings) == (True, 5, [])
    assert codes(verdict("1\n1\n1").faults) == ["false-claim"] * 3
    assert codes(verdict("5.5\n2\n9").warnings) == ["rounding"]
    assert codes(verdict("nan\n2\n9").faults) == ["false-claim"]
    as_at_ntu = verdict("6\n3\n9").faults[0]
    assert as_at_ntu.code == "other-format" and "ntu-floorplan" in as_at_ntu.message


@pytest.mark.parametrize(
    ("block", "faults"),
    [
        ("a 0 0 10 5 1", []),
        ("a 0 0 5 10 1", []),
        ("a 0 0 1", []),
        ("a 0 0 10 5 0", ["wrong-size"]),
        ("a 0 0 5 9 1", ["wrong-size"]),
    ],
)
def test_six_columns_give_the_sides_before_or_after_rotation(check, block, faults):
    solution = f"Wirelength 5\nBlocks\n{block}\nb 0 5 5 10 1\n"
    assert codes(check("nthu-floorplan-2018", TWO_BLOCKS, solution, ratio=0.15, strict=True).faults) == faults


def test_six_columns_in_another_year_name_the_edition(check):
    solution = "Wirelength 5\nBlocks\na 0 0 5 10 0\nb 5 0 0\n"
    first = check("nthu-floorplan", TWO_BLOCKS, solution, ratio=0.15).faults[0]
    assert first.code == "other-format" and "nthu-floorplan-2018" in first.message
    all_six = check("nthu-floorplan", TWO_BLOCKS, solution.replace("5 0 0", "5 0 5 10 0"), ratio=0.15)
    assert all_six.faults[0] == first


@pytest.mark.parametrize(
    "files",
    [
        {
            "c.nets": "UCLA nets 1.0\nNumNets : 1\nNumPins : 2\nNetDegree : 2\n"
            "a B : %-50.0 %10.0\nb B\t: %50.0 %0.0\n"
        },
        {"c.nets": "UCLA nets 1.0\nNumNets : 1\nNumPins : 2\nNetDegree : 2 clk\na I : -2.5 1\nb O\n"},
        {"c.pl": "UCLA pl 1.0\na 0 0 DIMS = (5, 10) : N\np 0 0 : N\n"},
    ],
)
def test_bookshelf_extras_are_read_and_pins_stay_at_the_centres(check, files):
    result = check(
        "nthu-floorplan", TWO_BLOCKS | files, "Wirelength 5\nBlocks\na 0 0 0\nb 5 0 0\n", ratio=0.15
    )
    assert (result.legal, result.objective) == (True, 5)


@pytest.mark.parametrize(
    ("shape", "wirelength", "message"),
    [
        ("2 0 4 2", 30, None),
        ("3 0 4 2", 20, "a (3,0)-(7,2) overlaps the fixed module F (6,0)-(8,2)"),
        ("0 0 3 2", 60, "a is 3 x 2; that is an area of 6, and it needs at least 8"),
        ("0 0 5 2", 50, "a is 5 x 2; one side may be at most 2 times the other"),
    ],
)
def test_a_soft_module_s_faults(check, shape, wirelength, message):
    result = check(
        "nthu-floorplan-2023", {"c": SOFT}, f"Wirelength {wirelength}\nNumSoftModules 1\na {shape}\n"
    )
    assert [fault.message for fault in result.faults] == [message] * bool(message)


def test_a_preset_serves_as_a_format_and_brings_its_options(check):
    assert check("nycu-partition", {"c": CHAIN}, in_groups(2)).legal
    assert check("nycu-floorplan-2024", ONE_BLOCK, "5 2 9\n3 3\n0\nA 0 0 3 3\n").objective == 5
    assert check("nycu-floorplan-2024", ONE_BLOCK, "9 2 9\n3 3\n0\nA 0 0 3 3\n", alpha=1).objective == 9
    sides = "(0, 0) (0, 1) (2, 1) (2, 0)"
    wheel = {
        "b": "NumHardRectilinearBlocks : 4\nNumTerminals : 0\n"
        + "".join(f"{name} hardrectilinear 4 {sides}\n" for name in "abcd"),
        "n": "NumNets : 0\nNumPins : 0\n",
        "p": "",
    }
    solution = "Wirelength 0\nBlocks\na 0 0 0\nb 2 0 1\nc 1 2 0\nd 0 1 1\n"
    assert check("nthu-floorplan-2021", wheel, solution, ratio=0.15).legal
    assert codes(check("nthu-floorplan-2022", wheel, solution, ratio=0.15).faults) == ["not-slicing"]


@pytest.mark.parametrize(
    ("format", "text", "options"),
    [
        ("hmetis", "1 10000000\n1 2\n", {"imbalance": 2, "ways": 16}),
        ("hmetis", "10000000 2\n1 2\n", {"imbalance": 2}),
        ("nthu-partition-2023", "NumTechs 10000000\n", {}),
        ("nthu-partition-2025-fall", "NumCells 1\nCell a 1\nNumNets 1\nNet n 10000000\n", {}),
        ("nthu-floorplan-2023", "ChipSize 1 1\nNumSoftModules 10000000\n", {}),
        ("nthu-floorplan-2025", "NumHardBlocks 10000000\n", {"ratio": 0.1}),
    ],
)
def test_a_tiny_file_that_declares_millions_is_refused_without_allocating_them(format, text, options):
    tracemalloc.start()
    with pytest.raises(pdgrade.InputError, match=r"c:\d: "):
        FORMATS[format].read_case([Text("c", text.encode())], CaseOptions(**options))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6
