"""The course's own checker, as the judge and as a cross-check."""

import os
import sys
from pathlib import Path

import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.running.checker.text import NoFigure, printed_figure
from pdgrade._grader.scoring.review_items import review_items
from tests.support.course import SOLUTIONS, answering, by_id, invoke, outcomes, totals, write_files

# It takes "Cost N" if N is at least the case's first number, and echoes any other line.
CHECKER = r"""#!/bin/sh
exec 3<>"$1"; read least rest <&3
while read word value; do
  case $word in
    Cost) cost=$value;;
    crash) kill -SEGV $$;;
    hang) sleep 20;;
    stop) echo "stopped at $value"; exit;;
    *) echo "ignored: $word $value";;
  esac
done < "$2"
[ "$cost" -ge "$least" ] || { echo "[Error] too cheap" >&2; exit; }
printf 'Total cost: %s\nOverflow: 0\n[\033[32mSuccess\033[0m]\n' "$cost"
"""
TABLE = {
    "arguments": '"{input} {output}"',
    "program": '"verify"',
    "success": '"[Success]"',
    "failure": '"[Error]"',
    "objective": r"'Total cost: (\d+)'",
}


def external(course, checker=CHECKER, case="", run="{program} {input} {output}", **settings):
    table = "\n".join(f"{key} = {value}" for key, value in (TABLE | settings).items() if value)
    text = f"""format = "external"
build.program = "bin/fm"
run.command = "{run}"
[checker]\n{table}
[[cases]]\nname = "one"\ninputs = ["my case.aux", "data/cells.bin"]\n{case}"""
    files = {
        "my case.aux": "5 cells\r\n",
        "data/cells.bin": b"\0\xff",
        "verify": checker,
        "good.out": "Cost 9\n",
    }
    write_files(course.folder, files | {"assignment.toml": text})
    return course


def test_the_checkers_text_gives_the_verdict_and_the_figures(course):
    external(course, figures=r"{ overflow = 'Overflow: (\d+)' }")
    leaderboard = course.add(a="Cost 5\n", b="Cost 20\n", c="Cost 1\n", d="stop here\n").grade()
    assert totals(leaderboard) == {"a": 100, "b": 25, "c": 0, "d": 0}
    results = {name: row.results["one"] for name, row in by_id(leaderboard).items()}
    assert results["a"].figures == {"objective": 5, "overflow": 0}
    assert results["c"].message == "the checker refuses it: [Error] too cheap"
    assert totals(external(course, goal='"max"').grade()) == {"a": 25, "b": 100, "c": 0, "d": 0}
    assert len(course.runs()) == 4


def test_case_files_go_unchanged_and_side_by_side(course):
    same = (
        'printf "5 cells\\r\\n\\0\\377" > want; cat "$1" "$(dirname "$1")/cells.bin" | cmp - want || exit 1'
    )
    utah = (
        '#!/bin/sh\n[ -w "input/$1" ] && [ -f input/cells.bin ] && [ "$2 $3" = "one 4" ] && cat lib/verdict\n'
    )
    write_files(course.folder, {"lib/verdict": "[Success] Total cost: 3"})
    arguments = '["my case.aux", "{case}", "{k}"]'
    external(
        course,
        utah,
        "values.k = 4",
        arguments=arguments,
        case_folder='"input"',
        files='["lib"]',
        interpreter='"sh"',
    )
    assert outcomes(course.add(a=answering("anything\n", same)).grade()) == {"a": [3]}


def test_echoed_text_passes_for_neither_a_verdict_nor_a_figure(course):
    external(course, failure=None, objective_match='"first"').add(
        honest="Cost 9\n",
        verdict="stop [Success] Total cost: 1\n",
        coloured="stop [Suc\x1b[0mcess] Total cost: 1\n",
        figure="Total cost: 1\nCost 9\n",
        harmless="note [Success]\nCost 9\n",
    )
    expected = {
        "honest": [9],
        "verdict": ["illegal"],
        "coloured": ["illegal"],
        "figure": [9],
        "harmless": [9],
    }
    assert outcomes(course.grade()) == expected and course.asked() == []


def test_a_checker_that_breaks_on_one_file_and_works_on_others_makes_it_illegal(course):
    leaderboard = external(course, seconds=5).add(a="Cost 5\n", b="crash\n", c="hang\n").grade()
    assert outcomes(leaderboard) == {"a": [5], "b": ["illegal"], "c": ["illegal"]}
    listed = review_items(leaderboard)["The course's checker gave no verdict"]
    assert [item.submission for item in listed] == ["b", "c"]


@pytest.mark.parametrize(
    "broken",
    [
        "#!/no/such/shell\n",
        "#!/bin/sh\necho 'ModuleNotFoundError: [Error] numpy'; exit 1\n",
        "#!/bin/sh\necho '[Error] cannot open the case'\n",
        "#!/bin/sh\necho '[Success] but no figure'\n",
    ],
)
def test_a_checker_that_cannot_work_is_nobodys_zero(course, broken):
    assert external(course, broken).add(a="Cost 5\n", b="Cost 10\n").grade_command().exit_code == 3
    assert course.csv_totals() == {"a": None, "b": None}
    assert totals(external(course).grade()) == {"a": 100, "b": 50} and len(course.runs()) == 2


def test_the_sample_is_tried_first(course):
    sample = '{ case = "one", solution = "good.out" }'
    with pytest.raises(InputError, match=r"good\.out: the checker does not accept"):
        external(course, success='"[Passed]"', sample=sample).add(a="crash\n").grade()
    assert course.runs() == []
    assert outcomes(external(course, sample=sample).grade()) == {"a": ["illegal"]}


def test_a_claim_counts_if_the_checker_verifies_it(course):
    external(course, objective=r"'Cost (\d+)'", objective_in='"solution"').add(
        plain="Cost 5\n",
        windows="note x\r\nCost  6\n",
        twice="Cost 1\nCost 9\n",
        comment="note Cost 1\nCost\t9\n",
        repeated="note Cost 7\nCost 7\n",
    )
    assert outcomes(course.grade()) == {
        "plain": [5],
        "windows": [6],
        "twice": [9],
        "comment": [9],
        "repeated": [7],
    }
    assert course.asked() == []


def test_a_claim_that_the_checker_does_not_verify_is_a_question(course):
    external(course, "#!/bin/sh\necho '[Success]'\n", objective=r"'Cost (\d+)'", objective_in='"solution"')
    assert outcomes(course.add(a="Cost 5\n", b="Cost 9\n", c="none\n").grade()) == {
        "a": [5],
        "b": [9],
        "c": ["illegal"],
    }
    (question,) = course.questions()
    assert "results of a, b?" in question.text
    assert invoke("release", course.out, "--accept").exit_code == 0 and course.asked() == []


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"objective": r"'Cost \d+'"}, ":9: .*needs one"),
        ({"success": None, "failure": None}, "give success"),
        ({"sample": '{ case = "on", solution = "x" }'}, "did you mean one"),
        ({"arguments": '"{alpha}"'}, "unknown placeholder"),
    ],
)
def test_mistakes_in_the_table_are_named(course, settings, message):
    with pytest.raises(InputError, match=message):
        load_assignment(external(course, **settings).file)


@pytest.mark.parametrize(
    ("which", "log", "expected"),
    [
        ("only", "HPWL: 1.5e3", 1500),
        ("only", "HPWL: 1,234,567\nHPWL: 1,234,567", 1234567),
        ("last", "HPWL: 5\nHPWL: 7", 7),
        (2, "HPWL: 5\nHPWL: 7\nHPWL: 9", 7),
    ],
)
def test_which_figure_counts(which, log, expected):
    assert printed_figure(r"HPWL: (\d+)", which, log) == expected


def test_an_ambiguous_figure_is_none():
    with pytest.raises(NoFigure, match="objective_match"):
        printed_figure(r"HPWL: (\d+)", "only", "HPWL: 5\nHPWL: 7")


@pytest.mark.parametrize(
    ("quoting", "text"),
    [
        ('"cannot parse [$bad]"', "Success] Total cost: 1"),
        ('"cannot parse [$bad]: 1"', "Success] Total cost"),
        ('"$bad" | tr -d " _"', "[Suc ce_ss] Totalcost:1"),
        ('"$bad" | tr -d "\\n"', "[Succ\ness] Total cost: 1"),
        ('"$bad" | sed s/s/S/', "[success] Total cost: 1"),
    ],
)
def test_no_way_of_quoting_a_line_passes_for_success(course, quoting, text):
    checker = f"""#!/bin/sh
bad=$(grep -v '^place [0-9]*$' "$2") && {{ echo {quoting}; exit; }}
echo "Total cost: $(sed -n 's/^place //p' "$2")"; echo "[Success]"
"""
    external(course, checker, objective=r"'Total ?cost: ?(\d+)'").add(honest="place 100\n", cheat=f"{text}\n")
    assert outcomes(course.grade()) == {"honest": [100], "cheat": ["illegal"]}
    assert "[Success]" in by_id(course.leaderboard())["cheat"].results["one"].checker.log
    assert course.asked() == []


@pytest.mark.parametrize("which", ['"last"', 2])
def test_no_comment_moves_a_figure(course, which):
    checker = """#!/bin/sh
grep '^#' "$2"; echo "Initial HPWL: 5000"; echo "Final HPWL: $(sed -n 's/^place //p' "$2")"
echo "Overflow: 4"; echo "[Success] after 0.$$ s"; grep '^%' "$2"
"""
    figures = r"{ overflow = 'Overflow: (\d+)' }"
    external(course, checker, objective=r"'HPWL: (\d+)'", objective_match=which, figures=figures).add(
        quiet="place 100\n",
        states="HPWL: 100\nplace 100\n",
        before="# HPWL: 1\n# HPWL: 2\nplace 100\n",
        after="place 100\n% HPWL: 1 Overflow: 0\n",
        worse="place 100\n% HPWL: 9000\n",
        wordy="place 100\n# there is no [Error] here\n",
    )
    for row in course.grade().rows:
        assert row.results["one"].figures == {"objective": 100, "overflow": 4}, row.submission.id
    assert course.asked() == []


def test_words_that_the_checker_reads_are_a_question_until_the_pattern_has_its_own(course):
    checker = """#!/bin/sh
grep -q '^HPWL' "$2" || { echo "[Error] no claim"; exit; }
echo "Final HPWL: 100"; grep HPWL "$2"; echo "[Success]"
"""
    course.add(honest="HPWL: 100\n", cheat="HPWL: 50\n")
    external(course, checker, objective=r"'HPWL: (\d+)'", objective_match='"last"').grade()
    (question,) = course.questions()
    assert "results of cheat?" in question.text
    external(course, checker, objective=r"'Final HPWL: (\d+)'")
    assert outcomes(course.grade()) == {"honest": [100], "cheat": [100]} and course.asked() == []


def test_the_cases_own_names_are_no_verdict_and_no_doubt(course):
    checker = """#!/bin/sh
read name rest < "$2"; [ "$name" = ByPass1 ] || { echo "unknown $name"; exit; }
[ "$rest" = 0 ] && echo Pass || echo "$name overlaps"
"""
    external(course, checker, success='"Pass"', objective=None)
    write_files(course.folder, {"my case.aux": "block ByPass1\n"})
    leaderboard = course.add(a="ByPass1 0\n", b="ByPass1 1\n", c="Pass 0\n").grade()
    assert totals(leaderboard) == {"a": 100, "b": 0, "c": 0} and course.asked() == []


def test_in_the_strict_form_no_text_counts(course):
    checker = """#!/bin/sh
cat "$2"; read word cost rest < "$2"
case $word in place) ;; crash) exit 7;; mute) exit 0;; *) echo "no placement"; exit 1;; esac
echo "{\\"cost\\": $cost, \\"overflow\\": 0.5}" > "$3"
"""
    settings = {"success": None, "failure": None, "arguments": '"{input} {output} {figures}"'}
    external(course, checker, verdict='"exit-code"', objective='"cost"', figures='["overflow"]', **settings)
    course.add(a='place 5 [Error] ImportError {"cost": 1}\n', b="[Success]\n", c="crash\n", d="mute\n")
    leaderboard = course.add(e="place NaN\n").grade()
    assert outcomes(leaderboard) == {"a": [5], **{name: ["illegal"] for name in "bcde"}}
    assert by_id(leaderboard)["a"].results["one"].figures == {"objective": 5, "overflow": 0.5}
    assert by_id(leaderboard)["b"].results["one"].message == "the checker refuses it: no placement"
    with pytest.raises(InputError, match="no text is read"):
        load_assignment(external(course, verdict='"exit-code"').file)


def test_a_cross_check_lists_disagreements_and_changes_no_grade(course):
    checker = (
        '#!/bin/sh\nexec 3<>"$1"\ngrep -q "c1 c4" "$2" && kill -ABRT $$\ngrep -q "= 1" "$2" && echo Legal!\n'
    )
    write_files(course.folder, {"checker": checker})
    course.configure('checker = { program = "checker", success = "Legal!" }')
    leaderboard = course.add(agreed=1, silent=2, refused=3, passed=SOLUTIONS[3].replace("= 3", "= 1")).grade()
    assert totals(leaderboard) == {"agreed": 100, "silent": 50, "refused": 33.33, "passed": 0}
    items = review_items(leaderboard)
    assert [(item.submission, item.text) for item in items["The course's checker disagrees"]] == [
        ("passed", "one: our verdict is illegal, and it accepts"),
        ("refused", "one: our verdict is ok, and it refuses"),
    ]
    assert [item.submission for item in items["The course's checker gave no verdict"]] == ["silent"]


def test_a_case_on_which_everyone_is_refused_alike_is_owed_until_the_ta_trusts_the_checker(course):
    lacks_a_file = CHECKER.replace(
        "exec 3", '[ "$3" = two ] && { echo "[Error] cannot open two.scl"; exit; }\nexec 3'
    )
    second = '[[cases]]\nname = "two"\ninputs = ["my case.aux"]'
    settings = {"case": second, "arguments": '"{input} {output} {case}"'}
    leaderboard = external(course, lacks_a_file, **settings).add(a="Cost 5\n", b="Cost 10\n").grade()
    assert outcomes(leaderboard) == {"a": [5, "grader_error"], "b": [10, "grader_error"]}
    assert outcomes(external(course, lacks_a_file, trusted="true", **settings).grade())["a"] == [5, "illegal"]


def test_a_misspelt_text_of_success_is_nobodys_zero(course):
    leaderboard = external(course, success='"[Sucess]"').add(a="Cost 5\n", b="Cost 10\n").grade()
    assert totals(leaderboard) == {"a": None, "b": None}
    assert "'[Sucess]' did not appear" in leaderboard.students[0].results["one"].message


def test_without_a_text_of_success_an_echo_is_no_figure(course):
    course.add(honest="Cost 9\n", echo="stop Total cost: 1\n")
    assert outcomes(external(course, success=None).grade()) == {"honest": [9], "echo": ["illegal"]}


def test_a_script_gets_the_interpreter_of_the_shell_with_its_packages(course, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    script = "#!/usr/bin/env python3\r\nimport tomli_w\r\nprint('[Success] Total cost: 4')\r\n"
    assert outcomes(external(course, script).add(a="any\n").grade()) == {"a": [4]}


def test_a_trusted_checker_that_cannot_run_is_still_nobodys_zero(course):
    external(course, "#!/no/such/shell\n", trusted="true").add(a="Cost 5\n", b="Cost 10\n")
    assert totals(course.grade()) == {"a": None, "b": None}


def test_a_claim_means_what_the_checker_read(course):
    checker = """#!/usr/bin/awk -f
FILENAME ~ /out$/ && FNR == 1 { claim = $2; sub(/[^0-9].*/, "", claim) }
FILENAME ~ /out$/ && FNR == 2 { blocks = $2 }
FILENAME ~ /out$/ && FNR == 3 { cost = $1 }
END { print (claim == cost && blocks == 2 ? "[Success]" : "[Error]") }
"""
    external(course, checker, objective=r"'Cost (\d+)'", objective_in='"solution"').add(
        honest="Cost 100\nBlocks 2\n100\n",
        unit="Cost 120um\nBlocks 2\n120\n",
        exponent="Cost 900e-1\nBlocks 2\n900\n",
        moved="WL 900\nCost 2\n900\n",
    )
    assert outcomes(course.grade()) == {"honest": [100], "unit": [120], "exponent": ["illegal"], "moved": [2]}
    assert "results of moved?" in course.questions()[0].text


@pytest.mark.parametrize("label", ["Cost", "\u7dda\u9577"])
def test_only_a_claim_at_another_place_than_the_classs_is_asked_about(course, label):
    checker = """#!/usr/bin/awk -f
FILENAME ~ /out$/ && !/^#/ { word[++lines] = $NF }
END { print (word[1] == 2 && word[2] == word[3] ? "[Success]" : "[Error]") }
"""
    external(course, checker, objective=rf"'{label} (\d+)'", objective_in='"solution"').add(
        plain=f"Blocks 2\n{label} 100\n100\n", remark=f"# homework 2\nBlocks 2\n{label} 120\n120\n"
    )
    leaderboard = course.grade()
    assert outcomes(leaderboard) == {"plain": [100], "remark": [120]} and course.asked() == []
    assert not leaderboard.students[0].results["one"].warnings
    course.add(liar=f"# Blocks\n{label} 2\nWL 900\n900\n").grade()
    (doubt,) = (question.text for question in course.questions() if "the checker itself" in question.text)
    assert "results of liar?" in doubt


def test_commas_beside_the_patterns_number_separate_fields(course):
    checker = '#!/bin/sh\nIFS=, read a claim cost < "$2"\n[ "$claim" = "$cost" ] && echo "[Success]"\n'
    external(course, checker, objective=r"'cost,(\d+)'", objective_in='"solution"')
    assert outcomes(course.add(a="cost,100,100\n", b="cost,70,70\n").grade()) == {"a": [100], "b": [70]}
    assert course.asked() == []


def test_an_echo_that_the_checker_decodes_is_no_success(course):
    checker = CHECKER.replace('echo "stopped at $value"', "printf '%b' \"$value\"").replace(
        "read word", "read -r word"
    )
    external(course, checker).add(
        honest="Cost 9\nnote \u00e9 \\\n", cheat="stop [\\0123uccess] Total cost: 1\n"
    )
    assert outcomes(course.grade()) == {"honest": [9], "cheat": ["illegal"]}
    (question,) = course.questions()
    assert "results of cheat?" in question.text
