"""Every verdict of the official checkers, and every real case."""

from functools import cache

import pytest

from pdgrade._grader.checking.solution import inspect_file
from pdgrade._grader.formats import FORMATS, load_case
from tests.support.corpus import read_records, read_table


@pytest.mark.parametrize("format", FORMATS)
def test_agrees_with_every_row(corpus, format):
    tables = [read_table(corpus, f"conformance/{name}.tsv") for name in ("expected", "editions")]
    rows = [row for table in tables for row in table if row["format"] == format]
    assert rows
    load = cache(load_case)
    wrong = []
    for row in rows:
        case = load(format, tuple(row["inputs"]), row["options"])
        result = inspect_file(case, corpus / row["solution"]).result
        strict = inspect_file(case, corpus / row["solution"], strict=True).result
        agrees = {
            "legal": result.legal and strict.legal and result.objective == float(row["objective"] or 0),
            "illegal": not result.legal and not strict.legal,
            "either": result.legal and result.warnings and not strict.legal,
        }
        if not agrees[row["expected"]]:
            wrong.append((row["solution"], row["expected"], result))
    assert wrong == []


def test_reads_every_case_with_a_record(corpus):
    for row in read_records(corpus):
        assert len(load_case(row["format"], row["inputs"], row["options"]).instance.nets)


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
