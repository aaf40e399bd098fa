import pytest

from pdgrade._grader.checking.solution import solution_text
from pdgrade._solver.model import Floorplan
from pdgrade._testcases.generator import Recipe, generate
from tests.support.browser import open_browser
from tests.support.course import Course, answering, pdgrade, write_files

HOSTILE = "<img src=x onerror=alert(1)>[red]\x1b[31m"
SCRIPT = "<script>alert(1)</script>"
TEN_CASES = [f"circuit_number_{number}" for number in range(10)]


@pytest.fixture(scope="session")
def browser():
    with open_browser() as opened:
        yield opened


@pytest.fixture
def page(browser):
    """A browser's page that fails the test on a console error, a dialog, or a request for a URL."""
    page, trouble = browser.new_page(offline=True), []
    page.set_default_timeout(180_000)  # Plotly is slow to load on a busy machine
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url)
    )
    yield page
    page.close()
    assert trouble == []


@pytest.fixture(scope="session")
def floorplans(tmp_path_factory):
    """A graded class in which an id, a block's name and a log all try to be markup."""
    course = Course(tmp_path_factory.mktemp("floorplans"))
    made = generate("nthu-floorplan-2025", Recipe(12, seed=1))
    known, first = made.known, made.case.instance.block_names[0]

    def submission(plan):
        answer = solution_text(made.case, plan).replace(f"{first} ", f"{SCRIPT} ")
        script = f"#!/bin/sh\necho '{SCRIPT} chatter on' $(basename $1)\ncat > $2 <<'END'\n{answer}END\n"
        return {"src/Makefile": "all:\n\tinstall main.c ../bin/hw3\n", "src/main.c": script}

    case = made.texts[0].replace(f"{first} ", f"{SCRIPT} ").replace(f"{first}\n", f"{SCRIPT}\n")
    write_files(
        course.folder, {"case.txt": case, "past.csv": "name,case,objective,seconds\nOld Hand,open,9,2\n"}
    )
    write_files(course.folder, {"roster.csv": "id,name\nb0001,王小明\nb0009,Absent Person\n"})
    settings = 'options.ratio = 0.15\nscore.past = "past.csv"\nintake.roster = "roster.csv"'
    course.configure(settings, ("open", "secret\nhidden = true"), "nthu-floorplan-2025", "case.txt")
    course.add(b0001=submission(known), b0002=submission(Floorplan(known.x + 3, known.y, known.rotated)))
    course.add(b0003=submission(Floorplan(known.x // 2, known.y, known.rotated)), b0004={"src/main.cpp": ""})
    course.add(**{HOSTILE: submission(Floorplan(known.x, known.y + 5, known.rotated))})
    course.printed = pdgrade(*course.command, "--public")
    return course


@pytest.fixture(scope="session")
def large_class(tmp_path_factory):
    """Sixty students on ten cases. Three have handed in, and the report's marks reverse their order."""
    course = Course(tmp_path_factory.mktemp("large"))
    roster = "id,name\n" + "".join(f"s{number:02},Student {number}\n" for number in range(60))
    marks = "id,report\ns00,0\ns01,70\ns02,150\n"
    write_files(course.folder, {"roster.csv": roster.replace("Student 2\n", "Brook\n"), "marks.csv": marks})
    course.configure('intake.roster = "roster.csv"\nscore.marks = "marks.csv"', TEN_CASES)
    course.add(s00=1, s01=2, s02=answering(1, "kill -SEGV $$")).grade_command()
    return course
