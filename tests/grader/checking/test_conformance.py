"""The corpus's solutions against their model-labelled verdicts, and its real cases.

Each row has the verdict of the course's own checker, in the column `official`, and what pdgrade should
answer, in `expected`. A model labelled `expected`: it follows the official verdict, except where that is
a defect of the checker or an accident of its parser. These tests compare pdgrade with `expected`.
"""

import re
from collections import Counter
from functools import cache

import pytest

from pdgrade._grader.checking.solution import inspect_file
from pdgrade._grader.formats import FORMATS, CaseOptions, load_case
from pdgrade._testcases.generator import Recipe, generate
from tests.support.corpus import read_records, read_table


def labelled_rows(corpus):
    return [row for name in ("expected", "editions") for row in read_table(corpus, f"conformance/{name}.tsv")]


# No checker of the six-column output was found, so the corpus has no row for it.
@pytest.mark.parametrize("format", [name for name in FORMATS if name != "nthu-floorplan-2018"])
def test_agrees_with_the_model_labelled_column(corpus, format):
    rows = [row for row in labelled_rows(corpus) if row["format"] == format]
    assert rows
    load = cache(load_case)
    wrong = []
    for row in rows:
        case = load(format, tuple(row["inputs"]), row["options"])
        result = inspect_file(case, corpus / row["solution"]).result
        strict = inspect_file(case, corpus / row["solution"], strict=True).result
        # NYCU's floorplan verifier takes claims in any notation, so there is nothing to warn of.
        harmless = format == "nycu-floorplan" and row["official"] == "accept"
        agrees = {
            "legal": result.legal and strict.legal and result.objective == float(row["objective"] or 0),
            "illegal": not result.legal and not strict.legal,
            "either": result.legal and (harmless or (result.warnings and not strict.legal)),
        }
        if not agrees[row["expected"]]:
            wrong.append((row["solution"], row["expected"], result))
    assert wrong == []


def test_the_manual_counts_the_official_verdicts(corpus, pytestconfig):
    rows, page = labelled_rows(corpus), (pytestconfig.rootpath / "docs/formats.md").read_text()
    assert {row["format"] for row in rows} <= set(FORMATS)
    counts = Counter((row["official"], row["expected"]) for row in rows)
    for official, heading in (("accept", "Accepted"), ("reject", "Rejected")):
        cells = [counts[official, expected] for expected in ("legal", "either", "illegal")]
        assert "| {} | {} | {} | {} |".format(heading, *cells) in page


def test_reads_every_case_with_a_record(corpus):
    for row in read_records(corpus):
        assert len(load_case(row["format"], row["inputs"], row["options"]).instance.nets)


def test_a_real_six_column_solution_is_legal_in_2018(corpus):
    inputs = [corpus / f"cases/nthu-floorplan/n100.{kind}" for kind in ("hardblocks", "nets", "pl")]
    case = load_case("nthu-floorplan-2018", inputs, CaseOptions(ratio=0.15))
    result = inspect_file(case, corpus / "conformance/nthu-floorplan/real_04.floorplan", strict=True).result
    assert (result.legal, result.objective) == (True, 218352)


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("ntu-partition", "input_1.dat"),
        ("nycu-partition-2026", "sample.in"),
        ("ncu-partition", "case1"),
        ("nthu-partition", "p2-1.cells p2-1.nets"),
        ("nthu-partition-2022", "p2-1.cells p2-1.nets"),
        ("nthu-partition-2023", "public1.txt"),
        ("nthu-partition-2025-spring", "public1.txt"),
        ("nthu-partition-2025-fall", "public1.txt"),
        ("hmetis", "ibm01.hgr"),
        ("nthu-floorplan", "n100.hardblocks n100.nets n100.pl"),
        ("nthu-floorplan-2023", "public3.txt"),
        ("nthu-floorplan-2025", "public1.txt"),
        ("ntu-floorplan", "ami33.block ami33.nets"),
        ("nycu-floorplan", "ami33.block ami33.nets"),
    ],
)
def test_a_generated_case_has_only_words_like_the_course_s_own(corpus, name, files):
    def patterns(text):
        return set(re.sub(r"[\d.]+", "#", text).split())

    for made, file in zip(generate(name, Recipe(40)).texts, files.split(), strict=True):
        assert patterns(made) <= patterns((corpus / "cases" / name / file).read_text())


@pytest.mark.parametrize("folder", ["gsrc", "gsrc-crlf"])
def test_bookshelf_files_hold_the_course_netlist(corpus, folder):
    course = next(row for row in read_records(corpus) if row["format"] == "nthu-floorplan")
    paths = [corpus / f"cases/nthu-floorplan/{folder}/n100.{kind}" for kind in ("blocks", "nets", "pl")]
    theirs, ours = (
        load_case("nthu-floorplan", p, course["options"]).instance for p in (paths, course["inputs"])
    )
    assert theirs.outline == ours.outline == (454, 454)
    assert theirs.nets.pins.tolist() == ours.nets.pins.tolist()
    assert theirs.pad_names == ours.pad_names
