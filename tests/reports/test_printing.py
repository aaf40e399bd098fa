"""Pages as a browser prints them, read from the PDF."""

import io
import re

import pytest
from pypdf import PdfReader

from tests.reports.conftest import TEN_CASES
from tests.support.course import answering, invoke


def sheets(page, path, **options):
    """Return each sheet's text, without spaces and without what lies beyond the paper's edge."""
    page.goto(path.as_uri())
    texts = []
    for sheet in PdfReader(io.BytesIO(page.pdf(**options))).pages:
        parts = []

        def keep(text, current, matrix, font, size, parts=parts, width=sheet.mediabox.width):
            if matrix[4] * current[0] + current[4] < width:
                parts.append(text)

        sheet.extract_text(visitor_text=keep)
        texts.append("".join("".join(parts).split()))
    return texts


@pytest.mark.parametrize(
    "options", [{"prefer_css_page_size": True}, {"format": "A4"}], ids=["wide", "upright"]
)
def test_every_sheet_has_its_headings_and_every_student_has_every_case(page, large_class, options):
    printed = sheets(page, large_class.out / "report/index.html", **options)
    with_rows = [text for text in printed if "nothingwashandedin" in text]
    assert len(with_rows) > 2
    assert all("Submission" in text and "Grade" in text and "secrank" in text for text in with_rows)
    for case in TEN_CASES:
        own = "".join(text for text in with_rows if case in text)
        assert all(f"s{number:02}Student" in own for number in range(3, 60))
    assert "Ranksums" in with_rows[-1]


def test_printing_follows_the_search_and_leaves_the_page_as_it_was(page, large_class):
    page.goto((large_class.out / "report/index.html").as_uri() + "?search=brook")
    text = "".join(sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf())).pages)
    assert text.count("Brook") == 2 and "Student 7" not in text
    assert page.locator("table").count() == 1


def test_the_first_pages_closed_sections_are_printed_open(page, large_class):
    page.goto((large_class.out / "report/index.html").as_uri())
    closed = page.locator(".side details:not([open]) dt").first.text_content()
    assert "".join(closed.split()) in "".join(sheets(page, large_class.out / "report/index.html"))


def test_a_cases_table_keeps_its_headings(page, large_class):
    printed = sheets(page, large_class.out / f"report/cases/{TEN_CASES[0]}.html", format="A5")
    with_rows = [text for text in printed if "nothingwashandedin" in text]
    assert len(with_rows) > 1 and all("Submissioncutsecondsrank" in text for text in with_rows)


def test_a_similar_pair_is_printed_with_all_its_code(page, course):
    operators = "+-*/%&|^<>"
    for student in "ab":
        terms = (
            " ".join(
                f"{operators[(line // 10**k + k) % 10]} (a{k} {operators[line % 10]} 1)" for k in range(14)
            )
            for line in range(120)
        )
        lines = [f"x = y {term} + {student}_end{line}_;" for line, term in enumerate(terms)]
        course.add(**{student: answering(1) | {"src/fm.cpp": "void f() {\n" + "\n".join(lines) + "\n}\n"}})
    course.grade()
    invoke("similar", course.out)
    text = "".join(sheets(page, course.out / "similarity/pair-1.html"))
    for student in "ab":
        assert set(map(int, re.findall(rf"{student}_end(\d+)_", text))) == set(range(120))
