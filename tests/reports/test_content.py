import pytest

from pdgrade._reports.console import print_leaderboard
from pdgrade._reports.distribution import distribution
from pdgrade._reports.formatting import grouped, grouped_in, places_for
from tests.support.course import answering, write_files
from tests.support.pages import page_text, publish


def test_a_student_reads_their_points_marks_settings_and_history(course):
    settings = """score.marks = "marks.csv"
score.late_percent = [10]
[students.b0002]
limits = { memory_mb = 8000 }
sandbox = { env = { CPATH = "/home/ta/boost" } }
reason = "The readme asks for it."
"""
    write_files(course.folder, {"marks.csv": "id,report\nb0002,5\n"})
    course.configure(settings, ("one", "two\nweight = 3")).add(b0001=1, b0002=2).grade()
    publish(course)
    write_files(course.folder, {"marks.csv": "id,report,late_days,comment\nb0002,10,1,Well\u3000argued.\n"})
    course.leaderboard(course.file)
    publish(course)
    text = page_text(course, "report/students/b0002.html")
    for expected in (
        "Grade 54.00 Score of the program 50.00 of 100 Rank 2 of 2",
        "one 50.00 of 100 25% 12.50 two 50.00 of 100 75% 37.50",
        "Well argued.",
        "handed in late",
        "The readme asks for it. limits.memory_mb = 8000 set in the environment: CPATH",
        "limits of 20 s, 8,000 MB and 1 core",
        "path.dat",
        "from 55.00 to 54.00",
    ):
        assert expected in text
    assert "/home/ta" not in text and "total" not in text.lower()
    assert "from 55.00 to 54.00" in page_text(course, "report/index.html")
    assert "55.00" not in page_text(course, "report/students/b0001.html")
    assert "counts for 75% of the score" in page_text(course, "report/cases/two.html")


def test_a_failure_is_said_once_and_the_ta_is_told_how_to_mend_it(course):
    course.configure(cases=("one", "two")).add(b0001=1, b0002=answering(1, "exit")).grade()
    publish(course)
    text = page_text(course, "report/students/b0002.html")
    assert "Points: 0.00 of 100 ✗ The program wrote no output file" in text
    assert text.count("no output") == 2 and "solution" not in text
    index = page_text(course, "report/index.html")
    assert "Wrote no solution 1 student" in index
    assert "the median is 50.00" in index


def test_an_unfinished_class_shows_no_grade_anywhere(course, capsys):
    course.add(b0001=1, b0002=2).grade(only=["b0002"])
    print_leaderboard(publish(course, public=True))
    assert capsys.readouterr().out.count("withheld") == 2
    for path in ("report/index.html", "public/index.html"):
        text = page_text(course, path)
        assert "not finished" in text and "Distribution" not in text and "100.00" not in text
        assert "withheld … owed" in text
    for student in ("b0001", "b0002"):
        text = page_text(course, f"report/students/{student}.html")
        assert "no grade yet" in text and "Points: not yet known" in text
        assert "of 100" not in text and "Rank" not in text


def test_quality_on_hidden_cases_gives_each_case_its_own_maximum(course):
    settings = 'score.points = { legal = 40, best = 60 }\nscore.quality_on = "hidden"'
    course.configure(settings, ("one", "two\nhidden = true")).add(b0001=1).grade()
    publish(course)
    text = page_text(course, "report/students/b0001.html")
    assert "one 40.00 of 40 50% 20.00 two 160.00 of 160 50% 80.00 Grade 100.00" in text


def test_ntu_floorplans_are_shown_and_ordered_by_the_graded_figure(course, capsys):
    blocks = "Outline: 100 10\nNumBlocks: 2\nNumTerminals: 1\nA 10 10\nB 10 10\nT terminal 100 5\n"
    write_files(course.folder, {"t.block": blocks, "t.nets": "NumNets: 1\nNetDegree: 2\nA\nT\n"})
    settings = "score.points = { ntu = 100 }\nscore.ntu_quality_share = 1"
    course.configure(settings, preset="ntu-floorplan", inputs=["t.block", "t.nets"])
    for name, a, b in (("cheapest", 0, 10), ("shortest", 5, 16), ("widest", 0, 90)):
        plan = f"0\\n0\\n0\\n0 0\\n0\\nA {a} 0 {a + 10} 10\\nB {b} 0 {b + 10} 10\\n"
        files = {
            "Makefile": "all:\n\tinstall main.c bin/fp\n",
            "main.c": f"#!/bin/sh\nprintf '{plan}' > $4\n",
        }
        course.add(**{name: files})
    course.grade()
    print_leaderboard(publish(course))
    printed = capsys.readouterr().out
    assert printed.index("0.006") < printed.index("0.5000") < printed.index("1.0000")
    index, case = page_text(course, "report/index.html"), page_text(course, "report/cases/one.html")
    assert "Lower normalised cost is better" in index and "1.0000 area 1,000 wirelength 95" in index
    assert "The best solution, by shortest" in case
    assert case.index("wirelength 90 cost 150.0") < case.index("wirelength 95 cost 147.5")


@pytest.mark.parametrize("objective", ["checker.objective = 'Gain (\\d+)'", ""])
def test_a_checkers_own_figures_and_text_are_shown(course, objective):
    write_files(course.folder, {"verify": '#!/bin/sh\necho "Fine on $1. Gain $(cat $2)000, vias 7"\n'})
    course.file.write_text(f"""format = "external"
build.program = "bin/fm"
run.command = "{{program}} {{inputs}} {{output}}"
checker.program = "verify"
checker.success = "Fine"
checker.goal = "max"
checker.objective_name = "gain"
checker.figures = {{ vias = 'vias (\\d+)' }}
{objective}
cases = [
    {{ name = "open", inputs = "cases/path.dat" }},
    {{ name = "shut", inputs = "secret.dat", hidden = true }},
]
""")
    write_files(course.folder, {"secret.dat": "1\n"})
    course.add(less=answering("4\n"), more=answering("5\n")).grade()
    publish(course)
    own, case = page_text(course, "report/students/less.html"), page_text(course, "report/cases/open.html")
    assert own.count("Fine on") == 1 and "secret" not in own and own.count("vias 7 time") == 1
    if objective:
        assert "Higher gain is better" in case and case.index("more 5,000 vias 7") < case.index(
            "less 4,000 vias 7"
        )
    else:
        assert "is better" not in case and page_text(course, "report/index.html").count("✓ ok") == 4


def test_numbers_are_grouped_and_a_column_shares_its_decimals():
    column = [1234567, 20.5, None, -0.0001]
    assert [grouped(value, places_for(column)) for value in column] == ["1,234,567.0", "20.5", "", "0.0"]
    assert grouped_in("sb1234 has 0.9024 and 51234.5 / 999") == "sb1234 has 0.9024 and 51,234.5 / 999"


@pytest.mark.parametrize(
    ("values", "maximum", "bars"),
    [
        ([0, 9.999, 100], 100, {0: 1, 10: 1, 90: 1}),
        ([-3, 104], 100, {-10: 1, 100: 1}),
        ([0.3, 1], 1, {0.3: 1, 0.9: 1}),
        ([0], 0, {0: 1}),
    ],
)
def test_every_grade_falls_in_the_bar_of_its_shown_value(values, maximum, bars):
    assert {round(start, 6): count for start, _, count in distribution(values, maximum).bars if count} == bars
